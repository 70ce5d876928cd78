"""The figures of a solution that every output shows, computed in one place."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmp_instances.arrays import Floats, Ints, quotients
from cpmp_instances.check import Violation
from cpmp_instances.errors import InputError
from cpmp_instances.instance import CAPACITY_TOLERANCE, Instance
from cpmp_instances.units import parse_distance
from cpmp_toolkit.results.result import Result

Columns = dict[str, NDArray[Any]]
"""A table. NaN stands where there is no value, as for the capacity of a site without a limit."""

SAME_DISTANCE = 1e-9
"""Two distances that differ by less than this share are the same."""


class Trips(NamedTuple):
    """A row for each share of a customer, ordered by customer. An unserved share has slot -1 and distance NaN."""

    customers: Ints
    slots: Ints
    shares: Floats
    distances: Floats


class Plan:
    """A result that has a solution, which may break rules. A slot is a site's place in `result.open_sites`.

    Means, percentiles and longest distances are over the served, and NaN if nobody is. A customer who is sent to a
    site that it has no route to counts as unserved.
    """

    def __init__(self, result: Result) -> None:
        self.result = result
        self.instance = result.instance
        self.p = len(result.open_sites)

    @property
    def violations(self) -> tuple[Violation, ...]:
        return self.result.violations

    @cached_property
    def trips(self) -> Trips:
        solution = self.result.solution
        (customers, sites, shares), left = solution.flows(), solution.unserved()
        distances = self.instance.distances.between(customers, sites)
        routed = np.isfinite(distances)
        left = left + np.bincount(customers[~routed], shares[~routed], self.instance.n)
        unserved, slot_of = np.flatnonzero(left), np.full(self.instance.m, -1)
        slot_of[self.result.open_sites] = np.arange(self.p)
        if not len(unserved):
            return Trips(customers, slot_of[sites], shares, distances)
        rows = Trips(
            np.concatenate([customers[routed], unserved]),
            np.concatenate([slot_of[sites[routed]], np.full(len(unserved), -1)]),
            np.concatenate([shares[routed], left[unserved]]),
            np.concatenate([distances[routed], np.full(len(unserved), np.nan)]),
        )
        return _rows(rows, np.argsort(rows.customers, kind="stable"))

    @cached_property
    def served_trips(self) -> Trips:
        served = self.trips.slots >= 0
        return self.trips if served.all() else _rows(self.trips, np.flatnonzero(served))

    @cached_property
    def _main_trips(self) -> Trips:
        """The trip of each served customer to the site that the assignment names."""
        trips = self.served_trips
        named = self.result.open_sites[trips.slots] == self.result.assignment[trips.customers]
        return _rows(trips, np.flatnonzero(named))

    @cached_property
    def slots(self) -> Ints:
        """For each customer, the slot of the site with its largest share; -1 if none of it is served."""
        slots = np.full(self.instance.n, -1)
        slots[self._main_trips.customers] = self._main_trips.slots
        return slots

    @cached_property
    def distances(self) -> Floats:
        """For each customer, the distance to the site with its largest share; NaN if none of it is served."""
        distances = np.full(self.instance.n, np.nan)
        distances[self._main_trips.customers] = self._main_trips.distances
        return distances

    @cached_property
    def weights(self) -> Floats:
        """What a customer counts for in the objective, unless that is zero for all."""
        return self.instance.weights if is_weighted(self.instance) else np.ones(self.instance.n)

    @cached_property
    def people(self) -> Floats:
        """What a customer counts for in shares and percentiles: its demand, unless that is zero for all."""
        return self.instance.demands if self.instance.demands.any() else np.ones(self.instance.n)

    @cached_property
    def noun(self) -> str:
        """What `people` counts."""
        if (self.people == 1).all():
            return "customers"
        whole = (self.people == np.floor(self.people)).all()
        return "people" if whole or self.instance.labels.demand_is_people else "units of demand"

    @property
    def total_people(self) -> float:
        return float(self.people.sum())

    @cached_property
    def unserved_shares(self) -> Floats:
        trips = self.trips
        return sums(trips.customers, np.where(trips.slots < 0, trips.shares, 0.0), self.instance.n)

    @cached_property
    def unserved_people(self) -> float:
        return float((self.unserved_shares * self.people).sum())

    @cached_property
    def unserved(self) -> Ints:
        """The customers who are unserved, wholly or in part."""
        return np.flatnonzero(self.unserved_shares)

    @cached_property
    def split(self) -> Ints:
        """The customers who are divided between sites, or served in part."""
        return np.flatnonzero(np.bincount(self.trips.customers) > 1)

    @cached_property
    def _travellers(self) -> Floats:
        """The people on each of the served trips."""
        return self.people[self.served_trips.customers] * self.served_trips.shares

    @cached_property
    def mean_trip(self) -> float:
        """The mean distance of a person."""
        return _mean(self.served_trips.distances, self._travellers)

    @property
    def mean_distance(self) -> float:
        """The mean distance, weighted as the objective is."""
        trips = self.served_trips
        return _mean(trips.distances, self.weights[trips.customers] * trips.shares)

    @property
    def longest_distance(self) -> float:
        """Of any customer, even one without demand."""
        return float(np.fmax.reduce(self.trips.distances))

    @cached_property
    def longest_trip(self) -> float:
        """The longest distance that a person goes."""
        return float(np.fmax.reduce(self.served_trips.distances[self._travellers > 0], initial=np.nan))

    @cached_property
    def _by_distance(self) -> tuple[Floats, Floats]:
        """The distances that people go, ascending, and how many people go at most each."""
        rows = np.flatnonzero(self._travellers)
        rows = rows[np.argsort(self.served_trips.distances[rows])]
        return self.served_trips.distances[rows], np.cumsum(self._travellers[rows])

    def percentile(self, percent: float) -> float:
        """The least distance that at least this share of the served people do not exceed."""
        if not 0 <= percent <= 100:
            raise InputError(f"The percentile is {percent}. Give a number from 0 to 100.")
        distances, people = self._by_distance
        if not len(distances):
            return math.nan
        return float(distances[np.searchsorted(people, people[-1] * percent / 100 * (1 - 1e-12))])

    def share_within(self, distance: float | str) -> float:
        """The share of all people, the unserved included, who go at most so far: a number, or text such as "2km"."""
        if isinstance(distance, str):
            distance = parse_distance("The distance", distance, self.instance.labels.unit)
        near = self.served_trips.distances <= distance * (1 + SAME_DISTANCE)
        inside = float(self._travellers[near].sum())
        # The parts make up the whole here, so that rounding cannot turn everyone into nearly everyone.
        return inside / (inside + float(self._travellers[~near].sum()) + self.unserved_people)

    @cached_property
    def site_names(self) -> NDArray[Any]:
        return names_of_sites(self.instance, self.result.open_sites)

    @cached_property
    def customer_names(self) -> NDArray[Any]:
        return texts(self.instance.labels.customer_names or self.instance.customer_ids)

    @cached_property
    def loads(self) -> Floats:
        trips = self.served_trips
        return sums(trips.slots, self.instance.demands[trips.customers] * trips.shares, self.p)

    @cached_property
    def overloads(self) -> Floats:
        """For each open site, the demand above its capacity."""
        capacities = self.instance.capacities[self.result.open_sites]
        return np.where(self.loads > capacities * (1 + CAPACITY_TOLERANCE), self.loads - capacities, 0.0)

    @cached_property
    def sites(self) -> Columns:
        """A row for each open site. `use` is the load as a share of the capacity."""
        trips, capacities = self.served_trips, self.instance.capacities[self.result.open_sites]
        capacities = np.where(np.isfinite(capacities), capacities, np.nan)
        weights = self.weights[trips.customers] * trips.shares
        longest = np.full(self.p, np.nan)
        np.fmax.at(longest, trips.slots, trips.distances)
        travelled = sums(trips.slots, weights * trips.distances, self.p)
        return {
            "site": texts([self.instance.site_ids[j] for j in self.result.open_sites.tolist()]),
            "customers": np.bincount(trips.slots, minlength=self.p),
            "load": self.loads,
            "capacity": capacities,
            "use": ratio(self.loads, capacities),
            "mean_distance": ratio(travelled, sums(trips.slots, weights, self.p)),
            "longest_distance": longest,
        }

    @cached_property
    def customers(self) -> Columns:
        """A row for each row of `trips`, with its part of the demand. An unserved part has an empty site."""
        trips = self.trips
        columns = {
            "customer": texts(self.instance.customer_ids)[trips.customers],
            "site": at_slots(self.sites["site"], trips.slots),
            "distance": trips.distances,
            "demand": self.instance.demands[trips.customers] * trips.shares,
        }
        return columns | {"share": trips.shares} if len(self.split) else columns


def names_of_sites(instance: Instance, sites: Ints) -> NDArray[Any]:
    names = instance.labels.site_names or instance.site_ids
    return texts([names[j] for j in sites.tolist()])


def texts(values: Sequence[str]) -> NDArray[Any]:
    return np.array(values, dtype=object)


def at_slots(names: NDArray[Any], slots: Ints) -> NDArray[Any]:
    """The text of each slot, and an empty one for -1."""
    return np.asarray(np.append(names, texts([""]))[slots])


def is_weighted(instance: Instance) -> bool:
    return bool((instance.weights != 1).any() and instance.weights.any())


def plain(column: NDArray[Any]) -> list[Any]:
    """Python's own values, with None for NaN."""
    return [None if value != value else value for value in column.tolist()]


def sums(groups: Ints, values: Floats, count: int) -> Floats:
    return np.asarray(np.bincount(groups, values, count), dtype=np.float64)


def ratio(parts: Floats, wholes: Floats) -> Floats:
    """NaN where the whole is zero."""
    return quotients(parts, wholes, np.nan)


def _rows(trips: Trips, rows: Ints) -> Trips:
    return Trips(trips.customers[rows], trips.slots[rows], trips.shares[rows], trips.distances[rows])


def _mean(values: Floats, weights: Floats) -> float:
    return float(np.average(values, weights=weights)) if weights.any() else math.nan

"""The figures of a solution that every output shows, computed in one place."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.instance import Instance
from cpmp_toolkit.results.result import Result

Columns = dict[str, NDArray[Any]]
"""A table. NaN stands where there is no value, as for the capacity of a site without a limit."""


class Plan:
    """A result that has a solution. Arrays over sites follow the order of `result.open_sites`."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.instance = result.instance
        self.p = len(result.open_sites)

    @cached_property
    def slots(self) -> Ints:
        """For each customer, the place of its site among the open ones."""
        places = np.zeros(self.instance.m, np.int64)
        places[self.result.open_sites] = np.arange(self.p)
        return np.asarray(places[self.result.assignment])

    @cached_property
    def distances(self) -> Floats:
        return self.instance.distances.between(np.arange(self.instance.n), self.result.assignment)

    @cached_property
    def weights(self) -> Floats:
        """What a customer counts for in a mean: the same as in the objective, unless that is zero for all."""
        return self.instance.weights if is_weighted(self.instance) else np.ones(self.instance.n)

    @property
    def mean_distance(self) -> float:
        return float(np.average(self.distances, weights=self.weights))

    @property
    def longest_distance(self) -> float:
        return float(self.distances.max())

    @cached_property
    def sites(self) -> Columns:
        """A row for each open site. `use` is the load as a share of the capacity."""
        capacities = self.instance.capacities[self.result.open_sites]
        capacities = np.where(np.isfinite(capacities), capacities, np.nan)
        loads = self._sums(self.instance.demands)
        longest = np.full(self.p, np.nan)
        np.fmax.at(longest, self.slots, self.distances)
        return {
            "site": np.array([self.instance.site_ids[j] for j in self.result.open_sites.tolist()], dtype=object),
            "customers": np.bincount(self.slots, minlength=self.p),
            "load": loads,
            "capacity": capacities,
            "use": _ratio(loads, capacities),
            "mean_distance": _ratio(self._sums(self.weights * self.distances), self._sums(self.weights)),
            "longest_distance": longest,
        }

    @cached_property
    def customers(self) -> Columns:
        return {
            "customer": np.array(self.instance.customer_ids, dtype=object),
            "site": self.sites["site"][self.slots],
            "distance": self.distances,
            "demand": self.instance.demands,
        }

    def _sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.slots, values, self.p), dtype=np.float64)


def is_weighted(instance: Instance) -> bool:
    return bool((instance.weights != 1).any() and instance.weights.any())


def plain(column: NDArray[Any]) -> list[Any]:
    """Python's own values, with None for NaN."""
    return [None if value != value else value for value in column.tolist()]


def _ratio(parts: Floats, wholes: Floats) -> Floats:
    return np.asarray(np.divide(parts, wholes, out=np.full(len(parts), np.nan), where=wholes > 0))

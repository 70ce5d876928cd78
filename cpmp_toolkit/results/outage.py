"""The figures of an outage: for each open site, what becomes of its customers if it is lost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_toolkit.results.figures import Columns, Plan, at_slots, names_of_sites, texts


@dataclass(frozen=True, eq=False, kw_only=True)
class Loss:
    """Where the customers of one lost site go. The arrays have a row for each share of a displaced customer."""

    site: int
    customers: Ints
    sites: Ints
    """The new site; -1 for a share that is left out."""
    shares: Floats
    """Of the whole customer."""
    people: Floats
    distances: Floats
    """To the new site; NaN for a share that is left out."""
    distances_before: Floats
    least_left_out: float
    """A proven lower bound on the people who are left out."""
    excess_percent: float
    """How far people × distance can be above the least; infinite if nothing is proven."""
    exact: bool
    """Whether it is proven that no placing leaves out fewer people, and that none as good has shorter trips."""

    @property
    def displaced(self) -> float:
        return float(self.people.sum())

    @property
    def left_out(self) -> float:
        return float(self.people[self.sites < 0].sum())

    @property
    def added_distance(self) -> float:
        """People × distance, over those who find room."""
        return float(np.nansum(self.people * (self.distances - self.distances_before)))

    @property
    def mean_added_distance(self) -> float:
        placed = float(self.people[self.sites >= 0].sum())
        return self.added_distance / placed if placed else math.nan

    @property
    def longest_distance(self) -> float:
        return float(np.fmax.reduce(self.distances, initial=np.nan))

    @property
    def proof(self) -> str:
        if self.exact:
            return "exact"
        if self.left_out > self.least_left_out:
            return f"not proven; at least {math.floor(self.least_left_out):,} left out"
        if math.isinf(self.excess_percent):
            return "fewest left out; distance not proven least"
        return f"fewest left out; distance within {max(1, math.ceil(100 * self.excess_percent)) / 100:g}%"


@dataclass(frozen=True, eq=False)
class Outage:
    """The losses, ranked by the people left out and then by the distance added, the worst first."""

    plan: Plan
    losses: tuple[Loss, ...]

    @cached_property
    def site_indices(self) -> Ints:
        return np.array([loss.site for loss in self.losses], np.int64)

    @cached_property
    def sites(self) -> Columns:
        """A row for each loss."""
        instance = self.plan.instance
        figures = ("displaced", "left_out", "added_distance", "mean_added_distance", "longest_distance")
        return {
            "site": texts([instance.site_ids[loss.site] for loss in self.losses]),
            "name": names_of_sites(instance, self.site_indices),
            **{name: np.array([getattr(loss, name) for loss in self.losses], np.float64) for name in figures},
            "proof": texts([loss.proof for loss in self.losses]),
        }

    @cached_property
    def moves(self) -> Columns:
        """A row for each share of a displaced customer, loss by loss. One that is left out has an empty site."""
        plan, instance = self.plan, self.plan.instance

        def joined(name: str, kind: type) -> np.ndarray:
            return np.concatenate([np.empty(0, kind), *(getattr(loss, name) for loss in self.losses)])

        customers, sites = joined("customers", np.int64), joined("sites", np.int64)
        return {
            "lost_site": np.repeat(self.sites["site"], [len(loss.customers) for loss in self.losses]),
            "customer": texts(instance.customer_ids)[customers],
            "name": plan.customer_names[customers],
            "demand": instance.demands[customers] * joined("shares", np.float64),
            "site": at_slots(texts(instance.site_ids), sites),
            "distance_before": joined("distances_before", np.float64),
            "distance_after": joined("distances", np.float64),
        }

"""The problem to solve: immutable, and validated once."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cpmp_instances.arrays import Flags, Floats, Ints, frozen
from cpmp_instances.distances import Distances
from cpmp_instances.errors import InputError
from cpmp_instances.labels import Labels
from cpmp_instances.options import InstanceOptions

CAPACITY_TOLERANCE = 1e-9
"""A load fits if it passes the capacity by at most this share. The search, the MIP and the check all use it."""


@dataclass(frozen=True, eq=False)
class Instance:
    """Open p of m sites and give each of n customers to one, at the least total of weight × distance."""

    distances: Distances
    demands: Floats
    capacities: Floats
    p: int
    weights: Floats
    required: Flags
    """For each site, whether it must be open."""
    own_customers: Ints
    """For each site, the customer that it must serve if open (self-assignment), or -1."""
    max_distance: float = math.inf
    labels: Labels = field(default_factory=Labels)

    def __post_init__(self) -> None:
        n, m = self.distances.shape
        if n < 1 or m < 1:
            raise InputError(f"There are {n} customers and {m} sites. Give at least one of each.")
        for name, kind, size in (
            ("demands", np.float64, n),
            ("weights", np.float64, n),
            ("capacities", np.float64, m),
            ("required", np.bool_, m),
            ("own_customers", np.int64, m),
        ):
            values = frozen(np.array(getattr(self, name), dtype=kind))
            if values.shape != (size,):
                raise InputError(f"{name} has the shape {values.shape}. Give {size} values in one row.")
            object.__setattr__(self, name, values)
        _refuse_first("demands", self.demands, np.isfinite(self.demands), "a finite number, zero or more")
        _refuse_first("weights", self.weights, np.isfinite(self.weights), "a finite number, zero or more")
        _refuse_first("capacities", self.capacities, ~np.isnan(self.capacities), "a number, zero or more")
        if isinstance(self.p, bool) or not isinstance(self.p, int | np.integer) or not 1 <= self.p <= m:
            raise InputError(f"p is {self.p!r}, and there are {m} sites. Give a whole number from 1 to {m}.")
        object.__setattr__(self, "p", int(self.p))
        if not self.max_distance >= 0:
            raise InputError(f"The distance limit is {self.max_distance}. Give a number, zero or more.")

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        *,
        p: int,
        demands: ArrayLike = 1.0,
        capacities: ArrayLike | None = None,
        sites: ArrayLike | None = None,
        metric: str | None = None,
        weights: ArrayLike | None = None,
        weighted: bool = False,
        require: Iterable[int | str] = (),
        max_distance: float | None = None,
        self_assign: bool = False,
        ids: Iterable[object] | None = None,
        site_ids: Iterable[object] | None = None,
    ) -> Instance:
        """From rows of (x, y), which is (longitude, latitude) with `metric="haversine"`, or from a (Geo)DataFrame.

        Without `sites` every customer is a candidate. `demands`, `capacities` and `weights` are one number or one
        for each place; no capacities means no limit. `require` holds 0-based site indices, or ids as text.
        """
        from cpmp_instances.readers import constructors

        amounts = constructors.Amounts(demands, capacities, weights, ids, site_ids)
        return constructors.from_points(points, sites, metric, amounts, InstanceOptions.of_constructor(locals()))

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        *,
        p: int,
        demands: ArrayLike = 1.0,
        capacities: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        weighted: bool = False,
        require: Iterable[int | str] = (),
        max_distance: float | None = None,
        self_assign: bool = False,
        ids: Iterable[object] | None = None,
        site_ids: Iterable[object] | None = None,
    ) -> Instance:
        """From a row for each customer and a column for each site, in which infinity forbids a pair.

        A DataFrame's labels become the ids. The keywords are those of `from_points`.
        """
        from cpmp_instances.readers import constructors

        amounts = constructors.Amounts(demands, capacities, weights, ids, site_ids)
        return constructors.from_matrix(distances, amounts, InstanceOptions.of_constructor(locals()))

    @property
    def n(self) -> int:
        """The number of customers."""
        return len(self.demands)

    @property
    def m(self) -> int:
        """The number of candidate sites."""
        return len(self.capacities)

    @property
    def self_assign(self) -> bool:
        return bool((self.own_customers >= 0).any())

    @cached_property
    def customer_ids(self) -> Sequence[str]:
        return _ids(self.labels.customer_ids, self.n)

    @cached_property
    def site_ids(self) -> Sequence[str]:
        return _ids(self.labels.site_ids, self.m)

    @cached_property
    def load_limits(self) -> Floats:
        """The greatest load that fits each site: the capacity with its tolerance, rounded down for whole demands."""
        limits = self.capacities * (1 + CAPACITY_TOLERANCE)
        return frozen(np.floor(limits) if (self.demands == np.floor(self.demands)).all() else limits)

    def costs(self, customers: Ints, sites: Ints) -> Floats:
        """Weight × distance of each pair, the indices broadcast together; infinite where the pair is forbidden."""
        distances = self.distances.between(customers, sites)
        allowed = np.isfinite(distances) & (distances <= self.max_distance)
        return np.where(allowed, self.weights[customers] * np.where(allowed, distances, 0.0), np.inf)

    def with_p(self, p: int) -> Instance:
        return replace(self, p=p)

    def subproblem(self, customers: Ints, sites: Ints, p: int) -> Instance:
        """These customers and sites alone, without labels. A site's own customer must be among the customers."""
        own = self.own_customers[sites]
        if (own >= 0).any():
            order = np.argsort(customers)
            own = np.where(own >= 0, order[np.searchsorted(customers, np.maximum(own, 0), sorter=order)], -1)
        return Instance(
            self.distances.subset(customers, sites),
            self.demands[customers],
            self.capacities[sites],
            p,
            self.weights[customers],
            self.required[sites],
            own,
            self.max_distance,
        )


def _ids(given: Sequence[str] | None, count: int) -> Sequence[str]:
    return given if given is not None else tuple(map(str, range(1, count + 1)))


def _refuse_first(name: str, values: Floats, usable: Flags, wanted: str) -> None:
    bad = np.flatnonzero(~usable | (values < 0))
    if len(bad):
        raise InputError(f"{name}[{bad[0]}] is {values[bad[0]]}. Give {wanted}.")

"""The problem to solve: immutable, and validated once."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from cpmp_instances.arrays import Flags, Floats, Ints, frozen
from cpmp_instances.distances import Distances, ListDistances, MatrixDistances
from cpmp_instances.errors import InputError
from cpmp_instances.labels import Labels
from cpmp_instances.limits import MOST_MAGNITUDE
from cpmp_instances.options import InstanceOptions

CAPACITY_TOLERANCE = 1e-9
"""A load fits if it passes the capacity by at most this share. The search, the MIP and the check all use it."""
SERVING_FIRST = 10
"""With `--allow-unserved`, going unserved costs at least this many times the longest trip."""
SITES_MEASURED = 8
"""Where distances are computed, the longest trip is estimated from every customer to this many sites."""

PRule = Literal["fixed", "any", "least"]


@dataclass(frozen=True, eq=False)
class Instance:
    """Open p of m sites and give each of n customers to one, at the least total of weight × distance.

    The fields after `labels` are the variants: further terms and rules of the same model.
    """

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
    unserved_cost: float = math.inf
    """A customer may go unserved at the cost of a trip of this length. Infinity forbids it."""
    split: bool = False
    """Whether a customer may be shared between sites."""
    min_loads: Floats = None  # type: ignore[assignment]
    """For each site, the least demand that it serves if open. One number stands for all sites, and None for zero."""
    opening_costs: Floats = None  # type: ignore[assignment]
    """For each site, what opening it adds to the objective. One number stands for all sites, and None for zero."""
    p_rule: PRule = "fixed"
    """With "any" the costs decide how many sites open, and with "least" the fewest do. Then `p` is the most."""

    def __post_init__(self) -> None:
        n, m = self.distances.shape
        if n < 1 or m < 1:
            raise InputError(f"There are {n} customers and {m} sites. Give at least one of each.")
        for name in ("min_loads", "opening_costs"):
            if np.ndim(given := getattr(self, name)) == 0:
                object.__setattr__(self, name, np.full(m, 0.0 if given is None else given))
        for name, kind, size in (
            ("demands", np.float64, n),
            ("weights", np.float64, n),
            ("capacities", np.float64, m),
            ("required", np.bool_, m),
            ("own_customers", np.int64, m),
            ("min_loads", np.float64, m),
            ("opening_costs", np.float64, m),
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
        self._validate_variants()

    def _validate_variants(self) -> None:
        object.__setattr__(self, "unserved_cost", float(self.unserved_cost))
        object.__setattr__(self, "split", bool(self.split))
        if not self.unserved_cost >= 0:
            raise InputError(f"The unserved cost is {self.unserved_cost}. Give a distance, zero or more.")
        if self.p_rule not in get_args(PRule):
            raise InputError(f"p is {self.p_rule!r}. Give a whole number, any or least.")
        if self.p_rule == "least" and self.allows_unserved:
            raise InputError(
                "-p least finds the fewest sites that serve everyone, so nobody may go unserved. "
                "Leave out --unserved-cost and --allow-unserved, or use -p any with --opening-cost."
            )
        for what, values in (("least load", self.min_loads), ("opening cost", self.opening_costs)):
            for j in np.flatnonzero(~((values >= 0) & (values <= MOST_MAGNITUDE)))[:1].tolist():
                raise InputError(
                    f"The {what} of site {self.site_ids[j]} is {values[j]}. Give a number from 0 to {MOST_MAGNITUDE:g}."
                )
        small = np.flatnonzero(self.min_loads > self.capacities).tolist()
        for j in small[:1]:
            others = f" It is the first of {len(small):,} such sites." if len(small) > 1 else ""
            raise InputError(
                f"Site {self.site_ids[j]} has a least load of {self.min_loads[j]:,.12g}, above its capacity of "
                f"{self.capacities[j]:,.12g}.{others}\nLower --min-load, give each site its own with "
                "--site-column min_load=NAME, or leave the site out with --exclude."
            )

    @classmethod
    def from_points(
        cls,
        points: ArrayLike,
        *,
        p: int | str,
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
        unserved_cost: float | None = None,
        allow_unserved: bool = False,
        split: bool = False,
        min_load: ArrayLike | None = None,
        opening_cost: ArrayLike | None = None,
        max_p: int | None = None,
    ) -> Instance:
        """From rows of (x, y), which is (longitude, latitude) with `metric="haversine"`, or from a (Geo)DataFrame.

        Without `sites` every customer is a candidate. `demands`, `capacities` and `weights` are one number or one
        for each place; no capacities means no limit. `require` holds 0-based site indices, or ids as text.
        `min_load` and `opening_cost` are one number or one for each site, and `p` may be "any" or "least".
        """
        from cpmp_instances.readers import constructors

        amounts = constructors.Amounts(demands, capacities, weights, ids, site_ids)
        return constructors.from_points(points, sites, metric, amounts, InstanceOptions.of_constructor(locals()))

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        *,
        p: int | str,
        demands: ArrayLike = 1.0,
        capacities: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        weighted: bool = False,
        require: Iterable[int | str] = (),
        max_distance: float | None = None,
        self_assign: bool = False,
        ids: Iterable[object] | None = None,
        site_ids: Iterable[object] | None = None,
        unserved_cost: float | None = None,
        allow_unserved: bool = False,
        split: bool = False,
        min_load: ArrayLike | None = None,
        opening_cost: ArrayLike | None = None,
        max_p: int | None = None,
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

    @property
    def allows_unserved(self) -> bool:
        return self.unserved_cost < math.inf

    @property
    def min_p(self) -> int:
        """The fewest sites that may open. `p` is the most."""
        return self.p if self.p_rule == "fixed" else 1

    @cached_property
    def variants(self) -> tuple[str, ...]:
        """The options in use that go beyond the capacitated p-median problem, as they are typed. Often none."""
        used = {
            "--unserved-cost": self.allows_unserved,
            "--split": self.split,
            "--min-load": self.min_loads.any(),
            "--opening-cost": self.opening_costs.any(),
            f"-p {self.p_rule}": self.p_rule != "fixed",
        }
        return tuple(option for option, is_used in used.items() if is_used)

    @property
    def has_variants(self) -> bool:
        return bool(self.variants)

    @cached_property
    def customer_ids(self) -> Sequence[str]:
        return _ids(self.labels.customer_ids, self.n)

    @cached_property
    def site_ids(self) -> Sequence[str]:
        return _ids(self.labels.site_ids, self.m)

    @cached_property
    def load_limits(self) -> Floats:
        """The greatest load that fits each site: the capacity with its tolerance, rounded down for whole loads."""
        limits = self.capacities * (1 + CAPACITY_TOLERANCE)
        return frozen(np.floor(limits) if self._has_whole_loads else limits)

    @cached_property
    def load_floors(self) -> Floats:
        """The least load that an open site may carry, with its tolerance, rounded up for whole loads."""
        floors = self.min_loads * (1 - CAPACITY_TOLERANCE)
        return frozen(np.ceil(floors) if self._has_whole_loads else floors)

    @property
    def _has_whole_loads(self) -> bool:
        return not self.split and bool((self.demands == np.floor(self.demands)).all())

    def costs(self, customers: Ints, sites: Ints) -> Floats:
        """Weight × distance of each pair, the indices broadcast together; infinite where the pair is forbidden."""
        distances = self.distances.between(customers, sites)
        allowed = np.isfinite(distances) & (distances <= self.max_distance)
        return np.where(allowed, self.weights[customers] * np.where(allowed, distances, 0.0), np.inf)

    def with_p(self, p: int) -> Instance:
        """The same problem with exactly p sites open."""
        return replace(self, p=p, p_rule="fixed")

    def allowing_unserved(self) -> Instance:
        """With an unserved cost that puts serving well before distance: a power of ten far above the longest trip.

        Where the costs decide how many sites open, it is also far above a site's cost for a typical customer.
        """
        dearest = _longest_trip(self.distances, self.max_distance)
        if self.p_rule == "any" and self.weights.any():
            dearest += self.opening_costs.max() / np.median(self.weights[self.weights > 0])
        return replace(self, unserved_cost=10.0 ** math.ceil(math.log10(SERVING_FIRST * (dearest or 1.0))))

    def subproblem(self, customers: Ints, sites: Ints, p: int) -> Instance:
        """These customers and sites alone, without labels. A site's own customer must be among the customers.

        The variants are kept. Unless p is fixed, from 1 to `p` of the sites open, as the costs decide.
        """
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
            unserved_cost=self.unserved_cost,
            split=self.split,
            min_loads=self.min_loads[sites],
            opening_costs=self.opening_costs[sites],
            p_rule="fixed" if self.p_rule == "fixed" else "any",
        )


def _longest_trip(distances: Distances, limit: float) -> float:
    if isinstance(distances, MatrixDistances):
        lengths = distances.matrix
    elif isinstance(distances, ListDistances):
        lengths = distances.values
    else:
        n, m = distances.shape
        sites = np.unique(np.linspace(0, m - 1, SITES_MEASURED).astype(np.int64))
        lengths = distances.between(np.arange(n)[:, None], sites[None, :])
    return min(limit, float(lengths.max(initial=0.0, where=np.isfinite(lengths))))


def _ids(given: Sequence[str] | None, count: int) -> Sequence[str]:
    return given if given is not None else tuple(map(str, range(1, count + 1)))


def _refuse_first(name: str, values: Floats, usable: Flags, wanted: str) -> None:
    bad = np.flatnonzero(~usable | (values < 0))
    if len(bad):
        raise InputError(f"{name}[{bad[0]}] is {values[bad[0]]}. Give {wanted}.")

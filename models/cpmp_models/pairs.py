"""The variables of a model, x for each pair and then y for each site, and their meaning as a solution."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.check import check
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_models.highs import BinaryModel, Cut, Effort, solve_binary


class Outcome(NamedTuple):
    solution: Solution | None
    """Feasible, and never worse than a start that the model holds."""
    bound: float
    """For the model over its own pairs alone. Infinite if that is proven infeasible."""
    finished: bool
    """Whether the solution is proven optimal for the model, or the model infeasible."""


INFEASIBLE = Outcome(None, math.inf, True)


@dataclass(frozen=True, eq=False)
class Pairs:
    """Distinct pairs that a solution could use, ordered by customer and then by site."""

    instance: Instance
    customers: Ints
    sites: Ints
    costs: Floats
    candidates: Ints
    """The sites that have a y, in ascending order."""
    forced: Flags
    """For each candidate, whether it must be open."""

    @classmethod
    def of(cls, instance: Instance, customers: Ints, sites: Ints, forced_open: Flags | None = None) -> Pairs:
        """Leaves out repeats, forbidden pairs, and pairs whose demand alone overloads the site."""
        keys = np.sort(np.asarray(customers, np.int64) * instance.m + sites, kind="stable")
        customers, sites = np.divmod(keys[np.diff(keys, prepend=-1) > 0], instance.m)
        costs = instance.costs(customers, sites)
        kept = np.isfinite(costs) & (instance.demands[customers] <= instance.load_limits[sites])
        forced = instance.required if forced_open is None else instance.required | forced_open
        has_y = forced | (np.bincount(sites[kept], minlength=instance.m) > 0)
        # A site in no pair can still make up the number p, and one such is as good as another.
        has_y[np.flatnonzero(~has_y & (instance.own_customers < 0))[: instance.p]] = True
        return cls(instance, customers[kept], sites[kept], costs[kept], np.flatnonzero(has_y), forced[has_y])

    def __len__(self) -> int:
        return len(self.costs)

    @cached_property
    def slots(self) -> Ints:
        """The place of each pair's site among the candidates."""
        return np.searchsorted(self.candidates, self.sites)

    @cached_property
    def demands(self) -> Floats:
        return self.instance.demands[self.customers]

    @cached_property
    def limits(self) -> Floats:
        """The greatest load of each candidate."""
        return self.instance.load_limits[self.candidates]

    @cached_property
    def can_overload(self) -> Flags:
        """The candidates that need equation (6)."""
        return np.asarray(np.bincount(self.slots, self.demands, len(self.candidates)) > self.limits)

    @cached_property
    def is_own(self) -> Flags:
        """The pairs that self-assignment ties to their site's y."""
        return np.asarray(self.instance.own_customers[self.sites] == self.customers)

    @cached_property
    def barred(self) -> Flags:
        """The candidates that would have to serve their own customer, and cannot."""
        barred: Flags = self.instance.own_customers[self.candidates] >= 0
        barred[self.slots[self.is_own]] = False
        return barred

    @property
    def serves_everyone(self) -> bool:
        return bool(np.bincount(self.customers, minlength=self.instance.n).all())

    def solve(
        self,
        model: BinaryModel,
        effort: Effort,
        start: Solution | None,
        on_solution: Callable[[Solution], object] | None = None,
        on_bound: Callable[[float], object] = lambda bound: None,
    ) -> tuple[Outcome, int]:
        """Run a model over these variables. Also returns the number of branch-and-bound nodes."""
        chosen, bound, finished, nodes = solve_binary(
            model,
            effort,
            start=None if start is None else self._vector(start),
            on_solution=lambda chosen: on_solution and on_solution(self._solution(chosen)),
            on_bound=on_bound,
            refute=self._covers,
        )
        return Outcome(None if chosen is None else self._solution(chosen), bound, finished), nodes

    def _vector(self, solution: Solution) -> Flags | None:
        """None unless the solution is feasible and the model holds it."""
        instance, x = self.instance, solution.assignment[self.customers] == self.sites
        if x.sum() < instance.n or not check(instance, solution.assignment, solution.open_sites).feasible:
            return None
        y = self.forced.copy()
        y[self.slots[x]] = True
        idle = np.flatnonzero(~y & (instance.own_customers[self.candidates] < 0))
        idle = idle[np.argsort(~np.isin(self.candidates[idle], solution.open_sites), kind="stable")]
        y[idle[: max(0, instance.p - int(y.sum()))]] = True
        vector = np.concatenate([x, y])
        own_kept = x[self.is_own & y[self.slots]].all() and not (y & self.barred).any()
        return vector if y.sum() == instance.p and own_kept else None

    def _solution(self, chosen: Flags) -> Solution:
        x, assignment = chosen[: len(self)], np.full(self.instance.n, -1, np.int64)
        assignment[self.customers[x]] = self.sites[x]
        return Solution(self.candidates[chosen[len(self) :]].astype(np.int64), assignment)

    def _covers(self, chosen: Flags) -> list[Cut]:
        """For each overloaded site, a cut: the fewest customers that overload it cannot all go to it."""
        x = np.flatnonzero(chosen[: len(self)])
        loads = np.bincount(self.slots[x], self.demands[x], len(self.candidates))
        cuts = []
        for slot in np.flatnonzero(loads > self.limits):
            served = x[self.slots[x] == slot]
            served = served[np.argsort(-self.demands[served], kind="stable")]
            cover = served[: np.searchsorted(np.cumsum(self.demands[served]), self.limits[slot], "right") + 1]
            # Nor can as many of them and of the customers that are at least as large as the largest.
            members = (self.slots == slot) & (self.demands >= self.demands[cover[0]])
            members[cover] = True
            cuts.append(Cut(np.flatnonzero(members), len(cover) - 1))
        return cuts

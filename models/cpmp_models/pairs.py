"""The variables of a model and their meaning as a solution.

They are an x for each pair, a y for each site, and a z for each customer if customers may go unserved.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints, quotients
from cpmp_instances.check import check_solution
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Shares, Solution

STAND_IN_STEP = 1e4
"""A distance this many times the next shorter one is likely to stand for "no road", and so are all longer ones."""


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
        """Leaves out repeats, and pairs that are forbidden, overload the site or cost more than going unserved."""
        keys = np.sort(np.asarray(customers, np.int64) * instance.m + sites, kind="stable")
        customers, sites = np.divmod(keys[np.diff(keys, prepend=-1) > 0], instance.m)
        costs, is_own = instance.costs(customers, sites), instance.own_customers[sites] == customers
        kept = instance.demands[customers] <= instance.load_limits[sites]
        if instance.split:
            kept |= ~is_own & (instance.capacities[sites] > 0)
        if instance.allows_unserved:
            kept &= (
                (costs <= instance.unserved_cost * instance.weights[customers])
                | is_own
                | (instance.min_loads[sites] > 0)
            )
        kept &= np.isfinite(costs)
        forced = instance.required if forced_open is None else instance.required | forced_open
        has_y = forced | (np.bincount(sites[kept], minlength=instance.m) > 0)
        # Sites in no pair can still make up the number p, and the cheapest are the best for that.
        idle = np.flatnonzero(~has_y & _may_idle(instance))
        has_y[idle[np.argsort(instance.opening_costs[idle], kind="stable")[: instance.min_p]]] = True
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
        """The greatest load of each candidate. Shares would use up the tolerance, so they get none."""
        return (self.instance.capacities if self.instance.split else self.instance.load_limits)[self.candidates]

    @cached_property
    def floors(self) -> Floats:
        """The least load of each candidate."""
        return (self.instance.min_loads if self.instance.split else self.instance.load_floors)[self.candidates]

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

    @cached_property
    def column_costs(self) -> Floats:
        instance = self.instance
        unserved = instance.unserved_cost * instance.weights if instance.allows_unserved else np.empty(0)
        return np.concatenate([self.costs, instance.opening_costs[self.candidates], unserved])

    @cached_property
    def binary(self) -> Flags:
        """The columns that are 0 or 1."""
        binary = np.full(len(self.column_costs), not self.instance.split)
        self.parts(binary)[1][:] = True
        return binary

    @property
    def is_plainly_infeasible(self) -> bool:
        """Whether there are too few sites, or a customer who must be served has no pair."""
        instance = self.instance
        served = instance.allows_unserved or np.bincount(self.customers, minlength=instance.n).all()
        return not served or len(self.candidates) < instance.min_p

    def parts(self, vector: Ints) -> list[Ints]:
        """Views of its x, its y and its z."""
        return np.split(vector, [len(self), len(self) + len(self.candidates)])

    def expected_objective(self) -> float:
        """A guess at the optimum, from above: everyone takes their longest trip that is no stand-in."""
        instance, (_, opening, unserved) = self.instance, self.parts(self.column_costs)
        who = np.concatenate([self.customers, np.arange(len(unserved))])
        costs, weights = np.concatenate([self.costs, unserved]), instance.weights[who]
        lengths = quotients(costs, weights)
        ordered = np.sort(lengths[lengths > 0])[instance.n // 2 :]
        steps = np.flatnonzero(ordered[1:] > STAND_IN_STEP * ordered[:-1])
        usual = lengths <= (ordered[steps[0]] if len(steps) else np.inf)
        least, most = np.full(instance.n, np.inf), np.zeros(instance.n)
        np.minimum.at(least, who, costs)
        np.maximum.at(most, who[usual], costs[usual])
        cheapest = np.sort(opening)[: instance.p].sum() + opening[self.forced].sum()
        return float(np.maximum(least, most).sum() + cheapest)

    def vector(self, solution: Solution) -> Floats | None:
        """The solution as the model holds it, or None. A share on another pair goes unserved if that is allowed."""
        instance, flows, vector = self.instance, solution.flows(), np.zeros(len(self.column_costs))
        x, y, z = self.parts(vector)
        keys, used = self.customers * instance.m + self.sites, flows.customers * instance.m + flows.sites
        held = np.isin(used, keys)
        x[np.searchsorted(keys, used[held])] = flows.fractions[held]
        y[self.forced] = y[self.slots[x > 0]] = 1
        idle = np.flatnonzero((y == 0) & _may_idle(instance)[self.candidates])
        was_closed = ~np.isin(self.candidates[idle], solution.open_sites)
        idle = idle[np.lexsort((was_closed, instance.opening_costs[self.candidates[idle]]))]
        y[idle[: max(0, instance.min_p - int(y.sum()))]] = 1
        if len(z):
            z[:] = self.solution(vector).unserved()
        return vector if self.is_feasible(vector) else None

    def solution(self, vector: Floats) -> Solution:
        x, y, _ = self.parts(vector)
        return Solution.from_flows(self.instance.n, self.candidates[y > 0], Shares(self.customers, self.sites, x))

    def is_feasible(self, vector: Floats) -> bool:
        return check_solution(self.instance, self.solution(vector)).feasible


def _may_idle(instance: Instance) -> Flags:
    """The sites that may be open and serve nobody."""
    return np.asarray((instance.own_customers < 0) & (instance.min_loads == 0))

"""Repair's choice of sites: p of them to begin with, and others in their place when those will not do."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_heuristics.repair.plan import WORK_PER_CALL, Plan, nearest_site, restore_rules, usable_costs
from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import inner
from cpmp_instances.solution import Solution


class SiteChoiceParameters(NamedTuple):
    """How repair changes the open sites."""

    spare_capacity: float = 0.05
    """Sites that cannot hold the demand are replaced until this share is to spare: more packs faster, less keeps
    more."""
    candidates: int = 24
    """Closed sites that are weighed for one opening, as far as the work allows."""
    noise: float = 0.5
    """Losses are blurred by up to this share, so that a relocation that failed is not simply tried again."""
    tabu_moves: int = 3
    """A site that opened or closed is left so for this many relocations, which keeps two from undoing each other."""


SITE_CHOICE = SiteChoiceParameters()


def costs_of(problem: Problem, customers: Ints | int, sites: Ints | int) -> Floats:
    """Of each pair; infinite where the customer cannot use the site."""
    costs = np.empty(np.broadcast(customers, sites).size)
    usable_costs(problem, np.array(customers, np.int64, ndmin=1), np.array(sites, np.int64, ndmin=1), costs)
    return costs


def usable_sites(problem: Problem) -> Flags:
    """All but those that cannot serve their own customer."""
    usable = problem.own_customer < 0
    owned = np.flatnonzero(~usable)
    usable[owned] = np.isfinite(costs_of(problem, problem.own_customer[owned], owned))
    return np.asarray(usable)


def with_enough_capacity(problem: Problem, sites: Ints, spare: float) -> Ints:
    """The sites, with the largest closed ones in place of the smallest until this share of the demand is to spare."""
    capacity = problem.capacity
    missing = (1 + spare) * problem.demand.sum() - capacity[sites].sum()
    if missing <= 0:
        return sites
    small, large = np.flatnonzero(~problem.required[sites]), np.setdiff1d(np.flatnonzero(usable_sites(problem)), sites)
    small = small[np.argsort(capacity[sites[small]], kind="stable")][: len(large)]
    large = large[np.argsort(-capacity[large], kind="stable")][: len(small)]
    growth = capacity[large] - capacity[sites[small]]
    swapped = (growth > 0) & (np.cumsum(growth) - growth < missing)
    enough = sites.copy()
    enough[small[swapped]] = large[swapped]
    return enough


def choose_sites(problem: Problem, solution: Solution, rng: np.random.Generator) -> Ints:
    """The required sites, then those that the solution opens or uses, the busiest first, then others."""
    m, usable = len(problem.capacity), usable_sites(problem)
    listed, assignment = solution
    served = (assignment >= 0) & (assignment < m)
    members = np.bincount(assignment[served], minlength=m)
    wanted = members > 0
    wanted[listed[(listed >= 0) & (listed < m)]] = True
    wanted = (wanted & usable) | problem.required
    missing = min(problem.p - np.count_nonzero(wanted), WORK_PER_CALL // m)
    for i in rng.permutation(np.flatnonzero(~served))[: max(0, missing)]:
        wanted[np.argmin(np.where(usable & ~wanted, costs_of(problem, i, np.arange(m)), math.inf))] = True
    return np.lexsort((rng.random(m), -members, ~wanted, ~usable, ~problem.required))[: problem.p]


class Relocator:
    """Changes the sites of one plan. It learns which customers are hard to cover, and covers those first."""

    def __init__(self, problem: Problem, plan: Plan, pressure: Floats, rng: np.random.Generator) -> None:
        self._problem, self._plan, self._pressure, self._rng = problem, plan, pressure, rng
        self._usable = usable_sites(problem)
        self._total_demand = float(problem.demand.sum())
        self._unit = self._total_demand / problem.p or 1.0
        self._urgency = np.full(len(problem.demand), self._unit)
        self._changed_at = np.full(len(problem.capacity), -SITE_CHOICE.tabu_moves)
        self._moves = 0

    def make_room(self) -> bool:
        """If the open sites cannot hold the demand, put the largest in place of the smallest. False if none can."""
        capacity, sites = self._problem.capacity, self._plan.sites
        if capacity[sites].sum() >= self._total_demand:
            return True
        sites[:] = with_enough_capacity(self._problem, sites, SITE_CHOICE.spare_capacity)
        restore_rules(self._problem, self._plan)
        return bool(capacity[sites].sum() >= self._total_demand)

    def relocate(self, customer: int) -> bool:
        """Open a site that this customer can use, and close the one that is least missed. False if that cannot help."""
        problem, plan = self._problem, self._plan
        self._urgency[plan.assignment < 0] += self._unit
        self._moves += 1
        candidates, slots = self._candidates(customer), np.flatnonzero(~problem.required[plan.sites])
        if not len(candidates) or not len(slots):
            return False
        everyone = np.arange(len(plan.assignment))
        reach = np.array([np.isfinite(costs_of(problem, everyone, j)) for j in candidates])
        best = np.argmax(self._worth(candidates, reach))
        opened = candidates[best]
        slot = self._least_missed(slots, opened, reach[best])
        closed = plan.sites[slot]
        no_larger = problem.capacity[opened] <= problem.capacity[closed] and problem.own_customer[closed] < 0
        if no_larger and np.isfinite(costs_of(problem, everyone[reach[best]], closed)).all():
            return False
        plan.sites[slot] = opened
        self._changed_at[[opened, closed]] = self._moves
        self._pressure[opened] = 1.0
        restore_rules(problem, plan)
        return True

    def _closed_sites(self) -> Ints:
        return np.flatnonzero(self._usable & np.isnan(self._plan.room))

    def _not_tabu(self, sites: Ints) -> Flags:
        """All of them, if all are tabu."""
        free = self._moves - self._changed_at[sites] > self._rng.integers(1, SITE_CHOICE.tabu_moves + 1)
        return np.asarray(free | ~free.any())

    def _candidates(self, customer: int) -> Ints:
        """Closed sites that the customer can use: the nearest, the largest and random ones, a third of each."""
        sites = self._closed_sites()
        costs = costs_of(self._problem, customer, sites)
        sites = sites[np.argsort(costs, kind="stable")[: np.count_nonzero(np.isfinite(costs))]]
        sites = sites[self._not_tabu(sites)]
        count = max(1, min(SITE_CHOICE.candidates, WORK_PER_CALL // len(self._urgency)) // 3)
        largest = np.argsort(-self._problem.capacity[sites], kind="stable")[:count]
        drawn = self._rng.permutation(len(sites))[:count]
        return np.take(sites, np.unique(np.concatenate([np.arange(len(drawn)), largest, drawn])))

    def _worth(self, candidates: Ints, reach: Flags) -> Floats:
        """The urgency of the customers that each would cover, and the pressure on the demand that it could take."""
        demand, assignment = self._problem.demand, self._plan.assignment
        pressed = demand * np.where(assignment >= 0, self._pressure[assignment], 1.0)
        uncovered = self._urgency * (assignment < 0)
        in_reach, relief, cover = np.array([demand, pressed, uncovered]) @ reach.T
        taken = np.minimum(self._problem.capacity[candidates], in_reach)
        # Single precision makes ties of what differs by rounding alone, and a tie goes to the nearest.
        return np.asarray((cover + relief * taken / np.where(in_reach > 0, in_reach, 1.0)) / self._unit, np.float32)

    def _least_missed(self, slots: Ints, opened: int, covered: Flags) -> int:
        """By the pressure on a site's load, and the urgency of the customers that could go nowhere else."""
        problem, plan = self._problem, self._plan
        capacity, served = problem.capacity[plan.sites], plan.assignment >= 0
        spare = capacity.sum() + problem.capacity[opened] - self._total_demand
        slots = slots[capacity[slots] <= max(spare, capacity[slots].min())]
        slots = slots[self._not_tabu(plan.sites[slots])]
        # A random share of what the new site could take over is not lost. Where it is large, a site moves next door.
        kept_share = self._rng.random() * covered[served]
        loads = np.bincount(plan.assignment[served], problem.demand[served] * (1 - kept_share), len(plan.room))
        loss = (self._pressure * loads)[plan.sites[slots]] * self._rng.uniform(1, 1 + SITE_CHOICE.noise, len(slots))
        affordable = max(SITE_CHOICE.tabu_moves + 1, 2 * WORK_PER_CALL // len(covered))
        if len(slots) > affordable:
            kept = np.argsort(loss * self._rng.random(len(slots)))[:affordable]
            slots, loss = slots[kept], loss[kept]
        stranded = np.isin(plan.assignment, plan.sites[slots], kind="table") & ~covered
        _keep_stranded(problem, plan, stranded)
        loss += np.bincount(plan.assignment[stranded], self._urgency[stranded], len(plan.room))[plan.sites[slots]]
        return int(slots[np.argmin(loss)])


@inner
def _keep_stranded(problem: Problem, plan: Plan, marked: Flags) -> None:
    """Unmark the customers that can use an open site other than their own."""
    for i in range(len(marked)):
        if marked[i]:
            j = plan.assignment[i]
            room, plan.room[j] = plan.room[j], math.nan
            marked[i] = nearest_site(problem, plan, i, -math.inf, math.inf) < 0
            plan.room[j] = room

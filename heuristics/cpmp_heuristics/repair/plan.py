"""A solution under repair.

It opens p sites and uses no forbidden pair, but sites may be overloaded and customers may be without a site.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from cpmp_heuristics.problem import LISTS, Problem, cost
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import callee, inner, tiny

WORK_PER_CALL = 1_500_000
"""Costs read between two returns to Python: some hundredths of a second where they are dearest."""


class Plan(NamedTuple):
    sites: Ints
    """The open sites."""
    assignment: Ints
    """-1 for a customer without a site."""
    room: Floats
    """For each site: negative if it is overloaded, and NaN, which no demand fits, if it is closed."""


def overload(plan: Plan) -> float:
    """The demand that is too much, over all sites."""
    return -float(plan.room[plan.sites].clip(max=0).sum())


def place_customers(problem: Problem, plan: Plan, should_stop: Callable[[], bool]) -> None:
    """Give each customer without a site its nearest, with room or without, if it can use any."""
    done = 0
    while (done := _place_from(problem, plan, done)) < len(plan.assignment) and not should_stop():
        pass


@inner
def restore_rules(problem: Problem, plan: Plan) -> bool:
    """Give open sites their own customers, take customers off sites that they cannot use, and count the room afresh.

    False if the sites cannot be open together: one is there twice, or cannot have its own customer.
    """
    sites, assignment, room = plan
    for j in range(len(room)):
        room[j] = math.nan
    sound = True
    for j in sites:
        sound &= math.isnan(room[j])
        room[j] = problem.capacity[j]
        if problem.own_customer[j] >= 0:
            assignment[problem.own_customer[j]] = j
    for i in range(len(assignment)):
        j = assignment[i]
        if 0 <= j < len(room) and not math.isnan(room[j]) and usable_cost(problem, i, j) < math.inf:
            room[j] -= problem.demand[i]
        else:
            assignment[i] = -1
    for j in sites:
        sound &= problem.own_customer[j] < 0 or assignment[problem.own_customer[j]] == j
    return sound


@inner
def _place_from(problem: Problem, plan: Plan, first: int) -> int:
    """Returns the customer with which to go on."""
    work = WORK_PER_CALL
    for i in range(first, len(plan.assignment)):
        if work < 0:
            return i
        if plan.assignment[i] < 0:
            j = nearest_site(problem, plan, i, -math.inf, 0.0)
            work -= len(plan.sites)
            if j >= 0:
                plan.assignment[i] = j
                plan.room[j] -= problem.demand[i]
    return len(plan.assignment)


@callee
def nearest_site(problem: Problem, plan: Plan, i: int, least_room: float, near_enough: float) -> int:
    """The cheapest open site for customer i with this much room, or the first that is cheaper than `near_enough`.

    -1 if there is none.
    """
    best, lowest = -1, math.inf
    listed = problem.kind == LISTS
    first, last = (problem.list_start[i], problem.list_start[i + 1]) if listed else (0, len(plan.sites))
    for at in range(first, last):
        j = problem.list_site[at] if listed else plan.sites[at]
        if plan.room[j] >= least_room:
            value = usable_cost(problem, i, j)
            if value < lowest:
                best, lowest = j, value
                if value < near_enough:
                    break
    return best


@inner
def usable_costs(problem: Problem, customers: Ints, sites: Ints, costs: Floats) -> None:
    """Fill `costs` pair by pair. An array of one index stands for that index throughout."""
    for at in range(len(costs)):
        costs[at] = usable_cost(problem, customers[min(at, len(customers) - 1)], sites[min(at, len(sites) - 1)])


@tiny
def usable_cost(problem: Problem, i: int, j: int) -> float:
    """Infinite also where the customer alone is too much for the site."""
    return cost(problem, i, j) if problem.demand[i] <= problem.capacity[j] else math.inf


@tiny
def can_leave(problem: Problem, i: int, j: int) -> bool:
    """Whether customer i may leave site j, and would relieve it."""
    return bool(problem.demand[i] > 0 and problem.own_customer[j] != i)

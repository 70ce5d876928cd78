"""A solution under repair. It opens p sites and uses no forbidden pair, but sites may be overloaded
and customers may be without a site."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.problem import LISTS, Problem, cost
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, tiny

WORK_PER_CALL = 1_500_000
"""Costs read between two returns to Python: some hundredths of a second where they are dearest."""


class Plan(NamedTuple):
    sites: Ints
    """The open sites."""
    assignment: Ints
    """-1 for a customer without a site."""
    room: Floats
    """For each site: negative if it is overloaded, and NaN, which no demand fits, if it is closed."""


def make_plan(problem: Problem, sites: Ints, assignment: Ints) -> Plan:
    """Copies its arguments."""
    plan = Plan(sites.astype(np.int64), assignment.astype(np.int64), np.empty(len(problem.capacity)))
    restore_rules(problem, plan)
    return plan


@inner
def restore_rules(problem: Problem, plan: Plan) -> None:
    """Give open sites their own customers, take customers off closed and forbidden sites, and count the room afresh."""
    sites, assignment, room = plan
    for j in range(len(room)):
        room[j] = math.nan
    for j in sites:
        room[j] = problem.capacity[j]
        if problem.own_customer[j] >= 0:
            assignment[problem.own_customer[j]] = j
    for i in range(len(assignment)):
        j = assignment[i]
        if 0 <= j < len(room) and not math.isnan(room[j]) and cost(problem, i, j) < math.inf:
            room[j] -= problem.demand[i]
        else:
            assignment[i] = -1


@inner
def place_customers(problem: Problem, plan: Plan, first: int) -> int:
    """Give customers without a site their nearest, room or none, from `first` on. Returns where to go on."""
    work = WORK_PER_CALL
    for i in range(first, len(plan.assignment)):
        if work < 0:
            return i
        if plan.assignment[i] < 0:
            j = nearest_site(problem, plan, i, -math.inf)
            work -= len(plan.sites)
            if j >= 0:
                plan.assignment[i] = j
                plan.room[j] -= problem.demand[i]
    return len(plan.assignment)


@inner
def nearest_site(problem: Problem, plan: Plan, i: int, least_room: float) -> int:
    """The cheapest open site for customer i among those with this much room, or -1."""
    best, lowest = -1, math.inf
    listed = problem.kind == LISTS
    first, last = (problem.list_start[i], problem.list_start[i + 1]) if listed else (0, len(plan.sites))
    for at in range(first, last):
        j = problem.list_site[at] if listed else plan.sites[at]
        if plan.room[j] >= least_room:
            value = cost(problem, i, j)
            if value < lowest:
                best, lowest = j, value
    return best


@tiny
def can_leave(problem: Problem, i: int, j: int) -> bool:
    """Whether customer i may leave site j, and would relieve it."""
    return bool(problem.demand[i] > 0 and problem.own_customer[j] != i)

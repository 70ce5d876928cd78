"""The best solution on given sites where customers may be split."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate, candidate, without_idle_sites
from cpmp_heuristics.neighbours import pair_costs
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.transport.flow import Flow
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.instance import CAPACITY_TOLERANCE
from cpmp_instances.solution import Shares, Solution

PENALTY_RISES, PENALTY_GROWTH = 3, 1e3
"""While a flow breaks a limit on a load, the penalty for that rises so often by this factor."""
SMALLEST_SHARE = 1e-12
"""A share below this is rounding error."""


class SplitAssignment(NamedTuple):
    found: Candidate | None
    """None if no feasible flow was found, which proves nothing."""
    prices: Floats
    """Of a unit of load at each of the sites."""


def without_tolerance(problem: Problem) -> Problem:
    """With the limits on the loads as the user gave them, since a flow goes right up to a limit."""
    floor = problem.floor / (1 - CAPACITY_TOLERANCE)
    return problem._replace(capacity=np.maximum(problem.capacity / (1 + CAPACITY_TOLERANCE), floor), floor=floor)


def assign_split(
    problem: Problem, sites: Ints, prices: Floats | None, should_stop: Callable[[], bool] = lambda: False
) -> SplitAssignment:
    """`prices` guesses the price of a unit of load at each site."""
    owners = sites[problem.own_customer[sites] >= 0]
    own = problem.own_customer[owners]
    flow = Flow(_without_own(without_tolerance(problem), owners, own), sites, prices)
    if len(np.setdiff1d(flow.uncovered, own)) or np.isinf(pair_costs(problem, own, owners)).any():
        return SplitAssignment(None, flow.prices)
    for _ in range(PENALTY_RISES + 1):
        flow.solve_exactly(should_stop)
        flows = _flows(problem, flow, owners, own)
        loads = np.bincount(flows.sites, flows.fractions * problem.demand[flows.customers], len(problem.capacity))[
            sites
        ]
        if (loads <= problem.capacity[sites]).all() and (loads >= problem.floor[sites]).all():
            found = candidate(problem, Solution.from_flows(len(problem.demand), sites, flows))
            return SplitAssignment(without_idle_sites(problem, found), flow.prices)
        flow.raise_penalty(PENALTY_GROWTH)
    return SplitAssignment(None, flow.prices)


def _without_own(problem: Problem, owners: Ints, own: Ints) -> Problem:
    """The demand of each site's own customer is taken out of the flow, and off the site's limits."""
    taken, demand = np.zeros(len(problem.capacity)), problem.demand.copy()
    taken[owners], demand[own] = demand[own], 0.0
    capacity, floor = (np.maximum(limit - taken, 0.0) for limit in (problem.capacity, problem.floor))
    return problem._replace(demand=demand, capacity=capacity, floor=floor)


def _flows(problem: Problem, flow: Flow, owners: Ints, own: Ints) -> Shares:
    customers, positions, amounts = flow.arcs()
    used = amounts > SMALLEST_SHARE * problem.demand[customers]
    customers, positions, amounts = customers[used], positions[used], amounts[used]
    fractions = amounts / np.bincount(customers, amounts)[customers] if len(amounts) else amounts
    idle = np.setdiff1d(np.flatnonzero(problem.demand == 0), own)
    return Shares(
        np.concatenate([customers, own, idle]),
        np.concatenate([flow.sites[positions], owners, flow.sites[flow.near[idle, 0]]]),
        np.concatenate([fractions, np.ones(len(own) + len(idle))]),
    )

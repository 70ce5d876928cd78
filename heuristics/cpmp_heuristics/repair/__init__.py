"""From any solution to a feasible one, changing little."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cpmp_heuristics.problem import Problem, make_problem
from cpmp_heuristics.repair.feasibility_search import Persistence
from cpmp_heuristics.repair.plan import Plan, place_customers, restore_rules
from cpmp_heuristics.repair.shifts import shift_out
from cpmp_heuristics.repair.sites import choose_sites
from cpmp_heuristics.toy import toy_instance
from cpmp_instances.arrays import Ints
from cpmp_instances.solution import Solution


def repair(
    problem: Problem, solution: Solution, rng: np.random.Generator, should_stop: Callable[[], bool]
) -> Solution | None:
    """A feasible solution near this one. None if told to stop or if none was found, which proves nothing.

    The solution may break any rule, and -1 marks a customer without a site. It is left as it is.
    """
    plan = _plan(problem, solution.open_sites, solution.assignment)
    plan = plan or _plan(problem, choose_sites(problem, solution, rng), solution.assignment)
    if plan is None:
        return None
    place_customers(problem, plan, should_stop)
    shift_out(problem, plan, should_stop)
    feasible = plan.assignment.min() >= 0 and plan.room[plan.sites].min() >= 0
    if feasible or (not should_stop() and Persistence(problem, plan, rng, should_stop).succeeds()):
        return Solution(plan.sites, plan.assignment)
    return None


def warm_up() -> None:
    """Compile or load every kernel, on a toy that needs them all: there is room enough, but no way to pack."""
    crowded = Solution(np.arange(2), np.zeros(3, np.int64))
    repair(make_problem(toy_instance(3.0)), crowded, np.random.default_rng(0), lambda: False)


def _plan(problem: Problem, sites: Ints, assignment: Ints) -> Plan | None:
    """None if these sites cannot be the open ones."""
    m = len(problem.capacity)
    if len(sites) != problem.p or sites.min() < 0 or sites.max() >= m:
        return None
    if np.count_nonzero(problem.required[sites]) < np.count_nonzero(problem.required):
        return None
    plan = Plan(sites.astype(np.int64), assignment.astype(np.int64), np.empty(m))
    return plan if restore_rules(problem, plan) else None

"""From any solution to a feasible one."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_heuristics.repair.plan import make_plan, place_customers
from cpmp_heuristics.repair.shifts import shift_out
from cpmp_instances.solution import Solution


def repair(
    problem: Problem, solution: Solution, rng: np.random.Generator, should_stop: Callable[[], bool]
) -> Solution | None:
    """A feasible solution near this one, or None if none was found. The argument is left as it is."""
    sites = solution.open_sites
    if len(sites) != problem.p or np.count_nonzero(problem.required[sites]) < np.count_nonzero(problem.required):
        wanted = rng.random(len(problem.required)) + 4.0 * problem.required
        wanted[sites] += 2
        sites = np.argsort(-wanted)[: problem.p]
    plan = make_plan(problem, sites, solution.assignment)
    placed = 0
    while (placed := place_customers(problem, plan, placed)) < len(plan.assignment) and not should_stop():
        pass
    shift_out(problem, plan, should_stop)
    feasible = plan.assignment.min() >= 0 and plan.room[plan.sites].min() >= 0
    return Solution(plan.sites, plan.assignment) if feasible else None

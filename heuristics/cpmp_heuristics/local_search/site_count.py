"""Guesses how many sites to begin with, where the costs decide that."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.local_search.construction import sites_by_demand
from cpmp_heuristics.neighbours import Neighbours, costs_to, nearest
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Ints

GUESSES = 3
"""Each guess is made from the cost of the sites of the last one."""
SPARE = 1.15
"""The sites should hold this many times the demand, and the demand be this many times their least loads."""


def first_sites(problem: Problem, neighbours: Neighbours, rng: np.random.Generator, attempt: int = 0) -> Ints:
    """Sites spread like the demand. Each later attempt opens more, or in turn fewer if there are least loads."""
    if problem.min_p == problem.p:
        return sites_by_demand(problem, neighbours, problem.p, rng)
    real, demand = np.arange(len(problem.capacity)) != problem.dummy, float(problem.demand.sum())
    holding = SPARE * demand / (problem.capacity[real].mean() or 1.0) if problem.dummy < 0 else 1.0
    filled = demand / SPARE / problem.floor[real].mean() if problem.floor.any() else problem.p
    count, opening = max(holding, np.sqrt(problem.p)), problem.opening[real].mean()
    for _ in range(GUESSES if opening else 0):
        sites = sites_by_demand(problem, neighbours, _allowed(problem, count), rng)
        costs = costs_to(problem, sites, nearest(problem, sites, 1))
        # In the plane the cost of travel falls with the root of the number of sites.
        count = (costs[np.isfinite(costs)].sum() * np.sqrt(len(sites)) / (2 * opening)) ** (2 / 3)
    count = max(holding, min(filled, count if opening else problem.p))
    fewer = problem.floor.any() and attempt % 2 == 1
    return sites_by_demand(
        problem, neighbours, _allowed(problem, count * 1.5 ** (min(attempt, 50) * (-1) ** fewer)), rng
    )


def _allowed(problem: Problem, count: float) -> int:
    return int(np.clip(np.ceil(count), max(problem.min_p, problem.required.sum()), problem.p))

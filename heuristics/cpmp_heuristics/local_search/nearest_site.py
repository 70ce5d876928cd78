"""Sends customers to their nearest open site where it has room, which a window cannot do across its edge."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.neighbours import assigned_costs, costs_to, nearest
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import sums_before
from cpmp_instances.solution import Solution


def to_nearest_sites(problem: Problem, solution: Solution) -> Solution:
    """One pass, the greatest gains first. Nobody leaves a site that has a least load. No customer may be split."""
    sites, assignment = solution.open_sites, solution.assignment.copy()
    positions = nearest(problem, sites, 1)
    gains = assigned_costs(problem, assignment) - costs_to(problem, sites, positions)[:, 0]
    free = (problem.own_customer[assignment] != np.arange(len(gains))) & (problem.floor[assignment] == 0)
    movers = np.flatnonzero((gains > 0) & free)
    movers = movers[np.lexsort((-gains[movers], positions[movers, 0]))]
    targets, demands = sites[positions[movers, 0]], problem.demand[movers]
    room = problem.capacity - np.bincount(assignment, problem.demand, len(problem.capacity))
    fits = sums_before(demands, positions[movers, 0]) + demands <= room[targets]
    assignment[movers[fits]] = targets[fits]
    return Solution(sites, assignment)

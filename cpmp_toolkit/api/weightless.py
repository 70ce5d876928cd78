"""Serves the customers whom the objective is indifferent to."""

from __future__ import annotations

import numpy as np

from cpmp_instances.check import check_solution
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution

MOST_DISTANCES = 5_000_000
"""With more such customers times open sites than this, the solution is left as it is."""


def with_weightless_served(instance: Instance, solution: Solution) -> Solution:
    """Give each unserved customer of weight zero the nearest open site in reach that has room. That costs nothing."""
    waiting, sites = np.flatnonzero((solution.assignment < 0) & (instance.weights == 0)), solution.open_sites
    if not 0 < len(waiting) * len(sites) <= MOST_DISTANCES:
        return solution
    flows, assignment = solution.flows(), solution.assignment.copy()
    loads = np.bincount(flows.sites, instance.demands[flows.customers] * flows.fractions, instance.m)
    room = np.maximum(instance.capacities - loads, 0)[sites]
    distances = instance.distances.between(waiting[:, None], sites[None, :])
    for i, row in zip(waiting, np.where(distances <= instance.max_distance, distances, np.inf), strict=True):
        fitting = np.where(instance.demands[i] <= room, row, np.inf)
        if fitting[slot := fitting.argmin()] < np.inf:
            assignment[i] = sites[slot]
            room[slot] -= instance.demands[i]
    served = Solution(sites, assignment).with_shares(solution.shares)
    return served if check_solution(instance, served).feasible else solution


def with_empty_at_nearest(instance: Instance, solution: Solution) -> Solution:
    """Move each served customer with neither weight nor demand, such as an empty census block, to its nearest site."""
    empty = (instance.weights == 0) & (instance.demands == 0) & (solution.assignment >= 0)
    own = instance.own_customers[solution.open_sites]
    empty[own[own >= 0]] = empty[solution.shares.customers] = False
    if not empty.any():
        return solution
    from cpmp_instances.distances.nearest_open import nearest_open

    nearest = solution.open_sites[nearest_open(instance.distances, solution.open_sites)]
    assignment = np.where(empty, nearest, solution.assignment)
    if np.array_equal(assignment, solution.assignment):
        return solution
    moved = Solution(solution.open_sites, assignment).with_shares(solution.shares)
    return moved if check_solution(instance, moved).feasible else solution

"""Gives the customers of weight zero, whose site the objective is indifferent to, the nearest one that has room."""

from __future__ import annotations

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.check import check_solution
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution

MOST_DISTANCES = 5_000_000
"""The customers who need room stay where they are if their number times the open sites is greater than this."""


def with_weightless_nearby(instance: Instance, solution: Solution) -> Solution:
    """A feasible solution with the same sites and objective, in which no trip is longer and nobody more unserved."""
    sites, assignment = solution.open_sites, solution.assignment.copy()
    is_free, own = instance.weights == 0, instance.own_customers[sites]
    is_free[own[own >= 0]] = is_free[solution.shares.customers] = False
    if len(empty := np.flatnonzero(is_free & (instance.demands == 0))):
        _move_to_nearest(instance, sites, empty, assignment)
    if 0 < len(others := np.flatnonzero(is_free & (instance.demands > 0))) * len(sites) <= MOST_DISTANCES:
        _move_where_room_is(instance, solution, others, assignment)
    if np.array_equal(assignment, solution.assignment):
        return solution
    moved = Solution(sites, assignment).with_shares(solution.shares)
    return moved if check_solution(instance, moved).feasible else solution


def _move_to_nearest(instance: Instance, sites: Ints, customers: Ints, assignment: Ints) -> None:
    """For customers without demand, such as empty census blocks."""
    from cpmp_instances.distances.nearest_open import nearest_open

    nearest = sites[nearest_open(instance.distances, sites)[customers]]
    in_reach = np.isfinite(instance.costs(customers, nearest))
    assignment[customers[in_reach]] = nearest[in_reach]


def _move_where_room_is(instance: Instance, solution: Solution, customers: Ints, assignment: Ints) -> None:
    """One customer after another, and none from a site that would fall below its least load."""
    sites, flows, sources = solution.open_sites, solution.flows(), assignment[customers]
    loads = np.bincount(flows.sites, instance.demands[flows.customers] * flows.fractions, instance.m).astype(np.float64)
    distances = instance.distances.between(customers[:, None], sites[None, :])
    present = np.where(sites == sources[:, None], distances, np.inf).min(axis=1)
    nearer = np.where((distances < present[:, None]) & (distances <= instance.max_distance), distances, np.inf)
    for row in np.flatnonzero(nearer.min(axis=1) < np.inf):
        demand, source = instance.demands[customers[row]], sources[row]
        fitting = np.where(loads[sites] + demand <= instance.capacities[sites], nearer[row], np.inf)
        is_needed = source >= 0 and instance.min_loads[source] > max(0.0, loads[source] - demand)
        if fitting.min() < np.inf and not is_needed:
            assignment[customers[row]] = target = sites[fitting.argmin()]
            loads[target] += demand
            if source >= 0:
                loads[source] -= demand

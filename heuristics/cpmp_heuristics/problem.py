"""An instance as the kernels see it: one tuple of arrays, of one numba type whatever the input."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.distances import (
    EARTH_RADIUS_M,
    ComputedDistances,
    ListDistances,
    PointDistances,
)
from cpmp_instances.instance import Instance
from cpmp_instances.jit import callee, tiny
from cpmp_instances.options import METRICS

EUCLIDEAN, FLOOR, ROUND, MANHATTAN, HAVERSINE, MATRIX, LISTS = range(len(METRICS) + 2)

DENSE_PAIRS = 300_000
"""Up to this many pairs a matrix stays in the processor's cache, and beats computing or searching for a cost."""
GREAT_CIRCLE_SLACK = 1e-6
"""Metres. The kernels and the check round differently, and no pair that the check allows may be forbidden here."""
GREAT_CIRCLE_ERROR = 1e-8
"""Metres: the rounding of points on the Earth's surface, in three dimensions."""


class Problem(NamedTuple):
    """Only the arrays of the one `kind` of distance are filled. Read costs through `cost`.

    Where customers may go unserved, a dummy site comes last. It is required, counts in p, and has room for all.
    """

    kind: int
    p: int
    min_p: int
    """From this many to p sites open."""
    dummy: int
    """The site of the unserved, or -1."""
    unserved_distance: float
    """From every customer to the dummy."""
    split: bool
    demand: Floats
    capacity: Floats
    """The greatest load that fits, tolerance included. Never infinite, since no load is above the total demand."""
    floor: Floats
    """The least load of an open site, tolerance included."""
    opening: Floats
    """The cost of opening each site."""
    weight: Floats
    required: Flags
    own_customer: Ints
    max_distance: float
    max_cost: float
    """Dearer pairs count as forbidden."""
    matrix: Floats
    """Costs, not distances: a row for each customer."""
    customer_xyz: Floats
    site_xyz: Floats
    list_start: Ints
    list_site: Ints
    list_distance: Floats


def make_problem(instance: Instance, dense_pairs: int = DENSE_PAIRS) -> Problem:
    """The kernels' view. Costs go into a matrix if there are at most `dense_pairs`, or if they came as one."""
    distances = instance.distances
    matrix, customer_xyz, site_xyz = np.empty((0, 0)), np.empty((0, 3)), np.empty((0, 3))
    lists = ListDistances(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0), 0)
    small = instance.n * instance.m <= dense_pairs
    if isinstance(distances, PointDistances) and not small:
        kind = METRICS.index(distances.metric)
        customer_xyz, site_xyz = distances.in_space(distances.customers), distances.in_space(distances.sites)
    elif isinstance(distances, ListDistances) and not small:
        kind, lists = LISTS, distances
    elif isinstance(distances, ComputedDistances) and not small:
        raise TypeError("Large computed distances must be shortlisted first.")
    else:
        kind, matrix = MATRIX, instance.costs(np.arange(instance.n)[:, None], np.arange(instance.m)[None, :])
    problem = Problem(
        kind,
        instance.p,
        instance.min_p,
        -1,
        instance.unserved_cost,
        instance.split,
        instance.demands.copy(),
        np.minimum(instance.load_limits, np.maximum(2 * instance.demands.sum(), instance.load_floors)),
        instance.load_floors.copy(),
        instance.opening_costs.copy(),
        instance.weights.copy(),
        instance.required.copy(),
        instance.own_customers.copy(),
        float(instance.max_distance) + (GREAT_CIRCLE_SLACK if kind == HAVERSINE else 0.0),
        math.inf,
        np.ascontiguousarray(matrix),
        np.ascontiguousarray(customer_xyz),
        np.ascontiguousarray(site_xyz),
        np.require(lists.starts, np.int64, ["C", "W"]),
        np.require(lists.sites, np.int32, ["C", "W"]),
        np.require(lists.values, np.float64, ["C", "W"]),
    )
    return _with_dummy(problem) if instance.allows_unserved else problem


def _with_dummy(problem: Problem) -> Problem:
    matrix, xyz = problem.matrix, problem.site_xyz
    return problem._replace(
        p=problem.p + 1,
        min_p=problem.min_p + 1,
        dummy=len(problem.capacity),
        capacity=np.append(problem.capacity, 2 * problem.demand.sum()),
        floor=np.append(problem.floor, 0.0),
        opening=np.append(problem.opening, 0.0),
        required=np.append(problem.required, True),
        own_customer=np.append(problem.own_customer, -1),
        matrix=np.column_stack([matrix, problem.weight * problem.unserved_distance]) if len(matrix) else matrix,
        site_xyz=np.concatenate([xyz, xyz[-1:]]),
    )


def without_dearer(problem: Problem, objective: float) -> Problem:
    """The problem without the pairs that cannot be part of a solution as good as one of this objective."""
    if problem.split:  # a small enough share can afford any pair
        return problem
    limit, matrix = 2 * objective + cost_error(problem), problem.matrix
    if np.any((matrix > limit) & (matrix < math.inf)):
        matrix = np.where(matrix > limit, math.inf, matrix)
    return problem._replace(max_cost=limit, matrix=matrix)


def without_longer(problem: Problem, distance: float) -> Problem:
    """The problem without the pairs that are longer than this. In a matrix, a customer of no weight keeps them."""
    matrix = problem.matrix
    if problem.kind == MATRIX:
        matrix = np.where(matrix > distance * problem.weight[:, None], math.inf, matrix)
    return problem._replace(max_distance=min(distance, problem.max_distance), matrix=matrix)


def cost_error(problem: Problem) -> float:
    """By how much the kernels' objective of a solution may differ from the check's, apart from the order of a sum."""
    return GREAT_CIRCLE_ERROR * float(problem.weight.sum()) if problem.kind == HAVERSINE else 0.0


def has_whole_costs(problem: Problem) -> bool:
    """Whether every cost is sure to be a whole number, so that a bound may be rounded up."""
    parts = {
        MATRIX: (problem.matrix,),
        LISTS: (problem.weight, problem.list_distance),
        FLOOR: (problem.weight,),
        ROUND: (problem.weight,),
        MANHATTAN: (problem.weight, problem.customer_xyz, problem.site_xyz),
    }
    if problem.split or problem.kind not in parts:
        return False
    terms = problem.opening, np.array(problem.unserved_distance)
    return all((part == np.floor(part)).all() for part in (*parts[problem.kind], *terms))


@tiny
def cost(problem: Problem, i: int, j: int) -> float:
    """Weight × distance from customer i to site j; infinite if the pair is forbidden."""
    if problem.kind == MATRIX:
        return float(problem.matrix[i, j])
    if j == problem.dummy:
        return float(problem.weight[i] * problem.unserved_distance)
    if problem.kind == LISTS:
        distance = _listed(problem.list_start, problem.list_site, problem.list_distance, i, j)
    else:
        dx = problem.customer_xyz[i, 0] - problem.site_xyz[j, 0]
        dy = problem.customer_xyz[i, 1] - problem.site_xyz[j, 1]
        if problem.kind == EUCLIDEAN:
            distance = math.sqrt(dx * dx + dy * dy)
        else:
            distance = _measured(problem.kind, dx, dy, problem.customer_xyz[i, 2] - problem.site_xyz[j, 2])
    return weighed(problem, i, distance)


@tiny
def weighed(problem: Problem, i: int, distance: float) -> float:
    """The cost to customer i of going this far."""
    value = float(problem.weight[i] * distance)
    # An infinite distance at no weight gives NaN, which fails the second test.
    return value if distance <= problem.max_distance and value <= problem.max_cost else math.inf


@callee
def _measured(kind: int, dx: float, dy: float, dz: float) -> float:
    if kind == MANHATTAN:
        return abs(dx) + abs(dy)
    straight = math.sqrt(dx * dx + dy * dy + dz * dz)
    if kind == HAVERSINE:
        return 2 * EARTH_RADIUS_M * math.asin(min(1.0, straight / (2 * EARTH_RADIUS_M)))
    return float(np.floor(straight + (0.5 if kind == ROUND else 0.0)))


@callee
def _listed(starts: Ints, sites: Ints, distances: Floats, i: int, j: int) -> float:
    low, high = starts[i], starts[i + 1]
    while low < high:
        middle = (low + high) // 2
        if sites[middle] < j:
            low = middle + 1
        else:
            high = middle
    return float(distances[low]) if low < starts[i + 1] and sites[low] == j else math.inf

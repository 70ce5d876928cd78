"""Builds neighbour lists: which sites lie near which customers, and near each other, for every kind of distance."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.box_tree import boxes_of, heap_of, square_to_box
from cpmp_heuristics.problem import FLOOR, LISTS, MATRIX, ROUND, Problem, cost, weighed
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, int64, tiny


class NeighbourParameters(NamedTuple):
    """The length of the neighbour lists, and how they are found."""

    near_sites: int = 8
    """Candidate sites kept for each customer. More let a median jump further, at a cost in memory."""
    scan_sites: int = 150
    """Up to this many sites, looking at each beats a k-d tree."""
    priced_scan_sites: int = 40
    """Up to this many sites with prices, looking at each beats a tree of boxes."""
    leaf: int = 6
    """Sites in a leaf of that tree. Fewer prune more, on a deeper tree."""
    query_rows: int = 100_000
    """Customers in one k-d tree query, which limits its temporary memory."""


NEIGHBOURS = NeighbourParameters()


class Neighbours(NamedTuple):
    sites: Ints
    """For each customer its nearest candidate sites, nearest first, padded with -1."""
    anchor: Ints
    """For each site its nearest customer, which stands in for the site where there are no coordinates."""


def has_points(problem: Problem) -> bool:
    return problem.kind not in (MATRIX, LISTS)


def make_neighbours(problem: Problem) -> Neighbours:
    m = len(problem.capacity)
    if has_points(problem):
        anchor = _query(problem.customer_xyz, problem.site_xyz, 1)[:, 0].astype(np.int64)
    else:
        anchor = np.zeros(m, np.int64)
        _find_anchors(problem, anchor, np.full(m, np.inf))
    return Neighbours(nearest(problem, np.arange(m - (problem.dummy >= 0)), NEIGHBOURS.near_sites), anchor)


def nearest(problem: Problem, sites: Ints, count: int, prices: Floats | None = None) -> Ints:
    """For each customer the positions in `sites` of its nearest ones, padded with -1. Some may be forbidden.

    With `prices`, a site is further by its price for each unit of demand.
    """
    count = min(count, len(sites))
    if problem.dummy >= 0 and problem.kind != MATRIX and problem.dummy in sites:
        return _nearest_with_dummy(problem, sites, count, prices)
    if has_points(problem) and prices is None and len(sites) > NEIGHBOURS.scan_sites:
        return _query(problem.site_xyz[sites], problem.customer_xyz, count)
    if has_points(problem) and prices is not None and len(sites) > NEIGHBOURS.priced_scan_sites:
        return _cheapest(problem, sites, count, prices)
    position = np.full(len(problem.capacity) if problem.kind == LISTS else 0, -1)
    if problem.kind == LISTS:
        position[sites] = np.arange(len(sites))
    found = np.full((len(problem.demand), count), -1, np.int32)
    _scan(problem, sites, np.zeros(len(sites)) if prices is None else prices, position, found, np.empty(count))
    return found


def costs_to(problem: Problem, sites: Ints, positions: Ints) -> Floats:
    """The cost of each entry of a table such as `nearest` gives."""
    costs = np.empty(positions.shape)
    _fill_costs(problem, sites, positions, costs)
    return costs


def pair_costs(problem: Problem, customers: Ints, sites: Ints) -> Floats:
    costs = np.empty(len(customers))
    _fill_pair_costs(problem, customers.astype(np.int64), sites.astype(np.int64), costs)
    return costs


def assigned_costs(problem: Problem, assignment: Ints) -> Floats:
    """What each customer pays."""
    return pair_costs(problem, np.arange(len(assignment)), assignment)


def site_gaps(problem: Problem, neighbours: Neighbours, sources: Ints, targets: Ints) -> Floats:
    """Roughly how far each target site is from each source site; infinite where the input does not tell."""
    gaps = np.empty((len(sources), len(targets)))
    _fill_gaps(problem, neighbours.anchor, sources, targets, gaps)
    return gaps


def spatial_order(xyz: Floats) -> Ints:
    """An order in which points that are close in the list are close in space."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(xyz, leafsize=4).indices, dtype=np.int64)


def _nearest_with_dummy(problem: Problem, sites: Ints, count: int, prices: Floats | None) -> Ints:
    """The dummy lies nowhere, so no search finds it."""
    real = np.flatnonzero(sites != problem.dummy).astype(np.int32)
    found = nearest(problem, sites[real], count, None if prices is None else prices[real])
    dummy = np.full(len(found), np.argmax(sites == problem.dummy), np.int32)
    found = np.column_stack([np.where(found >= 0, real[found], np.int32(-1)), dummy])
    costs = costs_to(problem, sites, found) + (0.0 if prices is None else prices[found] * problem.demand[:, None])
    return np.take_along_axis(found, np.argsort(costs, axis=1, kind="stable")[:, :count], axis=1)


def _query(targets: Floats, sources: Floats, count: int) -> Ints:
    from scipy.spatial import KDTree

    tree, found = KDTree(targets, balanced_tree=False), np.empty((len(sources), count), np.int32)
    for first in range(0, len(sources), NEIGHBOURS.query_rows):
        rows = slice(first, first + NEIGHBOURS.query_rows)
        found[rows] = tree.query(sources[rows], count)[1].reshape(-1, count)
    found[found >= len(targets)] = -1
    return found


@inner
def _scan(problem: Problem, sites: Ints, prices: Floats, position: Ints, found: Ints, costs: Floats) -> None:
    last, listed = found.shape[1] - 1, problem.kind == LISTS
    for i in range(len(found)):
        for k in range(last + 1):
            costs[k] = math.inf
        first, end = (problem.list_start[i], problem.list_start[i + 1]) if listed else (0, len(sites))
        for entry in range(first, end):
            at = position[problem.list_site[entry]] if listed else entry
            value = weighed(problem, i, problem.list_distance[entry]) if listed else cost(problem, i, sites[entry])
            value += prices[at] * problem.demand[i]
            if at >= 0 and value < costs[last]:
                _insert(found, costs, i, at, value)


@tiny
def _insert(found: Ints, costs: Floats, i: int, at: int, value: float) -> None:
    k = len(costs) - 1
    while k > 0 and costs[k - 1] > value:
        costs[k], found[i, k] = costs[k - 1], found[i, k - 1]
        k -= 1
    costs[k], found[i, k] = value, at


def _cheapest(problem: Problem, sites: Ints, count: int, prices: Floats) -> Ints:
    order = np.argsort(sites)
    low, high = boxes_of(problem.site_xyz[sites[order]], NEIGHBOURS.leaf)
    least = heap_of(np.minimum, prices[order], np.inf, NEIGHBOURS.leaf)
    found, work = np.full((len(problem.demand), count), -1, np.int32), (np.empty(64, np.int64), np.empty(64))
    _search_boxes(problem, sites, prices, order, (low, high, least), found, np.empty(count), *work)
    return found


@inner
def _search_boxes(
    problem: Problem,
    sites: Ints,
    prices: Floats,
    order: Ints,
    boxes: tuple[Floats, Floats, Floats],
    found: Ints,
    costs: Floats,
    stack: Ints,
    bounds: Floats,
) -> None:
    """Depth first, the cheaper child first. A box costs at least its distance and the least price in it."""
    low, high, least = boxes
    width, last, rounded = len(least) // 2, len(costs) - 1, 1.0 * (problem.kind in (FLOOR, ROUND))
    for i in range(len(found)):
        for k in range(last + 1):
            costs[k] = math.inf
        stack[0], bounds[0], size = 1, 0.0, 1
        while size:
            size -= 1
            node = stack[size]
            if not bounds[size] < costs[last]:
                continue
            if node >= width:
                for entry in range(
                    (node - width) * NEIGHBOURS.leaf, min(len(sites), (node - width + 1) * NEIGHBOURS.leaf)
                ):
                    value = cost(problem, i, sites[order[entry]]) + prices[order[entry]] * problem.demand[i]
                    if value < costs[last]:
                        _insert(found, costs, i, order[entry], value)
                continue
            for child in range(2 * node, 2 * node + 2):
                distance = max(0.0, math.sqrt(square_to_box(low, high, child, problem.customer_xyz, i)) - rounded)
                stack[size], bounds[size] = child, weighed(problem, i, distance) + least[child] * problem.demand[i]
                size += 1
            if bounds[size - 2] < bounds[size - 1]:
                stack[size - 2], stack[size - 1] = stack[size - 1], stack[size - 2]
                bounds[size - 2], bounds[size - 1] = bounds[size - 1], bounds[size - 2]


@inner
def _fill_pair_costs(problem: Problem, customers: Ints, sites: Ints, costs: Floats) -> None:
    for at in range(len(costs)):
        costs[at] = cost(problem, customers[at], sites[at])


@inner
def _fill_costs(problem: Problem, sites: Ints, positions: Ints, costs: Floats) -> None:
    for i in range(positions.shape[0]):
        for k in range(positions.shape[1]):
            costs[i, k] = cost(problem, i, sites[positions[i, k]]) if positions[i, k] >= 0 else math.inf


@tiny
def _distance(problem: Problem, i: int, j: int) -> float:
    """The cost without the weight. A customer of no weight tells nothing of where it is."""
    return cost(problem, i, j) / float(problem.weight[i]) if problem.weight[i] > 0 else math.inf


@inner
def _find_anchors(problem: Problem, anchor: Ints, least: Floats) -> None:
    listed = problem.kind == LISTS
    for i in range(len(problem.demand)):
        first, end = (problem.list_start[i], problem.list_start[i + 1]) if listed else (0, len(anchor))
        for entry in range(first, end):
            j = int64(problem.list_site[entry]) if listed else entry
            distance = problem.list_distance[entry] if listed else _distance(problem, i, entry)
            if distance < least[j]:
                least[j], anchor[j] = distance, i


@inner
def _fill_gaps(problem: Problem, anchor: Ints, sources: Ints, targets: Ints, gaps: Floats) -> None:
    xyz = problem.site_xyz
    for a in range(len(sources)):
        for b in range(len(targets)):
            j, k = sources[a], targets[b]
            if j != k and problem.dummy in (j, k):
                gaps[a, b] = math.inf
            elif len(xyz):
                dx, dy, dz = xyz[j, 0] - xyz[k, 0], xyz[j, 1] - xyz[k, 1], xyz[j, 2] - xyz[k, 2]
                gaps[a, b] = math.sqrt(dx * dx + dy * dy + dz * dz)
            else:
                gaps[a, b] = 0.0 if j == k else _distance(problem, anchor[j], k)

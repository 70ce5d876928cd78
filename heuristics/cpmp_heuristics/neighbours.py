"""Builds neighbour lists: which sites lie near which customers, and near each other, for every kind of distance."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.problem import LISTS, MATRIX, Problem, cost, weighed
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, int64, tiny


class NeighbourParameters(NamedTuple):
    """The length of the neighbour lists, and how they are found."""

    near_sites: int = 8
    """Candidate sites kept for each customer. More let a median jump further, at a cost in memory."""
    scan_sites: int = 150
    """Up to this many sites, looking at each beats a k-d tree."""
    priced_pairs: int = 10_000_000
    """Up to this many pairs, about 0.1 s, are scanned where prices count, since a k-d tree knows no prices."""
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
    return Neighbours(nearest(problem, np.arange(m), NEIGHBOURS.near_sites), anchor)


def nearest(problem: Problem, sites: Ints, count: int, prices: Floats | None = None) -> Ints:
    """For each customer the positions in `sites` of its nearest ones, padded with -1. Some may be forbidden.

    With `prices`, a site is further by its price for each unit of demand, unless that would take too long to find.
    """
    count = min(count, len(sites))
    affordable = prices is not None and len(problem.demand) * len(sites) <= NEIGHBOURS.priced_pairs
    if has_points(problem) and len(sites) > NEIGHBOURS.scan_sites and not affordable:
        return _query(problem.site_xyz[sites], problem.customer_xyz, count)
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


def assigned_costs(problem: Problem, assignment: Ints) -> Floats:
    """What each customer pays."""
    return costs_to(problem, assignment, np.arange(len(assignment), dtype=np.int32).reshape(-1, 1))[:, 0]


def site_gaps(problem: Problem, neighbours: Neighbours, sources: Ints, targets: Ints) -> Floats:
    """Roughly how far each target site is from each source site; infinite where the input does not tell."""
    gaps = np.empty((len(sources), len(targets)))
    _fill_gaps(problem, neighbours.anchor, sources, targets, gaps)
    return gaps


def spatial_order(xyz: Floats) -> Ints:
    """An order in which points that are close in the list are close in space."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(xyz, leafsize=4).indices, dtype=np.int64)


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
                k = last
                while k > 0 and costs[k - 1] > value:
                    costs[k], found[i, k] = costs[k - 1], found[i, k - 1]
                    k -= 1
                costs[k], found[i, k] = value, at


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
            if len(xyz):
                dx, dy, dz = xyz[j, 0] - xyz[k, 0], xyz[j, 1] - xyz[k, 1], xyz[j, 2] - xyz[k, 2]
                gaps[a, b] = math.sqrt(dx * dx + dy * dy + dz * dz)
            else:
                gaps[a, b] = 0.0 if j == k else _distance(problem, anchor[j], k)

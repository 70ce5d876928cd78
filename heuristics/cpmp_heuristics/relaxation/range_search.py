"""Finds, site by site, the pairs that cost less than each customer's threshold, without looking at all n × m."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import has_points
from cpmp_heuristics.problem import FLOOR, LISTS, ROUND, Problem, cost, weighed
from cpmp_heuristics.relaxation.core import Core
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, int64, tiny


class RangeSearchParameters(NamedTuple):
    """The sizes of the box tree's leaves and of a batch."""

    leaf: int = 16
    """Customers in a leaf of the box tree. The tree is fast if the customers are in spatial order, and right anyway."""
    batch_pairs: int = 1_000_000
    """Pairs gathered in one call of the kernel, which keeps the call short."""


RANGE_SEARCH = RangeSearchParameters()

RADIUS_MARGIN = 1e-9
"""Boxes are searched this share further, so that rounding error hides no pair."""


class SiteIndex(NamedTuple):
    """For points, boxes around runs of customers, as a binary heap. For lists, the same lists by site."""

    low: Floats
    high: Floats
    start: Ints
    customer: Ints
    distance: Floats


def make_site_index(problem: Problem) -> SiteIndex:
    low, high = np.empty((2, 0, 3))
    if has_points(problem):
        low, high = _heap(np.minimum, problem.customer_xyz, np.inf), _heap(np.maximum, problem.customer_xyz, -np.inf)
    order = np.argsort(problem.list_site, kind="stable")
    counts = np.bincount(problem.list_site, minlength=len(problem.capacity) if problem.kind == LISTS else 0)
    customers = np.repeat(np.arange(len(problem.list_start) - 1, dtype=np.int32), np.diff(problem.list_start))
    return SiteIndex(
        low, high, np.concatenate([[0], np.cumsum(counts)]), customers[order], problem.list_distance[order]
    )


def gather_batches(problem: Problem, index: SiteIndex, sites: Ints, threshold: Floats) -> Iterator[Core]:
    """Cores of one run of the sites after another. Each is valid only until the next is asked for."""
    n = len(problem.demand)
    radius = np.empty(0)
    if has_points(problem):
        weightless = np.where(threshold > 0, np.inf, 0.0)
        far = np.minimum(
            np.divide(threshold, problem.weight, where=problem.weight > 0, out=weightless), problem.max_distance
        )
        # Rounding can take up to 1 off a distance.
        radius = _heap(np.maximum, far * (1 + RADIUS_MARGIN) + (problem.kind in (FLOOR, ROUND)), 0.0)
    size = min(RANGE_SEARCH.batch_pairs, n * len(sites)) + n
    customer, costs = np.empty(size, np.int32), np.empty(size)
    start, first_free = np.zeros(len(sites) + 1, np.int64), np.empty(len(sites), np.int64)
    room, must_open = problem.capacity[sites], problem.required[sites]
    while len(sites):
        batch = Core(problem.p, problem.demand, sites, must_open, room, start, first_free, customer, costs)
        done = _fill(problem, index, threshold, radius, batch)
        head, pairs = (sites[:done], must_open[:done], room[:done]), start[done]
        yield Core(
            problem.p, problem.demand, *head, start[: done + 1], first_free[:done], customer[:pairs], costs[:pairs]
        )
        sites, must_open, room = sites[done:], must_open[done:], room[done:]


def gather(
    problem: Problem, index: SiteIndex, sites: Ints, threshold: Floats, most_pairs: float = math.inf
) -> Core | None:
    """The core of these sites, with each site's own customer forced. None if it has more than `most_pairs`."""
    parts, pairs = [], 0
    for batch in gather_batches(problem, index, sites, threshold):
        offsets = (batch.start[1:] + pairs, batch.first_free + pairs)
        parts.append((batch.room.copy(), *offsets, batch.customer.copy(), batch.cost.copy()))
        pairs += len(batch.customer)
        if pairs > most_pairs:
            return None
    room, ends, first_free, customer, costs = map(np.concatenate, zip(*parts, strict=True))
    start = np.concatenate([[0], ends])
    return Core(problem.p, problem.demand, sites, problem.required[sites], room, start, first_free, customer, costs)


def _heap(combine: np.ufunc, values: Floats, neutral: float) -> Floats:
    """Node 1 combines all the values, and node k those of nodes 2k and 2k + 1."""
    leaves = combine.reduceat(values, np.arange(0, len(values), RANGE_SEARCH.leaf))
    width = 1 << (len(leaves) - 1).bit_length()
    nodes = np.full((2 * width, *values.shape[1:]), neutral)
    nodes[width : width + len(leaves)] = leaves
    while width > 1:
        nodes[width // 2 : width] = combine(nodes[width : 2 * width : 2], nodes[width + 1 : 2 * width : 2])
        width //= 2
    return nodes


@inner
def _fill(problem: Problem, index: SiteIndex, threshold: Floats, radius: Floats, core: Core) -> int:
    """Fill in sites while another surely fits; return how many."""
    n, a = len(threshold), int64(0)
    for s in range(len(core.site)):
        if a + n > len(core.customer):
            return s
        j = core.site[s]
        own = problem.own_customer[j]
        if own >= 0:
            own_cost = cost(problem, own, j)
            core.room[s] = core.room[s] - problem.demand[own] if own_cost < math.inf else -1.0
            core.customer[a], core.cost[a] = own, own_cost if own_cost < math.inf else 0.0
            a += 1
        core.first_free[s] = a
        if problem.kind == LISTS:
            for entry in range(index.start[j], index.start[j + 1]):
                i = index.customer[entry]
                core.customer[a], core.cost[a] = i, weighed(problem, i, index.distance[entry])
                a += (core.cost[a] < threshold[i]) & (i != own) & (problem.demand[i] <= core.room[s])
        else:
            width, node = len(radius) // 2, _next_leaf(problem, index, radius, j, int64(1)) if len(radius) else 1
            while node > 0:
                first, end = (
                    ((node - width) * RANGE_SEARCH.leaf, min(n, (node - width + 1) * RANGE_SEARCH.leaf))
                    if width
                    else (0, n)
                )
                for k in range(first, end):
                    core.customer[a], core.cost[a] = k, cost(problem, k, j)
                    a += (core.cost[a] < threshold[k]) & (k != own) & (problem.demand[k] <= core.room[s])
                node = _next_leaf(problem, index, radius, j, _skip(node))
        core.start[s + 1] = a
    return len(core.site)


@tiny
def _skip(node: int) -> int:
    """The next node of the heap that is not below this one, or 0."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0


@inner
def _next_leaf(problem: Problem, index: SiteIndex, radius: Floats, j: int, node: int) -> int:
    """The first leaf from this node on with a customer that may reach site j, or 0."""
    while node > 0:
        square = 0.0
        for axis in range(3):
            at = problem.site_xyz[j, axis]
            outside = max(index.low[node, axis] - at, at - index.high[node, axis], 0.0)
            square += outside * outside
        if square > radius[node] * radius[node] or square == math.inf:
            node = _skip(node)
        elif 2 * node >= len(radius):
            break
        else:
            node *= 2
    return node

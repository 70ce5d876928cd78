"""Finds, site by site, the pairs that cost less than each customer's threshold, without looking at all n × m."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.box_tree import boxes_of, heap_of, square_to_box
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
        low, high = boxes_of(problem.customer_xyz, RANGE_SEARCH.leaf)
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
        radius = heap_of(
            np.maximum, far * (1 + RADIUS_MARGIN) + (problem.kind in (FLOOR, ROUND)), 0.0, RANGE_SEARCH.leaf
        )
    size = min(RANGE_SEARCH.batch_pairs, n * len(sites)) + n + 1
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


@inner
def _fill(problem: Problem, index: SiteIndex, threshold: Floats, radius: Floats, core: Core) -> int:
    """Fill in sites while another surely fits; return how many."""
    n, a = len(threshold), int64(0)
    for s in range(len(core.site)):
        # A pair is written before it is known to be kept, so one more place is needed than there can be pairs.
        if a + n + 1 > len(core.customer):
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
        square = square_to_box(index.low, index.high, node, problem.site_xyz, j)
        if square > radius[node] * radius[node] or square == math.inf:
            node = _skip(node)
        elif 2 * node >= len(radius):
            break
        else:
            node *= 2
    return node

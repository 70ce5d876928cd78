"""Finds, site by site, the pairs that cost less than each customer's threshold, without looking at all n × m."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.box_tree import boxes_of, heap_of, square_to_box
from cpmp_heuristics.neighbours import has_points
from cpmp_heuristics.problem import FLOOR, LISTS, ROUND, Problem, cost, weighed
from cpmp_heuristics.relaxation.core import Core, part_of, rounding_margin
from cpmp_instances.arrays import Floats, Ints, quotients, starts_of
from cpmp_instances.jit import callee, inner, int64, tiny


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
    return SiteIndex(low, high, starts_of(counts), customers[order], problem.list_distance[order])


def gather_batches(
    problem: Problem, index: SiteIndex, sites: Ints, threshold: Floats, reach: Floats | None = None
) -> Iterator[Core]:
    """Cores of one run of the sites after another. Each is valid only until the next is asked for.

    A site's `reach` adds so much to the threshold for each unit of a customer's demand.
    """
    n, rest = len(problem.demand), _without_pairs(problem, sites, reach)
    radius = stretch = np.empty(0)
    if has_points(problem):
        far = np.minimum(_as_distances(problem, threshold), problem.max_distance)
        # Rounding can take up to 1 off a distance.
        radius = stretch = _box_maxima(far + (problem.kind in (FLOOR, ROUND)))
        if rest.reach.any():
            stretch = _box_maxima(_as_distances(problem, problem.demand))
    size = min(RANGE_SEARCH.batch_pairs, n * len(sites)) + n + 1
    rest = rest._replace(customer=np.empty(size, np.int32), cost=np.empty(size))
    while len(rest.site):
        done = _fill(problem, index, threshold, (radius, stretch), rest)
        pairs = rest.start[done]
        yield part_of(rest, slice(done))._replace(
            start=rest.start[: done + 1],
            first_free=rest.first_free[:done],
            customer=rest.customer[:pairs],
            cost=rest.cost[:pairs],
        )
        rest = part_of(rest, slice(done, None))


def gather(
    problem: Problem,
    index: SiteIndex,
    sites: Ints,
    threshold: Floats,
    most_pairs: float = math.inf,
    reach: Floats | None = None,
) -> Core | None:
    """The core of these sites, with each site's own customer forced. None if it has more than `most_pairs`."""
    parts, pairs = [], 0
    for batch in gather_batches(problem, index, sites, threshold, reach):
        offsets = (batch.start[1:] + pairs, batch.first_free + pairs)
        parts.append((batch.room, batch.need, *offsets, batch.customer.copy(), batch.cost.copy()))
        pairs += len(batch.customer)
        if pairs > most_pairs:
            return None
    room, need, ends, first_free, customer, costs = map(np.concatenate, zip(*parts, strict=True))
    return _without_pairs(problem, sites, reach)._replace(
        room=room, need=need, start=np.concatenate([[0], ends]), first_free=first_free, customer=customer, cost=costs
    )


def _without_pairs(problem: Problem, sites: Ints, reach: Floats | None) -> Core:
    return Core(
        problem.p,
        problem.min_p,
        problem.split,
        rounding_margin(len(problem.demand), problem.p),
        problem.demand,
        problem.opening,
        sites,
        problem.required[sites],
        np.where(problem.floor[sites] > problem.capacity[sites], -1.0, problem.capacity[sites]),
        problem.floor[sites],
        np.zeros(len(sites)) if reach is None else reach,
        np.zeros(len(sites) + 1, np.int64),
        np.zeros(len(sites), np.int64),
        np.empty(0, np.int32),
        np.empty(0),
    )


def _as_distances(problem: Problem, costs: Floats) -> Floats:
    """How far each customer goes for this cost."""
    return quotients(np.maximum(costs, 0.0), problem.weight, np.where(costs > 0, np.inf, 0.0))


def _box_maxima(distances: Floats) -> Floats:
    return heap_of(np.maximum, distances * (1 + RADIUS_MARGIN), 0.0, RANGE_SEARCH.leaf)


@inner
def _fill(problem: Problem, index: SiteIndex, threshold: Floats, radii: tuple[Floats, Floats], core: Core) -> int:
    """Fill in sites while another surely fits; return how many. The dummy gets all of its pairs."""
    n, a = len(threshold), int64(0)
    for s in range(len(core.site)):
        # A pair is written before it is known to be kept, so one more place is needed than there can be pairs.
        if a + n + 1 > len(core.customer):
            return s
        j, reach = core.site[s], core.reach[s]
        own = problem.own_customer[j]
        if own >= 0:
            own_cost = cost(problem, own, j)
            core.room[s] = core.room[s] - problem.demand[own] if own_cost < math.inf else -1.0
            core.need[s] -= problem.demand[own]
            core.customer[a], core.cost[a] = own, own_cost if own_cost < math.inf else 0.0
            a += 1
        core.first_free[s], largest = a, math.inf if problem.split else core.room[s]
        if j == problem.dummy:
            for k in range(n):
                core.customer[a], core.cost[a] = k, cost(problem, k, j)
                a += core.cost[a] < math.inf
        elif problem.kind == LISTS:
            for entry in range(index.start[j], index.start[j + 1]):
                i = index.customer[entry]
                core.customer[a], core.cost[a], demand = (
                    i,
                    weighed(problem, i, index.distance[entry]),
                    problem.demand[i],
                )
                a += (core.cost[a] < threshold[i] + reach * demand) & (i != own) & (demand <= largest)
        else:
            width = len(radii[0]) // 2
            node = _next_leaf(problem, index, radii, j, reach, int64(1)) if width else 1
            while node > 0:
                first = (node - width) * RANGE_SEARCH.leaf if width else 0
                for k in range(first, min(n, first + RANGE_SEARCH.leaf) if width else n):
                    core.customer[a], core.cost[a], demand = k, cost(problem, k, j), problem.demand[k]
                    a += (core.cost[a] < threshold[k] + reach * demand) & (k != own) & (demand <= largest)
                node = _next_leaf(problem, index, radii, j, reach, _skip(node))
        core.start[s + 1] = a
    return len(core.site)


@tiny
def _skip(node: int) -> int:
    """The next node of the heap that is not below this one, or 0."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0


@callee
def _next_leaf(
    problem: Problem, index: SiteIndex, radii: tuple[Floats, Floats], j: int, reach: float, node: int
) -> int:
    """The first leaf from this node on with a customer that may reach site j, or 0."""
    radius, stretch = radii
    while node > 0:
        square = square_to_box(index.low, index.high, node, problem.site_xyz, j)
        far = radius[node] + reach * stretch[node] if reach > 0 else radius[node]
        if square > far * far or square == math.inf:
            node = _skip(node)
        elif 2 * node >= len(radius):
            break
        else:
            node *= 2
    return node

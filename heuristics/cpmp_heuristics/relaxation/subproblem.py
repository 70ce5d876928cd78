"""Solves the Lagrangian subproblem at given multipliers: a knapsack for each site, and the p most profitable sites."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.relaxation.core import Core
from cpmp_heuristics.relaxation.knapsack import Items, make_items, solve_knapsack
from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import callee, inner, int64, tiny

PRICE_FLOOR = 0.85
"""Of a site's last price. Higher leaves fewer items to order, and more often has to look a second time."""
PRICED = -1
"""In place of a knapsack's steps: the sites' profits are given, and only the sites are to be chosen."""


class RegionLimits(NamedTuple):
    """Nested regions, each of which must open from `least` to `most` sites. Region 0 is the whole.

    A region comes after its parent. Such limits form a generalised matroid, so choosing sites greedily is exact.
    """

    region: Ints
    """For each site of the core, the smallest region that holds it."""
    parent: Ints
    least: Ints
    most: Ints
    claimed: Ints
    """Work space: the sites that each region is sure to open."""


class Relaxed(NamedTuple):
    """The relaxed solution, site by site, with the work space for finding it."""

    profit: Floats
    """At least the value of the site's knapsack; for a chosen site, the value used in the bound."""
    price: Floats
    """Of a unit of the site's load; negative where its least load binds. It gives the next call a cheap estimate."""
    chosen: Flags
    solved: Flags
    packed: Ints
    """The pairs in site s's knapsack, `packed_count[s]` of them from `start[s]`. Of the last, only `share[s]`."""
    packed_count: Ints
    share: Floats
    heap: Ints
    threshold: Floats
    """The profit of the last site to be chosen."""


def only_p(core: Core) -> RegionLimits:
    least, most, claimed = np.array([[core.min_p], [core.p], [0]])
    return RegionLimits(np.zeros(len(core.site), np.int64), np.array([-1]), least, most, claimed)


def make_relaxed(core: Core) -> Relaxed:
    profit, price, share = np.zeros((3, len(core.site)))
    chosen, solved = np.zeros((2, len(core.site)), np.bool_)
    packed_count, heap = np.zeros((2, len(core.site)), np.int64)
    packed = np.empty(len(core.customer), np.int32)
    return Relaxed(profit, price, chosen, solved, packed, packed_count, share, heap, np.full(1, np.inf))


def items_for(core: Core) -> Items:
    return make_items(min(len(core.demand), len(core.customer)))


@inner
def relax(core: Core, limits: RegionLimits, multipliers: Floats, relaxed: Relaxed, items: Items, steps: int) -> float:
    """The lower bound of the core at these multipliers; infinite if no sites meet the limits.

    A knapsack is solved only when the estimate of its site's profit is among the p greatest.
    """
    if not _reserve(limits):
        return math.inf
    bound, opened, size, margin = 0.0, 0, int64(0), core.margin
    for i in range(len(multipliers)):
        bound += multipliers[i] - margin * abs(multipliers[i])
    for s in range(len(core.site)):
        sure = core.must_open[s] or relaxed.chosen[s]  # a site that was chosen last time needs no estimate
        relaxed.chosen[s], relaxed.solved[s] = False, steps == PRICED
        if core.must_open[s] and (core.room[s] < 0 or not _admits(limits, s, core.must_open[s])):
            return math.inf
        if core.room[s] < 0:
            relaxed.profit[s] = -math.inf
            continue
        if steps != PRICED:
            relaxed.profit[s] = math.inf if sure else estimate(core, multipliers, relaxed.price[s], s)
            if relaxed.profit[s] >= relaxed.threshold[0]:  # likely to be needed, and its pairs are in the cache now
                _pack_inline(core, multipliers, relaxed, items, steps, s)
        if core.must_open[s]:
            bound, opened = bound - _choose(limits, relaxed, s, margin), opened + 1
        else:
            relaxed.heap[size] = s
            size += 1
    for at in range(size // 2 - 1, -1, -1):
        _sift(relaxed.heap, relaxed.profit, at, size)
    while opened < core.p:
        s = relaxed.heap[0]
        gainful = size > 0 and relaxed.profit[s] > 0
        if not gainful and opened >= max(limits.least[0], limits.claimed[0]):
            break
        if size == 0 or relaxed.profit[s] == -math.inf:
            return math.inf
        admitted = _admits(limits, s, gainful)
        if admitted and not relaxed.solved[s]:
            pack_site(core, multipliers, relaxed, items, steps, s)
        else:
            if admitted:
                bound, opened = bound - _choose(limits, relaxed, s, margin), opened + 1
                relaxed.threshold[0] = relaxed.profit[s]
            size -= 1
            relaxed.heap[0] = relaxed.heap[size]
        _sift(relaxed.heap, relaxed.profit, int64(0), size)
    return bound


@inner
def pack_all(core: Core, multipliers: Floats, relaxed: Relaxed, items: Items, steps: int) -> None:
    """Replace every estimate of profit by the knapsack's value."""
    for s in range(len(core.site)):
        if core.room[s] < 0:
            relaxed.profit[s] = -math.inf
        elif not relaxed.solved[s]:
            pack_site(core, multipliers, relaxed, items, steps, s)


@tiny
def forced_profit(core: Core, multipliers: Floats, s: int) -> float:
    """Less the opening cost. Never too low, though gains and losses of any size may cancel in it."""
    size = core.opening[core.site[s]]
    profit = -size
    for a in range(core.start[s], core.first_free[s]):
        value = multipliers[core.customer[a]] - core.cost[a]
        profit, size = profit + value, size + abs(value)
    return float(profit + size * core.margin)


@tiny
def estimate(core: Core, multipliers: Floats, price: float, s: int) -> float:
    """For any price down to minus the site's reach, this is at least the value of its knapsack."""
    profit = price * (core.room[s] if price >= 0 else core.need[s]) + forced_profit(core, multipliers, s)
    # Unsigned indices spare numba its test for negative ones.
    for b in range(np.uint64(core.first_free[s]), np.uint64(core.start[s + 1])):
        i = np.uint32(core.customer[b])
        profit += max(0.0, multipliers[i] - core.cost[b] - price * core.demand[i])
    return float(profit)


@callee
def pack_site(core: Core, multipliers: Floats, relaxed: Relaxed, items: Items, steps: int, s: int) -> None:
    _pack_inline(core, multipliers, relaxed, items, steps, s)


@tiny
def _pack_inline(core: Core, multipliers: Floats, relaxed: Relaxed, items: Items, steps: int, s: int) -> None:
    """Passing so many arrays to a function takes as long as a small knapsack."""
    profit, at, steps = forced_profit(core, multipliers, s), core.start[s], 0 if core.split else steps
    for a in range(core.start[s], core.first_free[s]):
        relaxed.packed[at] = a
        at += 1
    # A fractional knapsack that the items near its last price overfill needs none of the others.
    floor = PRICE_FLOOR * max(relaxed.price[s], 0.0) if steps == 0 else 0.0
    while True:
        count, offered = int64(0), 0.0
        for b in range(np.uint64(core.first_free[s]), np.uint64(core.start[s + 1])):
            i, row = np.uint32(core.customer[b]), np.uint64(count)
            items.value[row], items.weight[row], items.tag[row] = multipliers[i] - core.cost[b], core.demand[i], b
            count += items.value[row] > floor * items.weight[row]
        for k in range(count if floor > 0 or core.need[s] > 0 else 0):
            offered += items.weight[k]
        if floor == 0 or offered > core.room[s] * (1 + core.margin):
            break
        floor = 0.0
    if offered < core.need[s]:
        value, relaxed.price[s], whole, share = _fill_to_least_load(core, multipliers, items, s)
    else:
        value, relaxed.price[s], whole, share = solve_knapsack(items, count, core.room[s], steps)
        value *= 1 + core.margin
    for k in range(whole + (share > 0)):
        relaxed.packed[at] = items.tag[k]
        at += 1
    relaxed.packed_count[s], relaxed.share[s] = at - core.start[s], share if share > 0 else 1.0
    relaxed.profit[s], relaxed.solved[s] = profit + value, True


@callee
def _fill_to_least_load(core: Core, multipliers: Floats, items: Items, s: int) -> tuple[float, float, int, float]:
    """Like `solve_knapsack`, for a site whose gainful items fall short of its least load. Losses make up the rest.

    What the core cannot supply counts at the least loss that a pair outside it can bring.
    """
    count, short = int64(0), core.need[s]
    for a in range(core.first_free[s], core.start[s + 1]):
        i = core.customer[a]
        items.value[count], items.weight[count], items.tag[count] = multipliers[i] - core.cost[a], core.demand[i], a
        if items.value[count] > 0 or items.value[count] > -core.reach[s] * core.demand[i]:
            count, short = count + 1, short - core.demand[i]
    value, price, whole, share = solve_knapsack(items, count, core.need[s], int64(0))
    if short > 0 and core.reach[s] == math.inf:
        return -math.inf, 0.0, whole, share
    if short > 0:
        value, price = value - core.reach[s] * short, -core.reach[s]
    size = -2 * price * core.need[s]
    for k in range(whole):
        size += abs(items.value[k])
    return value + size * core.margin, price, whole, share


@tiny
def _reserve(limits: RegionLimits) -> bool:
    """Count the places that the regions' lower limits claim; False if the limits contradict each other."""
    for r in range(len(limits.parent)):
        limits.claimed[r] = 0
    for r in range(len(limits.parent) - 1, -1, -1):
        claimed = max(limits.claimed[r], limits.least[r])
        if claimed > limits.most[r]:
            return False
        if r > 0:
            limits.claimed[limits.parent[r]] += claimed
    return True


@tiny
def _admits(limits: RegionLimits, s: int, gainful: bool) -> bool:
    """Whether the site takes a place that a lower limit claims, or else is gainful and within the upper limits."""
    r = limits.region[s]
    while limits.claimed[r] >= limits.least[r]:
        if limits.claimed[r] >= limits.most[r]:
            return False
        if r == 0:
            return gainful
        r = limits.parent[r]
    return True


@tiny
def _choose(limits: RegionLimits, relaxed: Relaxed, s: int, margin: float) -> float:
    r = limits.region[s]
    limits.claimed[r] += 1
    while r > 0 and limits.claimed[r] > limits.least[r]:
        r = limits.parent[r]
        limits.claimed[r] += 1
    relaxed.chosen[s] = True
    return float(relaxed.profit[s] * (1 + margin if relaxed.profit[s] > 0 else 1 - margin))


@callee
def _sift(heap: Ints, profit: Floats, at: int, size: int) -> None:
    s = heap[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and profit[heap[child + 1]] > profit[heap[child]]
        if profit[heap[child]] <= profit[s]:
            break
        heap[at], at = heap[child], child
    heap[at] = s

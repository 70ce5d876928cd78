"""Solves the Lagrangian subproblem at given multipliers: a knapsack for each site, and the p most profitable sites."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.relaxation.core import Core
from cpmp_heuristics.relaxation.knapsack import Items, make_items, solve_knapsack
from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import inner, int64, tiny

EPSILON = 2.0**-52
"""Twice the greatest relative error of one floating-point operation."""
KNAPSACK_OPERATIONS = 8192
"""More than the additions that the search of one knapsack makes to its running gain."""
PRICE_FLOOR = 0.85
"""Of a site's last price. Higher leaves fewer items to order, and more often has to look a second time."""


class RegionLimits(NamedTuple):
    """Nested regions, each of which must open from `least` to `most` sites. Region 0 is the whole, and opens p.

    A region comes after its parent. Such limits form a matroid, so choosing sites greedily is exact.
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
    """Of a unit of the site's capacity. It is kept from call to call, and gives a cheap estimate of the profit."""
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
    p = np.array([core.p])
    return RegionLimits(np.zeros(len(core.site), np.int64), np.array([-1]), p, p, p.copy())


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
    """The lower bound of the core at these multipliers; infinite if no p sites meet the limits.

    A knapsack is solved only when the estimate of its site's profit is among the p greatest.
    """
    if not _reserve(limits):
        return math.inf
    bound, opened, size, margin = 0.0, 0, int64(0), rounding_margin(core)
    for i in range(len(multipliers)):
        bound += multipliers[i] - margin * abs(multipliers[i])
    for s in range(len(core.site)):
        relaxed.chosen[s] = relaxed.solved[s] = False
        if core.must_open[s]:
            if core.room[s] < 0 or not _admits(limits, s):
                return math.inf
            pack_site(core, multipliers, relaxed, items, steps, s)
            bound, opened = bound - _choose(limits, relaxed, s, margin), opened + 1
        elif core.room[s] < 0:
            relaxed.profit[s] = -math.inf
        else:
            relaxed.profit[s] = estimate(core, multipliers, relaxed.price[s], s)
            if relaxed.profit[s] > relaxed.threshold[0]:  # likely to be needed, and its pairs are in the cache now
                pack_site(core, multipliers, relaxed, items, steps, s)
            relaxed.heap[size] = s
            size += 1
    for at in range(size // 2 - 1, -1, -1):
        _sift(relaxed.heap, relaxed.profit, at, size)
    while opened < core.p:
        if size == 0:
            return math.inf
        s = relaxed.heap[0]
        admitted = _admits(limits, s)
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


@inner
def rounding_margin(core: Core) -> float:
    """A sum over customers, sites or knapsack steps errs by less than this share of its terms' absolute values."""
    return EPSILON * (2 * (len(core.demand) + core.p) + KNAPSACK_OPERATIONS)


@tiny
def _forced_profit(core: Core, multipliers: Floats, s: int) -> float:
    """Never too low, though gains and losses of any size may cancel in it."""
    profit = size = 0.0
    for a in range(core.start[s], core.first_free[s]):
        value = multipliers[core.customer[a]] - core.cost[a]
        profit, size = profit + value, size + abs(value)
    return profit + size * rounding_margin(core)


@tiny
def estimate(core: Core, multipliers: Floats, price: float, s: int) -> float:
    """For any price of capacity, this is at least the value of the site's knapsack."""
    profit = price * core.room[s] + _forced_profit(core, multipliers, s)
    # Unsigned indices spare numba its test for negative ones.
    for b in range(np.uint64(core.first_free[s]), np.uint64(core.start[s + 1])):
        i = np.uint32(core.customer[b])
        profit += max(0.0, multipliers[i] - core.cost[b] - price * core.demand[i])
    return float(profit)


@inner
def pack_site(core: Core, multipliers: Floats, relaxed: Relaxed, items: Items, steps: int, s: int) -> None:
    profit, at = _forced_profit(core, multipliers, s), core.start[s]
    for a in range(core.start[s], core.first_free[s]):
        relaxed.packed[at] = a
        at += 1
    # A fractional knapsack that the items near its last price overfill needs none of the others.
    floor = PRICE_FLOOR * relaxed.price[s] if steps == 0 else 0.0
    while True:
        count, offered = int64(0), 0.0
        for b in range(np.uint64(core.first_free[s]), np.uint64(core.start[s + 1])):
            i, row = np.uint32(core.customer[b]), np.uint64(count)
            items.value[row], items.weight[row], items.tag[row] = multipliers[i] - core.cost[b], core.demand[i], b
            count += items.value[row] > floor * items.weight[row]
        for k in range(count if floor > 0 else 0):
            offered += items.weight[k]
        if floor == 0 or offered > core.room[s] * (1 + rounding_margin(core)):
            break
        floor = 0.0
    value, relaxed.price[s], whole, share = solve_knapsack(items, count, core.room[s], steps)
    for k in range(whole + (share > 0)):
        relaxed.packed[at] = items.tag[k]
        at += 1
    relaxed.packed_count[s], relaxed.share[s] = at - core.start[s], share if share > 0 else 1.0
    relaxed.profit[s], relaxed.solved[s] = profit + value * (1 + rounding_margin(core)), True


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
def _admits(limits: RegionLimits, s: int) -> bool:
    r = limits.region[s]
    while limits.claimed[r] >= limits.least[r]:  # it ends at the root, whose two limits are equal
        if limits.claimed[r] >= limits.most[r]:
            return False
        r = limits.parent[r]
    return True


@tiny
def _choose(limits: RegionLimits, relaxed: Relaxed, s: int, margin: float) -> float:
    r = limits.region[s]
    limits.claimed[r] += 1
    while limits.claimed[r] > limits.least[r]:
        r = limits.parent[r]
        limits.claimed[r] += 1
    relaxed.chosen[s] = True
    return float(relaxed.profit[s] + margin * abs(relaxed.profit[s]))


@inner
def _sift(heap: Ints, profit: Floats, at: int, size: int) -> None:
    s = heap[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and profit[heap[child + 1]] > profit[heap[child]]
        if profit[heap[child]] <= profit[s]:
            break
        heap[at], at = heap[child], child
    heap[at] = s

"""Pricing: each site's knapsack, in which every second customer from a subset-row cut pays that cut's dual."""

from __future__ import annotations

import math

import numpy as np

from cpmp_heuristics.column_generation.subset_rows import incidence_of, right_sides
from cpmp_heuristics.relaxation.core import EPSILON, Core
from cpmp_heuristics.relaxation.knapsack import Items, solve_knapsack, swap
from cpmp_heuristics.relaxation.subproblem import PRICED, RegionLimits, Relaxed, forced_profit, items_for, relax
from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import inner, int64, tiny

MOST_STEPS = 30_000
"""A search that is cut short after so many steps gives a profit that is too high, and so a weaker bound."""
WEIGHTLESS = 1e300
"""The ratio of an item of no weight. An infinite ratio marks an item that some best knapsack holds."""


def price_sites(
    core: Core, limits: RegionLimits, multipliers: Floats, cuts: Ints, duals: Floats, floors: Floats, relaxed: Relaxed
) -> tuple[float, Ints]:
    """The Lagrangian bound of the core, which holds for any multipliers and duals of the cuts, and each site's steps.

    A site's best knapsack is left in `relaxed` if its profit is above the site's floor. Otherwise its `packed_count`
    is -1, and its profit counts as up to the floor.
    """
    cuts, penalties, items = cuts[duals < 0], -duals[duals < 0], items_for(core)
    core = core._replace(margin=core.margin + EPSILON * cuts.size)
    path, trail = np.empty(len(items.value), np.int64), np.empty((2, len(items.value)))
    paying = *incidence_of(cuts, len(multipliers)), penalties, np.zeros(len(cuts), np.bool_)
    steps = np.zeros(len(core.site), np.int64)
    _price(core, multipliers, floors, paying, items, path, trail, relaxed, steps)
    bound = relax(core, limits, multipliers, relaxed, items, PRICED)
    return bound - (1 + 2 * core.margin) * float(penalties @ right_sides(cuts)), steps


Paying = tuple[Ints, Ints, Floats, Flags]
"""The cuts of each customer as starts and numbers; for each cut its penalty, and whether its next customer pays it."""


@tiny
def _toggle(paying: Paying, i: int) -> float:
    """Put a customer into the knapsack, or take it out again. Returns what it pays on entering."""
    first_cut, cut, penalty, odd = paying
    paid = 0.0
    for e in range(np.uint64(first_cut[i]), np.uint64(first_cut[i + 1])):
        c = np.uint64(cut[e])
        paid, odd[c] = paid + penalty[c] * odd[c], not odd[c]
    return paid


@inner
def _price(
    core: Core,
    multipliers: Floats,
    floors: Floats,
    paying: Paying,
    items: Items,
    path: Ints,
    trail: Floats,
    relaxed: Relaxed,
    steps: Ints,
) -> None:
    for s in range(len(core.site)):
        count, offered, weight, forced = int64(0), 0.0, 0.0, forced_profit(core, multipliers, s)
        for a in range(core.first_free[s], core.start[s + 1]):
            i = core.customer[a]
            items.value[count], items.weight[count], items.tag[count] = multipliers[i] - core.cost[a], core.demand[i], a
            if items.value[count] > 0:
                count, offered, weight = count + 1, offered + items.value[count], weight + core.demand[i]
        fractional, relaxed.price[s], _, _ = solve_knapsack(items, count, max(core.room[s], 0.0), int64(0))
        relaxed.profit[s], relaxed.packed_count[s] = forced + fractional * (1 + core.margin), -1
        if relaxed.profit[s] <= floors[s] or core.room[s] < 0:
            continue
        _sort(items, count, weight <= core.room[s], core.customer, paying)
        paid, at = 0.0, core.first_free[s]
        for a in range(core.start[s], at):
            paid, relaxed.packed[a] = paid + _toggle(paying, core.customer[a]), a
        floor, best_pairs = floors[s] - forced + paid, relaxed.packed[at:]
        value, size, taken = _search(items, count, core.room[s], floor, core.customer, paying, path, trail, best_pairs)
        for a in range(core.start[s], at):
            _toggle(paying, core.customer[a])
        relaxed.profit[s] = forced - paid + value + core.margin * (abs(forced) + paid + 2 * offered)
        relaxed.packed_count[s], steps[s] = at - core.start[s] + size if size >= 0 else -1, taken + count


@tiny
def _sort(items: Items, count: int, all_fit: bool, customer: Ints, paying: Paying) -> None:
    """By falling ratio, with Shell's method. If all fit, the items that are worth all their cuts come first."""
    first_cut, cut, penalty, _ = paying
    for k in range(count):
        i, most_paid = customer[items.tag[k]], 0.0
        for e in range(first_cut[i], first_cut[i + 1]):
            most_paid += penalty[cut[e]]
        if all_fit:
            items.ratio[k] = math.inf if items.value[k] >= most_paid else items.value[k]
        else:
            items.ratio[k] = min(items.value[k] / items.weight[k], WEIGHTLESS)
    gap = count
    while gap > 1:
        gap = gap // 3 + 1
        for k in range(gap, count):
            while k >= gap and items.ratio[k] > items.ratio[k - gap]:
                swap(items, k, k - gap)
                k -= gap


@tiny
def _search(
    items: Items,
    count: int,
    room: float,
    floor: float,
    customer: Ints,
    paying: Paying,
    path: Ints,
    trail: Floats,
    best_pairs: Ints,
) -> tuple[float, int, int]:
    """Depth first, bounded by the fractional knapsack without the penalties that are still to come.

    Returns a value that no knapsack exceeds, how many pairs the best above the floor has or -1, and the steps.
    """
    best, unexplored, size, value, steps = floor, floor, -1, 0.0, 0
    k = depth = int64(0)
    while True:
        while k < count and items.weight[k] > room:
            k += 1
        bound, left, steps = value, room, steps + 1
        for later in range(k, count):
            if items.weight[later] <= left:
                bound, left = bound + items.value[later], left - items.weight[later]
            elif items.weight[later] <= room:
                bound += items.value[later] * left / items.weight[later]
                break
            if bound > best and steps < MOST_STEPS:
                break
        if bound > best and k == count:
            best, size = value, depth
            for level in range(depth):
                best_pairs[level] = items.tag[path[level]]
        elif bound > best and steps >= MOST_STEPS:
            unexplored = max(unexplored, bound)
        elif bound > best:
            path[depth], trail[0, depth], trail[1, depth] = k, value, room
            value += items.value[k] - _toggle(paying, customer[items.tag[k]])
            room, depth, k = room - items.weight[k], depth + 1, k + 1
            continue
        while True:
            if depth == 0:
                return max(best, unexplored), size, steps
            depth -= 1
            k, value, room = path[depth] + 1, trail[0, depth], trail[1, depth]
            _toggle(paying, customer[items.tag[k - 1]])
            if items.ratio[k - 1] < math.inf:
                break

"""One site's 0-1 knapsack. The value returned is never below the optimum, so a bound built on it is true."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import callee, inner, int64, tiny

MOST_UNDECIDED = 96
"""With more items than this near the break item the fractional value is very close, and far cheaper."""
_OVERFULL = -1e-300
"""Going back on the path must restore the sign of the slack, whatever the rounding."""


class Items(NamedTuple):
    """Work space. The caller fills the first rows of `value`, `weight` and `tag`; solving reorders them."""

    value: Floats
    weight: Floats
    ratio: Floats
    tag: Ints
    path: Ints
    best_path: Ints


def make_items(most: int) -> Items:
    value, weight, ratio = np.empty((3, most + 1))
    return Items(value, weight, ratio, np.empty(most + 1, np.int64), *np.empty((2, MOST_UNDECIDED + 1), np.int64))


@inner
def solve_knapsack(items: Items, count: int, room: float, steps: int) -> tuple[float, float, int, float]:
    """Pack items of positive value, searching for at most `steps` steps before settling for a fraction.

    Returns the value, the price of a unit of room, how many leading items are packed, and the share of the next.
    """
    total_value = total_weight = 0.0
    for k in range(count):
        total_value += items.value[k]
        total_weight += items.weight[k]
    if total_weight <= room:
        return total_value, 0.0, count, 0.0
    for k in range(count):
        items.ratio[k] = items.value[k] / items.weight[k]
    cut = _find_break(items, count, room)
    value, slack = 0.0, room
    for k in range(cut):
        value += items.value[k]
        slack -= items.weight[k]
    if cut == count:  # all fit after all, when summed in this order
        return value, 0.0, count, 0.0
    price, slack = items.ratio[cut], max(slack, 0.0)
    if steps > 0 and slack > 0:
        low, high = _undecided(items, count, cut, price, price * slack)
        if high - low <= MOST_UNDECIDED:
            gain, flips = _search(items, low, cut, high, slack, steps)
            if flips >= 0:
                return value + gain, price, _apply(items, cut, flips), 0.0
    return value + price * slack, price, cut, slack / items.weight[cut]


@tiny
def swap(items: Items, a: int, b: int) -> None:
    items.value[a], items.value[b] = items.value[b], items.value[a]
    items.weight[a], items.weight[b] = items.weight[b], items.weight[a]
    items.ratio[a], items.ratio[b] = items.ratio[b], items.ratio[a]
    items.tag[a], items.tag[b] = items.tag[b], items.tag[a]


@callee
def _find_break(items: Items, count: int, room: float) -> int:
    """Quickselect the first item that does not fit in order of ratio; the better ones come before it."""
    low, high = int64(0), count
    while low < high:
        swap(items, (low + high) // 2, high - 1)
        pivot, split, weight = items.ratio[high - 1], low, 0.0
        for k in range(low, high - 1):
            # Ties go to either side in turn, or many equal ratios would take quadratic time.
            if items.ratio[k] > pivot or (items.ratio[k] == pivot and k & 1):
                weight += items.weight[k]
                swap(items, k, split)
                split += 1
        swap(items, split, high - 1)
        if weight > room:
            high = split
        elif weight + items.weight[split] > room:
            return split
        else:
            room -= weight + items.weight[split]
            low = split + 1
    return low


@callee
def _undecided(items: Items, count: int, cut: int, price: float, gap: float) -> tuple[int, int]:
    """Bring next to the break item, sorted, those whose change of side costs less than the gap."""
    low, high = cut, cut + 1
    for k in range(cut - 1, -1, -1):
        if items.value[k] - price * items.weight[k] < gap and items.weight[k] > 0:
            low -= 1
            swap(items, k, low)
    for k in range(cut + 1, count):
        if price * items.weight[k] - items.value[k] < gap:
            swap(items, k, high)
            high += 1
    if high - low <= MOST_UNDECIDED:
        for k in range(low + 1, high):
            while k > low and items.ratio[k] > items.ratio[k - 1]:
                swap(items, k, k - 1)
                k -= 1
    return low, high


@callee
def _search(items: Items, low: int, cut: int, high: int, slack: float, steps: int) -> tuple[float, int]:
    """Branch outward from the break item: add while there is room, remove while there is none.

    Returns the best gain and the length of `best_path`, the items that change side; -1 if the steps ran out.
    """
    gain = best = 0.0
    depth = flips = int64(0)
    inside, outside = cut - 1, cut
    for _ in range(steps):
        k = outside if slack >= 0 else inside
        if low <= k < high and gain + slack * items.ratio[k] > best:
            # An entry keeps the item and the other side's pointer, to return to.
            items.path[depth] = (k << 32) + (inside + 1 if slack >= 0 else outside)
            depth += 1
            if slack >= 0:
                gain, slack, outside = gain + items.value[k], slack - items.weight[k], k + 1
            else:
                gain, slack, inside = gain - items.value[k], slack + items.weight[k], k - 1
            if slack >= 0 and gain > best:
                best, flips = gain, depth
                for level in range(depth):
                    items.best_path[level] = items.path[level] >> 32
        elif depth == 0:
            return best, int(flips)
        else:
            depth -= 1
            k, other = items.path[depth] >> 32, items.path[depth] & 0xFFFFFFFF
            if k >= cut:
                gain, slack = gain - items.value[k], max(slack + items.weight[k], 0.0)
                inside, outside = other - 1, k + 1
            else:
                gain, slack = gain + items.value[k], min(slack - items.weight[k], _OVERFULL)
                inside, outside = k - 1, other
    return 0.0, -1


@callee
def _apply(items: Items, cut: int, flips: int) -> int:
    """Move the packed items to the front. The path removes in descending order, and adds in ascending order."""
    packed = cut
    for level in range(flips):
        if items.best_path[level] < cut:
            packed -= 1
            swap(items, items.best_path[level], packed)
    for level in range(flips):
        if items.best_path[level] >= cut:
            swap(items, items.best_path[level], packed)
            packed += 1
    return packed

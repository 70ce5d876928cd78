"""Shares the p sites among separate places: a multiple-choice knapsack problem, solved by dynamic programming."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np


def cheapest_counts(costs: Sequence[Mapping[int, float]], least: int, most: int) -> list[int] | None:
    """A number of sites for each place, of least total cost and with a sum within the limits; None if there is none.

    Each place has the cost of some numbers of sites.
    """
    if not all(costs):
        return None
    cheapest, choices = np.zeros(1), []
    for place in costs:
        fewest, reached = min(place), len(cheapest)
        after = np.full(reached + max(place) - fewest, np.inf)
        choice = np.zeros(len(after), np.int8 if len(place) < 128 else np.int64)
        for option, (count, cost) in enumerate(place.items()):
            totals = slice(count - fewest, count - fewest + reached)
            choice[totals][cheapest + cost < after[totals]] = option
            after[totals] = np.minimum(after[totals], cheapest + cost)
        cheapest = after
        choices.append(choice)
    sums = sum(map(min, costs)) + np.arange(len(cheapest))
    cheapest[(sums < least) | (sums > most)] = np.inf
    at, counts = int(np.argmin(cheapest)), []
    if cheapest[at] == np.inf:
        return None
    for place, choice in zip(costs[::-1], choices[::-1], strict=True):
        counts.append(list(place)[choice[at]])
        at -= counts[-1] - min(place)
    return counts[::-1]

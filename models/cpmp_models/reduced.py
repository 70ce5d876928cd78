"""Equations (1)–(6) over some of the pairs, passed to HiGHS as arrays. For inner loops, where PuLP is too slow."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_models.highs import BinaryModel, Effort
from cpmp_models.pairs import INFEASIBLE, Outcome, Pairs


def solve_pairs(
    instance: Instance,
    customers: Ints,
    sites: Ints,
    *,
    start: Solution | None = None,
    forced_open: Flags | None = None,
    seconds: float = math.inf,
    should_stop: Callable[[], bool] = lambda: False,
    on_solution: Callable[[Solution], object] | None = None,
    heuristics: bool = True,
    node_limit: int | None = None,
    seed: int = 0,
) -> Outcome:
    """The best solution that uses only the pairs (customers[k], sites[k]) and opens the sites of `forced_open`.

    A site in no pair may still be open, serving nobody. A start that is not such a solution is ignored. Every bound
    holds for these pairs alone. HiGHS runs on the calling thread, and several threads may call at once.
    """
    deadline = time.perf_counter() + seconds
    pairs = Pairs.of(instance, customers, sites, forced_open)
    if not pairs.serves_everyone:
        return INFEASIBLE
    model = _model(pairs)
    effort = Effort(deadline - time.perf_counter(), should_stop, node_limit, heuristics, seed=seed)
    return pairs.solve(model, effort, start, on_solution)[0]


def _model(pairs: Pairs) -> BinaryModel:
    """The same model as `equations`, which is the one to read."""
    n, p, count = pairs.instance.n, pairs.instance.p, len(pairs)
    x, y = np.arange(count), count + np.arange(len(pairs.candidates))
    capped, forced, barred = (np.flatnonzero(flags) for flags in (pairs.can_overload, pairs.forced, pairs.barred))
    loading = np.flatnonzero(pairs.can_overload[pairs.slots] & (pairs.demands > 0))
    sizes = [n, count, 1, len(capped), len(forced), len(barred)]
    _, linking, opening, capacity, forcing, barring, _ = np.cumsum([0, *sizes])
    entries: list[tuple[Ints, Ints, Floats | float]] = [
        (pairs.customers, x, 1.0),  # (2)
        (linking + x, x, 1.0),  # (3)
        (linking + x, y[pairs.slots], -1.0),
        (np.full(len(y), opening), y, 1.0),  # (4)
        (capacity + np.searchsorted(capped, pairs.slots[loading]), loading, pairs.demands[loading]),  # (6)
        (capacity + np.arange(len(capped)), y[capped], -pairs.limits[capped]),
        (forcing + np.arange(len(forced)), y[forced], 1.0),
        (barring + np.arange(len(barred)), y[barred], 1.0),
    ]
    lower = np.repeat([1, -math.inf, p, -math.inf, 1, 0], sizes)
    lower[linking + x[pairs.is_own]] = 0
    return BinaryModel(
        np.concatenate([pairs.costs, np.zeros(len(y))]),
        lower,
        np.repeat([1.0, 0, p, 0, 1, 0], sizes),
        np.concatenate([rows for rows, _, _ in entries]),
        np.concatenate([columns for _, columns, _ in entries]),
        np.concatenate([np.broadcast_to(values, len(rows)) for rows, _, values in entries]),
    )

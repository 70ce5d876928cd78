"""The model over some of the pairs, passed to HiGHS as arrays. For inner loops, where PuLP is too slow."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_models.arrays import Model
from cpmp_models.highs import Effort
from cpmp_models.pairs import Pairs
from cpmp_models.review import INFEASIBLE, Outcome, solve_reviewed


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
    on_bound: Callable[[float], object] = lambda bound: None,
    heuristics: bool = True,
    node_limit: int | None = None,
    seed: int = 0,
) -> Outcome:
    """The best solution that uses only the pairs (customers[k], sites[k]) and opens the sites of `forced_open`.

    A site in no pair may still be open, serving nobody, and any customer may go unserved if the instance allows it. A
    start that is not such a solution is ignored. Every bound holds for these pairs alone. HiGHS runs on the calling
    thread, and several threads may call at once.
    """
    deadline = time.perf_counter() + seconds
    pairs = Pairs.of(instance, customers, sites, forced_open)
    if pairs.is_plainly_infeasible:
        return INFEASIBLE
    model = _model(pairs)
    effort = Effort(deadline - time.perf_counter(), should_stop, node_limit, heuristics, seed=seed)
    return solve_reviewed(pairs, model, effort, start, on_solution, on_bound)[0]


def _model(pairs: Pairs) -> Model:
    """The same model as `equations`, which is the one to read."""
    instance = pairs.instance
    x, y, z = pairs.parts(np.arange(len(pairs.column_costs)))
    capped, floored, forced, barred = map(
        np.flatnonzero, (pairs.can_overload, pairs.floors > 0, pairs.forced, pairs.barred)
    )
    sizes = [instance.n, len(x), 1, len(capped), len(floored), len(forced), len(barred)]
    _, linking, opening, capacity, least, forcing, barring, _ = np.cumsum([0, *sizes])

    def load_rows(first: int, slots: Ints, amounts: Floats) -> list[tuple[Ints, Ints, Floats | float]]:
        loading = np.flatnonzero(np.isin(pairs.slots, slots) & (pairs.demands > 0))
        return [
            (first + np.searchsorted(slots, pairs.slots[loading]), loading, pairs.demands[loading]),
            (first + np.arange(len(slots)), y[slots], -amounts[slots]),
        ]

    entries: list[tuple[Ints, Ints, Floats | float]] = [
        (pairs.customers, x, 1.0),  # (2)
        (np.arange(len(z)), z, 1.0),
        (linking + x, x, 1.0),  # (3)
        (linking + x, y[pairs.slots], -1.0),
        (np.full(len(y), opening), y, 1.0),  # (4)
        *load_rows(capacity, capped, pairs.limits),  # (6)
        *load_rows(least, floored, pairs.floors),  # (7)
        (forcing + np.arange(len(forced)), y[forced], 1.0),
        (barring + np.arange(len(barred)), y[barred], 1.0),
    ]
    lower = np.repeat([1, -math.inf, instance.min_p, -math.inf, 0, 1, 0], sizes)
    lower[linking + x[pairs.is_own]] = 0
    return Model(
        pairs.column_costs,
        lower,
        np.repeat([1, 0, instance.p, 0, math.inf, 1, 0], sizes),
        np.concatenate([rows for rows, _, _ in entries]),
        np.concatenate([columns for _, columns, _ in entries]),
        np.concatenate([np.broadcast_to(values, len(rows)) for rows, _, values in entries]),
        pairs.binary,
    )

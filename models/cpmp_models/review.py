"""Turns what HiGHS finds within its tolerances into solutions that pass the check, or cuts it off."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import highspy
import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.check import check_solution
from cpmp_instances.instance import CAPACITY_TOLERANCE
from cpmp_instances.solution import Solution
from cpmp_models.arrays import Cut, Model, load, power_of_two
from cpmp_models.highs import OBJECTIVE_SIZE, SHARE_CEILINGS, Effort, Review, solve_model
from cpmp_models.pairs import Pairs

SLIVER = 1e-9
"""A smaller share is taken for a rounding error."""
LP_TOLERANCE = 1e-10
"""The finest that HiGHS offers, and a tenth of the check's."""
MENDING_SECONDS = 0.3
"""How long past the time limit the shares of the last solution may be worked on."""
LOAD_SLACKS = (0.0, 0.8 * CAPACITY_TOLERANCE, 2 * CAPACITY_TOLERANCE)
"""By what share a load may pass its limits, in turn. The last is beyond the check: it serves to rule sites out."""


class Outcome(NamedTuple):
    solution: Solution | None
    """Feasible, and never worse than a start that the model holds."""
    bound: float
    """For the model over its own pairs alone. Infinite if that is proven infeasible."""
    finished: bool
    """Whether the solution is proven optimal for the model, or the model infeasible."""


INFEASIBLE = Outcome(None, math.inf, True)


def solve_reviewed(
    pairs: Pairs,
    model: Model,
    effort: Effort,
    start: Solution | None,
    on_solution: Callable[[Solution], object] | None,
    on_bound: Callable[[float], object],
) -> tuple[Outcome, int]:
    """Run a model over the variables of `pairs`. Also returns the number of branch-and-bound nodes."""
    deadline = time.perf_counter() + effort.seconds + MENDING_SECONDS
    mend = partial(_mend_shares, pairs, model, deadline) if pairs.instance.split else partial(_cut_off, pairs)
    vector = None if start is None else pairs.vector(start)
    if start is not None and vector is not None and on_solution is not None:
        # The model has no pair that costs more than going unserved, so the start as it holds it can be the better one.
        held = pairs.solution(vector)
        if check_solution(pairs.instance, held).objective < check_solution(pairs.instance, start).objective:
            on_solution(held)
    best, bound, finished, nodes = solve_model(
        model,
        effort,
        Review(partial(_cleaned, pairs), mend),
        start=vector,
        expected=pairs.expected_objective(),
        on_solution=lambda vector: on_solution and on_solution(pairs.solution(vector)),
        on_bound=on_bound,
    )
    return Outcome(None if best is None else pairs.solution(best), bound, finished), nodes


def _cleaned(pairs: Pairs, values: Floats, sliver: float = SLIVER) -> Floats | None:
    """Whole numbers rounded, and shares that add up to 1. None if the check refuses that."""
    vector = np.where(pairs.binary, values > 0.5, np.where(values > sliver, values, 0.0))
    if pairs.instance.split:
        x, y, z = pairs.parts(vector)
        x *= y[pairs.slots]
        totals = np.bincount(pairs.customers, x, pairs.instance.n) + (z if len(z) else 0.0)
        if not totals.all():
            return None
        x /= totals[pairs.customers]
        z /= totals[: len(z)]
    return vector if pairs.is_feasible(vector) else None


def _cut_off(pairs: Pairs, values: Floats) -> tuple[None, list[Cut]]:
    return None, list(_load_cuts(pairs, values))


def _load_cuts(pairs: Pairs, values: Floats) -> Iterator[Cut]:
    """A cover cut for each overloaded site, and the converse for each open one below its least load."""
    x, y, _ = pairs.parts(values > 0.5)
    used, demands = np.flatnonzero(x), pairs.demands
    loads = np.bincount(pairs.slots[used], demands[used], len(y))
    for slot in np.flatnonzero(loads > pairs.limits):
        served = used[pairs.slots[used] == slot]
        served = served[np.argsort(-demands[served], kind="stable")]
        cover = served[: np.searchsorted(np.cumsum(demands[served]), pairs.limits[slot], "right") + 1]
        # Nor can it take as many of the cover and of the customers that are at least as large as the largest.
        members = (pairs.slots == slot) & (demands >= demands[cover[0]])
        members[cover] = True
        yield Cut(np.flatnonzero(members), np.ones(members.sum()), len(cover) - 1)
    for slot in np.flatnonzero(y & (loads < pairs.floors)):
        others = np.flatnonzero((pairs.slots == slot) & ~x & (demands > 0))
        yield Cut(np.append(others, len(pairs) + slot), np.append(-np.ones(len(others)), 1.0), 0)


def _mend_shares(pairs: Pairs, model: Model, deadline: float, values: Floats) -> tuple[Floats | None, list[Cut]]:
    """Solve the transportation problem of the open sites more exactly. If it has no solution, cut those sites off."""
    y, is_open = pairs.parts(np.arange(len(values), dtype=np.int32))[1], pairs.parts(values > 0.5)[1]
    size = float(model.costs @ np.clip(values, 0, 1))
    costs = np.minimum(model.costs, SHARE_CEILINGS[0] * size) * power_of_two(OBJECTIVE_SIZE, size)
    status = None
    for slack in LOAD_SLACKS:
        options = {"presolve": "off", "primal_feasibility_tolerance": LP_TOLERANCE}
        highs = load(_with_slack(pairs, model, slack)._replace(binary=np.zeros(len(values), np.bool_)), options)
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        highs.changeColsBounds(len(y), y, is_open.astype(np.float64), is_open.astype(np.float64))
        highs.setOptionValue("time_limit", max(0.0, deadline - time.perf_counter()))
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            for sliver in (SLIVER, 0.0):
                if (vector := _cleaned(pairs, np.array(highs.getSolution().col_value), sliver)) is not None:
                    return vector, []
    if status != highspy.HighsModelStatus.kInfeasible:
        return None, []
    return None, [Cut(y, np.where(is_open, 1.0, -1.0), is_open.sum() - 1)]


def _with_slack(pairs: Pairs, model: Model, slack: float) -> Model:
    """With wider limits on the loads. The rows on loads are those with an x that come after equations (2) and (3)."""
    is_x = model.columns < len(pairs)
    on_load = np.zeros(len(model.lower), np.bool_)
    on_load[model.rows[is_x]] = True
    on_load[: pairs.instance.n + len(pairs)] = False
    factors = np.where(np.isfinite(model.upper), 1 + slack, 1 - slack)[model.rows]
    return model._replace(values=np.where(on_load[model.rows] & ~is_x, factors, 1.0) * model.values)

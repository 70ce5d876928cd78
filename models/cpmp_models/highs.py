"""Runs HiGHS on a 0-1 model given as arrays, and reads out only what it has really shown."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints

RELATIVE_GAP = 1e-7
"""HiGHS's own 1e-4 is no proof. This is a tenth of what `optimal` allows."""
OBJECTIVE_SIZE = 2.0**20
"""HiGHS's tolerances are absolute, about 1e-6, so costs are scaled to make the objective about this large."""
LEAST_TRUSTED = 2.0**10
"""Below this a scaled objective has too few sure digits to prove anything, and the model is scaled anew."""
BOUND_ERROR = 1e-3
"""What a scaled bound may be off by. It comes off before a bound on whole costs is rounded up."""
ROW_SIZE = 1.0
"""The largest coefficient of a scaled row. Presolve works at this size, and drops nodes if the two sizes disagree."""
LARGEST_WHOLE = 2.0**17
"""A row of whole numbers up to this is left as it is: it cannot be broken by as little as the tolerance."""
OTHER_TOLERANCES = (3e-7, 3e-6)
"""HiGHS loses its way if a row is broken by just its tolerance. It then tries again with each of these."""

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kIterationLimit)
_MOST_INT = 2**31 - 1


class BinaryModel(NamedTuple):
    """Minimise costs @ x over 0-1 vectors x with lower <= A @ x <= upper. No cost is negative."""

    costs: Floats
    lower: Floats
    upper: Floats
    rows: Ints
    """With `columns` and `values`, the entries of A, in any order and each place at most once."""
    columns: Ints
    values: Floats


class Cut(NamedTuple):
    """At most so many of these columns are 1."""

    columns: Ints
    most: int


class BinaryOutcome(NamedTuple):
    chosen: Flags | None
    """The best vector, which is never worse than the start."""
    bound: float
    """Infinite if the model is proven infeasible."""
    finished: bool
    """Whether the bound proves `chosen` optimal, or the model infeasible."""
    nodes: int = 0


@dataclass(frozen=True)
class Effort:
    """How long and in what way HiGHS works."""

    seconds: float = math.inf
    should_stop: Callable[[], bool] = lambda: False
    node_limit: int | None = None
    heuristics: bool = True
    threads: int = 1
    seed: int = 0


def solve_binary(
    model: BinaryModel,
    effort: Effort,
    *,
    start: Flags | None = None,
    on_solution: Callable[[Flags], object] = lambda chosen: None,
    on_bound: Callable[[float], object] = lambda bound: None,
    refute: Callable[[Flags], Sequence[Cut]] = lambda chosen: (),
) -> BinaryOutcome:
    """Solve from a feasible start, if there is one. Several threads may do so at once.

    HiGHS accepts a row that is broken by less than its tolerance. Where that matters, `refute` gives cuts that rule
    out such a vector and no good one, and the search goes on with them.
    """
    search = _Search(model, effort, on_solution, on_bound, refute)
    if start is not None:
        search.best, search.objective = start, float(model.costs[start].sum())
    try:
        while search.has_time() and not search.finished and search.run():
            pass
    finally:
        search.highs.clearCallbacks()
        search.highs.clear()
    return BinaryOutcome(search.best, min(search.bound, search.objective), search.finished, search.nodes)


class _Search:
    """One model in HiGHS. Each run but the first has more cuts, a finer scale or another tolerance."""

    def __init__(
        self,
        model: BinaryModel,
        effort: Effort,
        on_solution: Callable[[Flags], object],
        on_bound: Callable[[float], object],
        refute: Callable[[Flags], Sequence[Cut]],
    ) -> None:
        self._deadline = time.perf_counter() + effort.seconds
        self._costs, self._effort = model.costs, effort
        self._on_solution, self._on_bound, self._refute = on_solution, on_bound, refute
        self._whole_costs = bool((model.costs == np.floor(model.costs)).all())
        self._scale = 1.0
        self._tolerances = list(OTHER_TOLERANCES)
        self._error: BaseException | None = None
        self.best: Flags | None = None
        self.objective, self.bound, self.nodes = math.inf, 0.0, 0
        self.highs = _load(model, effort)
        self.highs.cbMipInterrupt.subscribe(self._heard(self._on_interrupt))
        self.highs.cbMipImprovingSolution.subscribe(self._heard(lambda event: self._take(event.data_out.mip_solution)))

    @property
    def finished(self) -> bool:
        return self.bound >= self.objective * (1 - 2 * RELATIVE_GAP)

    def has_time(self) -> bool:
        limit = self._effort.node_limit
        within = time.perf_counter() < self._deadline and (not limit or self.nodes < limit)
        return within and not self._effort.should_stop()

    def run(self) -> bool:
        """Run HiGHS once. Returns whether another run could do better."""
        highs = self.highs
        self._prepare()
        highs.run()
        if self._error is not None:
            raise self._error
        # PuLP's adapter calls a run that was stopped "Optimal", so the status is read here.
        status, info = highs.getModelStatus(), highs.getInfo()
        self.nodes += max(0, info.mip_node_count)
        if status == _Status.kInfeasible and self.best is None:
            self.bound = math.inf
        if status != _Status.kOptimal and status not in _STOPPED:
            return self._change_tolerance()
        solution = highs.getSolution()
        cuts = self._take(solution.col_value) if solution.value_valid else ()
        self._raise_bound(info.mip_dual_bound)
        for columns, most in cuts:
            highs.addRow(-math.inf, most, len(columns), columns.astype(np.int32), np.ones(len(columns)))
        if cuts or not self._is_trusted(self.objective * self._scale):
            return True
        return status == _Status.kOptimal and self._change_tolerance()

    def _change_tolerance(self) -> bool:
        """For when HiGHS has ended by itself without the proof."""
        if self.finished or not self._tolerances:
            return False
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("mip_feasibility_tolerance", self._tolerances.pop())
        return True

    def _prepare(self) -> None:
        highs, every = self.highs, np.arange(len(self._costs), dtype=np.int32)
        # No better solution uses a column that costs more than the best one, so a huge cost can be cut down.
        costs = np.minimum(self._costs, 2 * self.objective)
        size = self.objective if self.best is not None else min(costs.sum(), costs.max() * highs.getNumRow())
        self._scale = float(_power_of_two(OBJECTIVE_SIZE, size))
        if self._whole_costs:
            self._scale = min(1.0, self._scale)
        highs.changeColsCost(len(every), every, costs * self._scale)
        highs.setOptionValue("time_limit", max(0.0, self._deadline - time.perf_counter()))
        if self._effort.node_limit is not None:
            highs.setOptionValue("mip_max_nodes", min(_MOST_INT, self._effort.node_limit - self.nodes))
        if self.best is not None:  # last, since any change to the model drops it
            highs.setSolution(len(every), every, self.best.astype(np.float64))
        # A thread keeps its first number of HiGHS threads until told otherwise, and then refuses any other.
        highs.resetThreadScheduler(True)

    def _is_trusted(self, scaled: float) -> bool:
        return scaled >= LEAST_TRUSTED or (self._whole_costs and self._scale == 1)

    def _take(self, values: Sequence[float]) -> Sequence[Cut]:
        chosen = np.asarray(values) > 0.5
        objective = float(self._costs[chosen].sum())
        if objective >= self.objective:
            return ()
        cuts = self._refute(chosen)
        if not cuts:
            self.best, self.objective = chosen, objective
            self._on_solution(chosen)
        return cuts

    def _raise_bound(self, scaled: float) -> None:
        if not math.isfinite(scaled) or not self._is_trusted(scaled):
            return
        bound = scaled / self._scale
        if self._whole_costs:
            bound = float(math.ceil(bound - min(0.5, BOUND_ERROR / self._scale)))
        if self.bound < (bound := min(bound, self.objective)):
            self.bound = bound
            self._on_bound(bound)

    def _on_interrupt(self, event: Any) -> None:
        self._raise_bound(event.data_out.mip_dual_bound)
        too_coarse = not self._is_trusted(self.objective * self._scale)
        event.interrupt(too_coarse or self._error is not None or self._effort.should_stop())

    def _heard(self, listen: Callable[[Any], object]) -> Callable[[Any], None]:
        """An exception must not unwind through HiGHS. It waits until HiGHS has returned."""

        def guarded(event: Any) -> None:
            try:
                listen(event)
            except BaseException as error:
                self._error = self._error or error
                event.interrupt(event.callback_type == highspy.cb.HighsCallbackType.kCallbackMipInterrupt)

        return guarded


def _power_of_two(wanted: float, size: Any) -> Any:
    """The factor that brings a size to between half of `wanted` and all of it, and changes no digit."""
    return np.ldexp(wanted, -np.clip(np.frexp(size)[1], -1000, 1000))


def _row_scales(model: BinaryModel) -> Floats:
    largest = np.zeros(len(model.lower))
    np.maximum.at(largest, model.rows, np.abs(model.values))
    awkward = largest > LARGEST_WHOLE
    awkward[model.rows[model.values != np.floor(model.values)]] = True
    return np.where(awkward, _power_of_two(ROW_SIZE, largest), 1.0)


def _load(model: BinaryModel, effort: Effort) -> Any:
    if model.costs.min() < 0:
        raise ValueError("A cost is negative.")
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in _options(effort).items():
        highs.setOptionValue(name, value)
    count, scales, order = len(model.costs), _row_scales(model), np.argsort(model.columns, kind="stable")
    starts = np.concatenate([[0], np.cumsum(np.bincount(model.columns, minlength=count))])
    status = highs.passModel(
        *(count, len(scales), len(order), int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(np.zeros(count), np.zeros(count), np.ones(count), model.lower * scales, model.upper * scales),
        *(starts.astype(np.int32), model.rows[order].astype(np.int32), (model.values * scales[model.rows])[order]),
        np.ones(count, np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused the model.")
    return highs


def _options(effort: Effort) -> dict[str, object]:
    options: dict[str, object] = {
        "output_flag": False,
        "threads": effort.threads,
        "random_seed": int(effort.seed) % _MOST_INT,
        "mip_rel_gap": RELATIVE_GAP,
        "mip_abs_gap": 0.0,
    }
    if not effort.heuristics:
        options["mip_heuristic_effort"] = 0.0
        for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            options[f"mip_heuristic_run_{name}"] = False
    return options

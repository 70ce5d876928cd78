"""Runs HiGHS on a mixed 0-1 model, and reads out only what it has really shown.

HiGHS's tolerances are absolute, so its bounds count only while the objective has a size that they suit. Each run scales
the costs by a power of two for the objective that it expects, and cuts down costs far above that. Lower costs make a
relaxation, so a wrong expectation costs a further run and never a wrong bound.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_models.arrays import Cut, Model, load, power_of_two

RELATIVE_GAP = 5e-7
"""HiGHS's own 1e-4 is no proof. This is half of what `optimal` allows."""
FINISHED_GAP = 8e-7
"""`RELATIVE_GAP` and the most that `BOUND_ERROR` adds to it."""
OBJECTIVE_SIZE = 2.0**22
"""HiGHS's tolerances are about 1e-6, so costs are scaled to make the expected objective about this large."""
LEAST_TRUSTED = 2.0**12
"""Below this a scaled objective has too few sure digits to prove anything, and the model is scaled anew."""
BOUND_ERROR = 2.0**-11
"""What a scaled bound may be off by: 500 times HiGHS's tolerance. It comes off every bound."""
SHARE_CEILINGS = (2.0**6, 2.0**14, 2.0**22)
"""A small share of a dear column can pay, so a continuous one may cost this many times the objective, in turn."""
OTHER_TOLERANCES = (3e-6, 3e-7)
"""HiGHS loses its way if a row is broken by just its tolerance. It then tries again with each of these."""
SHARE_TOLERANCES = (1e-7, 1e-9)
"""The tolerances to try again with if a model has continuous columns, which gain from every breach that passes."""

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kIterationLimit)
_MOST_INT = 2**31 - 1


class ModelOutcome(NamedTuple):
    best: Floats | None
    """The best vector, which is never worse than the start."""
    bound: float
    """Infinite if the model is proven infeasible."""
    finished: bool
    """Whether the bound proves `best` optimal, or the model infeasible."""
    nodes: int = 0


@dataclass(frozen=True)
class Effort:
    """How long and in what way HiGHS works."""

    seconds: float = math.inf
    should_stop: Callable[[], bool] = lambda: False
    node_limit: int | None = None
    """The most branch-and-bound nodes, over all runs."""
    heuristics: bool = True
    """Whether HiGHS runs its own primal heuristics."""
    threads: int = 1
    seed: int = 0


class Review(NamedTuple):
    """HiGHS accepts a row that is broken by less than its tolerance. The caller says which vectors are solutions."""

    accept: Callable[[Floats], Floats | None] = np.round
    """The vector without its rounding errors, or None if it is no solution. HiGHS waits for the answer."""
    mend: Callable[[Floats], tuple[Floats | None, Sequence[Cut]]] = lambda values: (None, ())
    """For a run's last vector if refused: a solution near it, or cuts that rule it out and no solution."""


def solve_model(
    model: Model,
    effort: Effort,
    review: Review = Review(),  # noqa: B008
    *,
    start: Floats | None = None,
    expected: float = math.inf,
    on_solution: Callable[[Floats], object] = lambda values: None,
    on_bound: Callable[[float], object] = lambda bound: None,
) -> ModelOutcome:
    """Solve from a feasible start, if there is one. Several threads may do so at once.

    `expected` is a guess at the optimum. One that is too high by less than a factor of 500 saves a run.
    """
    search = _Search(model, effort, review, expected, on_solution, on_bound)
    if start is not None:
        search.best, search.objective = start, float(model.costs @ start)
    try:
        while search.has_time() and not search.finished and search.run():
            pass
    finally:
        search.highs.clearCallbacks()
        search.highs.clear()
        if effort.threads > 1:  # on Windows, a thread that ends while HiGHS's workers live never returns
            search.highs.resetThreadScheduler(True)
    return ModelOutcome(search.best, min(search.bound, search.objective), search.finished, search.nodes)


class _Search:
    """One model in HiGHS. Each run but the first has more cuts, another scale or another tolerance."""

    def __init__(
        self,
        model: Model,
        effort: Effort,
        review: Review,
        expected: float,
        on_solution: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> None:
        self._deadline = time.perf_counter() + effort.seconds
        self._costs, self._binary, self._effort, self._review = model.costs, model.binary, effort, review
        self._on_solution, self._on_bound = on_solution, on_bound
        self._whole_costs = bool((model.costs == np.where(model.binary, np.floor(model.costs), 0)).all())
        self._most = float(min(model.costs.sum(), model.costs.max() * len(model.lower)))
        self._expected = expected if expected > 0 else math.inf
        self._scale, self._size, self._presolve, self._cut_down = 1.0, math.inf, True, False
        self._ceilings = list(SHARE_CEILINGS)
        self._tolerances = list(OTHER_TOLERANCES if model.binary.all() else SHARE_TOLERANCES)
        self._error: BaseException | None = None
        self.best: Floats | None = None
        self.objective, self.bound, self.nodes = math.inf, 0.0, 0
        self.highs = load(model, _options(effort))
        self.highs.cbMipInterrupt.subscribe(self._guarded(self._on_interrupt))
        self.highs.cbMipImprovingSolution.subscribe(self._guarded(self._on_improvement))

    @property
    def finished(self) -> bool:
        return self.bound >= self.objective * (1 - FINISHED_GAP)

    def has_time(self) -> bool:
        limit = self._effort.node_limit
        within = time.perf_counter() < self._deadline and (not limit or self.nodes < limit)
        return within and not self._effort.should_stop()

    def run(self) -> bool:
        """Run HiGHS once. Returns whether another run could do better."""
        highs, had_start = self.highs, self.best is not None
        self._prepare()
        highs.run()
        if self._error is not None:
            raise self._error
        # PuLP's adapter calls a run that was stopped "Optimal", so the status is read here.
        status, info = highs.getModelStatus(), highs.getInfo()
        self.nodes += max(0, info.mip_node_count)
        if status == _Status.kInfeasible and self.best is None and not self._presolve:
            self.bound = math.inf
        if status != _Status.kOptimal and status not in _STOPPED:
            return self._look_again()
        solution = highs.getSolution()
        values = np.array(solution.col_value) if solution.value_valid else None
        cuts = () if values is None else self._take_last(values)
        # Where presolve finds the model infeasible, HiGHS calls the start optimal.
        if not (had_start and self._presolve and info.mip_node_count <= 0 and info.simplex_iteration_count <= 0):
            self._raise_bound(info.mip_dual_bound)
        for columns, factors, most in cuts:
            highs.addRow(-math.inf, most, len(columns), columns.astype(np.int32), factors)
        if cuts or self._is_off_scale():
            return True
        return status == _Status.kOptimal and (self._raise_ceiling(values) or self._look_again())

    def _look_again(self) -> bool:
        """For when HiGHS has ended by itself without the proof, or has called the model infeasible."""
        if self.finished or not self._tolerances:
            return False
        self._presolve = False
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("mip_feasibility_tolerance", self._tolerances.pop(0))
        return True

    def _raise_ceiling(self, values: Floats | None) -> bool:
        """For when HiGHS's optimum uses a column whose cost was cut down."""
        if values is None or not (values[self._costs > self._ceiling()] > 0).any():
            return False
        if self._size == self._expected:
            self._expected = math.inf
        elif self.objective >= self._size:
            if len(self._ceilings) == 1 or self._binary.all():
                return False
            del self._ceilings[0]
        return True

    def _ceiling(self) -> Floats:
        """No solution within the size has a binary column that costs more, or much of a continuous one."""
        return np.where(self._binary, 2.0, self._ceilings[0]) * self._size

    def _prepare(self) -> None:
        highs, every = self.highs, np.arange(len(self._costs), dtype=np.int32)
        if self.bound > self._expected:
            self._expected = math.inf
        self._size = min(self.objective, self._expected, self._most)
        self._scale = float(power_of_two(OBJECTIVE_SIZE, self._size))
        if self._whole_costs:
            self._scale = min(1.0, self._scale)
        ceiling = np.ceil(self._ceiling()) if self._whole_costs else self._ceiling()
        self._cut_down = bool((self._costs > ceiling).any())
        highs.changeColsCost(len(every), every, np.minimum(self._costs, ceiling) * self._scale)
        highs.setOptionValue("time_limit", max(0.0, self._deadline - time.perf_counter()))
        if self._effort.node_limit is not None:
            highs.setOptionValue("mip_max_nodes", min(_MOST_INT, self._effort.node_limit - self.nodes))
        if self.best is None:
            highs.clearSolver()
        else:  # last, since any change to the model drops it
            highs.setSolution(len(every), every, self.best)
        # A thread keeps its first number of HiGHS threads until told otherwise, and then refuses any other.
        highs.resetThreadScheduler(True)

    def _is_trusted(self, scaled: float) -> bool:
        return scaled >= LEAST_TRUSTED or (self._whole_costs and self._scale == 1)

    def _is_off_scale(self) -> bool:
        """Whether the optimum has turned out far below the size that this run was scaled for, or above it."""
        too_high = self._cut_down and self._size == self._expected < self.bound
        return too_high or (not self._is_trusted(self.objective * self._scale) and self.objective < self._size)

    def _take(self, values: Floats | None) -> None:
        if values is not None and (objective := float(self._costs @ values)) < self.objective:
            self.best, self.objective = values, objective
            self._on_solution(values)

    def _take_last(self, values: Floats) -> Sequence[Cut]:
        cuts: Sequence[Cut] = ()
        if (accepted := self._review.accept(values)) is None:
            accepted, cuts = self._review.mend(values)
        self._take(accepted)
        return cuts

    def _raise_bound(self, scaled: float) -> None:
        if not math.isfinite(scaled) or not self._is_trusted(scaled):
            return
        bound = (scaled - BOUND_ERROR) / self._scale
        if self._whole_costs:
            bound = float(math.ceil(bound))
        if self.bound < (bound := min(bound, self.objective)):
            self.bound = bound
            self._on_bound(bound)

    def _on_improvement(self, event: Any) -> None:
        self._take(self._review.accept(np.array(event.data_out.mip_solution)))

    def _on_interrupt(self, event: Any) -> None:
        self._raise_bound(event.data_out.mip_dual_bound)
        event.interrupt(self._is_off_scale() or self._error is not None or self._effort.should_stop())

    def _guarded(self, listen: Callable[[Any], object]) -> Callable[[Any], None]:
        """An exception must not unwind through HiGHS. It waits until HiGHS has returned."""

        def guarded(event: Any) -> None:
            try:
                listen(event)
            except BaseException as error:
                self._error = self._error or error
                event.interrupt(event.callback_type == highspy.cb.HighsCallbackType.kCallbackMipInterrupt)

        return guarded


def _options(effort: Effort) -> dict[str, object]:
    options: dict[str, object] = {
        "threads": effort.threads,
        # A search that is limited by nodes must repeat, which a parallel tree search is not known to do.
        "parallel": "on" if effort.threads > 1 and effort.node_limit is None else "off",
        "random_seed": int(effort.seed) % _MOST_INT,
        "mip_rel_gap": RELATIVE_GAP,
        "mip_abs_gap": 0.0,
    }
    if not effort.heuristics:
        options["mip_heuristic_effort"] = 0.0
        for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            options[f"mip_heuristic_run_{name}"] = False
    return options

"""What a method works with: the instance, the limits, and the best solution and bound so far."""

from __future__ import annotations

import math
import threading
import time

from cpmp_instances.check import check_solution
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.results.result import OPTIMALITY_TOLERANCE, Progress, gap_percent
from cpmp_toolkit.runtime.settings import Settings


class Run:
    """One solve in progress. A method is a function of a `Run`; any thread may call it."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self.instance = instance
        self.settings = settings
        self.best: Solution | None = None
        self.objective = math.inf
        self.lower_bound: float | None = None
        self.infeasible_because: str | None = None
        self.iterations = 0
        """Generations, starts or rounds that are done. The method counts them."""
        self.history: list[Progress] = []
        self._stop_reason: str | None = None
        self._lock = threading.Lock()
        self._started = time.perf_counter()

    def start_clock(self) -> None:
        """Count from now. What was found before, such as the user's start, was found at zero."""
        with self._lock:
            self._started = time.perf_counter()
            self.history = [point._replace(seconds=0.0) for point in self.history]

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        limit = self.settings.time_limit
        return math.inf if limit is None else max(0.0, limit - self.seconds)

    def offer(self, solution: Solution) -> bool:
        """Keep a copy of the solution if the independent check finds it feasible and better."""
        copy = solution.copy()
        verdict = check_solution(self.instance, copy)
        with self._lock:
            if not verdict.feasible or not self._makes_way_for(copy, verdict.objective):
                return False
            self.best, self.objective = copy, verdict.objective
            self._record()
        return True

    def raise_bound(self, bound: float) -> None:
        """Take a finite lower bound that is proven for the whole problem."""
        with self._lock:
            if math.isfinite(bound) and (self.lower_bound is None or bound > self.lower_bound):
                self.lower_bound = max(0.0, float(bound))
                self._record()

    def prove_infeasible(self, reason: str) -> None:
        self.infeasible_because = reason

    def stop(self, reason: str) -> None:
        """End the search from outside, as on "interrupt"."""
        self._stop_reason = self._stop_reason or reason

    def stopped_by(self) -> str | None:
        """Why the search must end now, or None."""
        settings, gap = self.settings, gap_percent(self.objective, self.lower_bound)
        if self.infeasible_because is not None or (gap is not None and gap <= 100 * OPTIMALITY_TOLERANCE):
            return "proof"
        if self._stop_reason is not None:
            return self._stop_reason
        if gap is not None and settings.gap is not None and gap <= settings.gap:
            return "gap"
        if settings.iterations is not None and self.iterations >= settings.iterations:
            return "iterations"
        return "time limit" if self.seconds_left == 0 else None

    def should_stop(self) -> bool:
        """Cheap. Ask at least every 0.1 s."""
        return self.stopped_by() is not None

    def snapshot(self) -> tuple[Solution | None, list[Progress]]:
        """The best solution, and the history that ends with its objective."""
        with self._lock:
            return self.best, self.history.copy()

    def _makes_way_for(self, solution: Solution, objective: float) -> bool:
        """Whether a feasible solution replaces the best one. The lock is held."""
        return objective < self.objective

    def _record(self) -> None:
        self.history.append(Progress(self.seconds, None if self.best is None else self.objective, self.lower_bound))


class InnerRun(Run):
    """A run within another, which gets its solutions and can stop it."""

    def __init__(self, outer: Run, instance: Instance, settings: Settings) -> None:
        super().__init__(instance, settings)
        self.outer = outer

    def offer(self, solution: Solution) -> bool:
        if kept := super().offer(solution):
            self.outer.offer(solution)
        return kept

    def stopped_by(self) -> str | None:
        return self.outer.stopped_by() or super().stopped_by()

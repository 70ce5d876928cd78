"""The interface between the coordinator and the kinds of job, and the state of the search that they share."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.column_generation.generation import ColumnGeneration
from cpmp_heuristics.local_search.islands import find_archipelago
from cpmp_heuristics.local_search.partition_crossover import best_child
from cpmp_instances.arrays import Floats
from cpmp_instances.solution import Solution
from cpmp_toolkit.engine.bandit import Bandit, Way
from cpmp_toolkit.engine.incumbent import LEAST_GAIN, Incumbent
from cpmp_toolkit.engine.presolve.presolved import Presolved

WORK_PER_SECOND = 6e8
"""Pairs times subgradient iterations that one thread does, roughly."""
OFFER_SHARE = 0.02
"""The share of the time that may go to checking the whole solution, which takes long on large problems."""
WIDE_GAP_IF_TIGHT, WIDE_GAP, WIDE_GAP_AT_FIRST = 0.008, 0.03, 0.1
"""The gaps that count as wide: on a tight problem, and else after and while rounding the relaxation may close them."""
FULL = 0.92
"""Sites that are filled beyond this share leave rounding little hope."""
GREAT_GAIN = 0.02
"""Of the objective, for one window."""
SMALL, HEAD_START = 450, 1.5e8
"""Up to so many customers a proof often comes at once, and gets this much work before the gap counts as wide."""
LARGE_CLUSTER, MANY_CLUSTERS = 15, 30
"""With more customers to a site and more open sites than these, some windows are rounded and get no tree."""
MOST_CREDIT = 0.3
"""A gain counts for at most this share of the gap that it leaves, since a first great gain does not come again."""
COLLAPSE, COLLAPSE_WITHOUT_BOUND = 10.0, 3.0
"""A search begins anew once its objective falls by the first factor, or by the second with a bound as far below."""


class Job(NamedTuple):
    """A call that runs on another thread or machine, and what the coordinator's thread does with its answer."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    merge: Callable[[Any], None]
    """Gets None for a job that was lost with its worker."""


class JobSource(Protocol):
    """One kind of job. Only the coordinator's thread calls it."""

    remote: bool
    """Whether its jobs go to the cluster if there is one, so that they and their answers must be picklable."""

    def next_job(self, running: int) -> Job | None:
        """The job that is due while so many of this kind are running, if any is."""


class RelaxedSolution(NamedTuple):
    """What the relaxation of the whole problem has found."""

    multipliers: Floats
    shares: Floats
    """How far each site is open."""
    prices: Floats
    """Of a unit of each site's capacity."""
    scale: Floats
    """How fast each multiplier moves."""


class SearchState:
    """The incumbent and what else the kinds of job tell each other. Only the coordinator's thread changes it."""

    relaxed: RelaxedSolution

    def __init__(self, presolved: Presolved) -> None:
        first = presolved.best()
        self.presolved, self.incumbent = presolved, Incumbent(presolved.problem, first)
        self.archipelago = find_archipelago(presolved.problem, presolved.neighbours, self.incumbent.sites)
        """If the map is one, its islands are rounded apart, and the flow heuristic keeps to windows."""
        self.bound_warm = self.bound_converged = self.rounding_fails = False
        self.windows_first = False
        """Whether the only thread should stay with the windows, since the last one gained so much."""
        self.bound = 0.0
        self.priced_root: ColumnGeneration | None = None
        """The set-partitioning model of the whole problem, once its bound has stalled and it has been dived in."""
        self.priced_bound = 0.0
        """The best bound from that model or its tree."""
        self.heuristic_work = self.proof_work = 0
        """Pairs times iterations, by which the kinds of job share the time."""
        self.bandit, self.closed = Bandit(), False
        self._is_full = presolved.fill(self.incumbent.sites) > FULL
        self._first, self.is_small = first.objective, presolved.instance.n <= SMALL
        self.proof_first = self.is_small
        """Whether the windows wait, since they would only slow the bound's brief rounds and a proof that is near."""
        self._offered, self._next_offer = first.objective, 0.0

    def should_stop(self) -> bool:
        objective = self.presolved.run.objective
        useless = self.bound_warm and self.bound < objective / COLLAPSE_WITHOUT_BOUND
        collapsed = objective < self._first / (COLLAPSE_WITHOUT_BOUND if useless else COLLAPSE)
        return self.closed or collapsed or self.presolved.run.should_stop()

    def stop_within(self, share: float) -> Callable[[], bool]:
        """For a job that may take this share of the time that is left."""
        run = self.presolved.run
        deadline = run.seconds + share * self.presolved.seconds_to_plan
        return lambda: self.should_stop() or run.seconds > deadline

    @property
    def is_tight(self) -> bool:
        return self.rounding_fails or self._is_full

    @property
    def gap_is_wide(self) -> bool:
        """Whether the ordinary search falls short, as it does where capacity or a distance limit really binds."""
        if self.is_small and self.heuristic_work + self.proof_work < HEAD_START:
            return False
        wide = WIDE_GAP_IF_TIGHT if self.is_tight else WIDE_GAP if self.bound_converged else WIDE_GAP_AT_FIRST
        return self.bound_warm and self.bound < (1 - wide) * self.incumbent.objective

    @property
    def window_ways(self) -> list[Way]:
        """The ways of solving a window that are worth trying now."""
        instance, opened = self.presolved.instance, len(self.incumbent.sites)
        rounds = instance.n > LARGE_CLUSTER * opened and opened > MANY_CLUSTERS and not instance.split
        rounds = rounds and not self.rounding_fails
        return [Way.WINDOW_ROUNDING] * rounds + [Way.WINDOW_TREE] + [Way.WINDOW_FLOW] * self.gap_is_wide

    def credit(self, way: Way, gain: float, work: int, seconds: float) -> None:
        """Count a job of a heuristic, after its answer was merged. The bandit goes by the clock where it may."""
        self.heuristic_work += work
        alone = self.presolved.run.settings.threads == 1 and way is not Way.WHOLE_FLOW
        self.windows_first = alone and gain > GREAT_GAIN * self.incumbent.objective
        spent = work if self.presolved.repeatable else WORK_PER_SECOND * seconds
        self.bandit.learn(way, min(gain, MOST_CREDIT * abs(self.incumbent.objective - self.bound)), spent)

    def take(self, found: Candidate | None, bound: float = 0.0) -> None:
        """Take a solution of the whole problem if it is better, and a bound that holds for the whole problem."""
        if found is not None and found.objective < self.incumbent.objective * (1 - LEAST_GAIN):
            self.incumbent = Incumbent(self.presolved.problem, found)
        self.offer(now=True)
        self.bound = max(self.bound, bound)
        self.presolved.raise_bound(bound)

    def cross(self, solution: Solution | None) -> None:
        """Take those places of a solution of the whole problem in which it is better. No customer may be split."""
        if solution is not None:
            self.take(best_child(self.presolved.problem, self.incumbent.solution(), solution))

    def offer(self, *, now: bool) -> None:
        """Pass an improved incumbent through the check to the run: now, or as soon as there is time for it."""
        started = time.perf_counter()
        if self.incumbent.objective < self._offered and (now or started >= self._next_offer):
            self.presolved.offer(self.incumbent.solution())
            self._offered = self.incumbent.objective
            self._next_offer = started + (time.perf_counter() - started) / OFFER_SHARE

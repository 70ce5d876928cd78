"""Raises the Lagrangian bound of the whole problem round by round, and rounds solutions from it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.relaxation.cells import merge_into_cells, refine
from cpmp_heuristics.relaxation.initial_multipliers import first_multipliers
from cpmp_heuristics.relaxation.lagrangian import Relaxation, Round
from cpmp_instances.arrays import Ints
from cpmp_toolkit.engine.jobs import Job, RelaxedSolution, SearchState
from cpmp_toolkit.engine.presolve.presolved import Presolved
from cpmp_toolkit.engine.primal_heuristic import ROUNDING, round_relaxation


class ScheduleParameters(NamedTuple):
    """The rounds of subgradient steps on the whole problem."""

    early_rounds: tuple[tuple[int, float, float], ...] = ((30, 0.1, 0.05), (40, 0.08, 0.03), (60, 0.06, 0.02))
    """Iterations, first step and last step: short rounds with long steps, on a small sample of the sites."""
    corrected_customers: int = 450
    """From this size on, the prices of whole regions are corrected. Below it that costs more than it saves."""
    corrected_fill: float = 0.89
    """Corrections begin at once if the first sites are this full, and else if rounding fails. They blur the bound."""
    moving_prices: float = 0.04
    """The last early round is repeated while the regions' prices move in longer steps. Less waits longer for them."""
    most_early_rounds: int = 12
    """Even if the prices still move, as they do for ever where there is no solution."""
    setback: float = 0.97
    """An early round that ends below this share of the bound ends the corrections, which islands can lead astray."""
    hopeless: float = 0.15
    """Once the penalty search ends a rounding this share above the bound, rounding is left to the flow heuristic."""
    refined_from: float = 0.45
    """After a start from cells, this share of the descent counts as done. Less moves further, with more noise."""
    sample_pairs: int = 5_000_000
    """The sample's size after the early rounds. Larger gives a closer bound, in slower iterations."""
    descent_iterations: int = 900
    """Of the descent from long steps to short ones. More give a closer bound, later."""
    first_step: float = 0.03
    """Of the descent, as a share of each multiplier's scale. Longer gets further from a poor guess."""
    last_step: float = 0.0004
    """Of the descent. Shorter leaves less noise in the bound, and fewer iterations for moving."""
    descent_rounds: int = 3
    """The rounds of a descent on all sites. More pass on bounds sooner, and gather the core more often."""
    sampled_descent_rounds: int = 15
    """The rounds of a descent on samples. Multipliers that stay long on one sample come to suit it alone."""
    descent_time: float = 0.5
    """The descent gets steeper if it would take more than this share of the time that is left."""
    idle_gain: float = 0.01
    """A round of the descent that closes less than this share of a wide gap makes the rest of the descent steeper."""
    idle_stride: float = 0.25
    """The share of the descent that one round then covers."""
    wide_gap: float = 0.02
    """Without corrections, a descent that leaves a wider gap is followed by a climb in long steps."""
    climb_gain: float = 0.03
    """A climb goes on while each round closes this share of the gap. Less climbs higher, and longer."""
    climb: Round = Round(200, 0.1, 0.03, math.inf)
    """One round of a climb, in long steps."""
    priced_pairs: float = 2e8
    """Pairs looked at in pricing after a round. If they do not cover all sites, only the last round gives a bound."""
    priced_pairs_per_customer: int = 700
    """A very large problem may look at this many for each customer."""
    short_round: int = 100
    """The sites' shares from fewer iterations than this are noisy, and are mixed with the earlier ones."""
    short_memory: float = 0.5
    """The weight of the earlier shares after a short round. More is smoother, and staler."""


SCHEDULE = ScheduleParameters()


class Bounded(NamedTuple):
    bound: float
    relaxed: RelaxedSolution
    found: Candidate | None


class BoundJobs:
    """One round of the bound at a time, until it has converged."""

    remote = False

    def __init__(self, state: SearchState, rng: np.random.Generator) -> None:
        self._state, self._lower_bound = state, LowerBound(state.presolved, *state.incumbent.solution(), rng)
        self.relaxation, state.relaxed = self._lower_bound.relaxation, self._lower_bound.relaxed_solution()

    def next_job(self, running: int) -> Job | None:
        state = self._state
        if running or state.bound_converged or state.windows_first:
            return None
        arguments = state.incumbent.objective, state.should_stop, state.archipelago is not None
        return Job(self._lower_bound.advance, arguments, self._merge)

    def _merge(self, bounded: Bounded) -> None:
        state, lower_bound = self._state, self._lower_bound
        state.relaxed = bounded.relaxed
        state.bound_warm, state.bound_converged = lower_bound.warm, lower_bound.converged
        state.rounding_fails = lower_bound.rounding_fails
        state.take(bounded.found, bounded.bound)
        state.bound = max(state.bound, 0.0 if state.bound_converged else self.relaxation.estimate)


class LowerBound:
    def __init__(self, presolved: Presolved, sites: Ints, assignment: Ints | None, rng: np.random.Generator) -> None:
        self._presolved, self._rng = presolved, rng
        multipliers = first_multipliers(presolved.problem, presolved.neighbours, sites, assignment)
        self.relaxation = Relaxation(presolved.problem, presolved.neighbours, multipliers, sites, presolved.omitted)
        self._n, self._m = len(presolved.problem.demand), len(presolved.problem.capacity)
        self._sites, self._may_correct = sites, self._n >= SCHEDULE.corrected_customers
        self._may_merge, self._may_climb = assignment is not None, True
        if presolved.fill(sites) > SCHEDULE.corrected_fill:
            self._begin_correcting()
        self.warm = False
        """Whether the early rounds are over."""
        self._warm_at, self.rounding_fails = 0, False
        self._proving = self.relaxation.multipliers
        """The multipliers of the best bound."""
        self._priced_pairs = max(SCHEDULE.priced_pairs, SCHEDULE.priced_pairs_per_customer * self._n)
        self._rounds, self._descended, self._idle = 0, 0.0, False
        self._round_seconds, self._descent_seconds = 0.0, math.inf
        self._climbs: int | None = None
        """The rounds of the present climb that have paid; None outside a climb."""

    @property
    def converged(self) -> bool:
        """Whether more rounds would add little."""
        return self._descended >= 1 and self._climbs is None

    def relaxed_solution(self) -> RelaxedSolution:
        relaxation = self.relaxation
        return RelaxedSolution(relaxation.multipliers, relaxation.shares, relaxation.prices.copy(), relaxation.scale)

    def advance(self, objective: float, should_stop: Callable[[], bool], rounds_last: bool = False) -> Bounded:
        """One round. `objective` is that of the best solution, or infinite.

        With `rounds_last`, only the round that converges is rounded to a solution.
        """
        self.relaxation.limit(objective)
        due = (self._may_merge and self._start_from_cells(objective, should_stop)) or self._step(objective, should_stop)
        found, first = None, objective == math.inf
        if due and (self.converged or not rounds_last) and (first or not self.rounding_fails):
            found = round_relaxation(self.relaxation, self._rng, should_stop, repair=first)
            hopeless = found is None or found.objective > (1 + SCHEDULE.hopeless) * self.relaxation.estimate
            self.rounding_fails = hopeless and self.warm
            if self.rounding_fails and not self.converged:
                self._begin_correcting()
        return Bounded(self.relaxation.bound, self.relaxed_solution(), found)

    def _start_from_cells(self, objective: float, should_stop: Callable[[], bool]) -> bool:
        """Where clusters are very large, the early rounds and the long steps are made on merged customers."""
        presolved, self._may_merge = self._presolved, False
        travel_cost = objective - presolved.problem.opening[self._sites].sum()
        cells = merge_into_cells(presolved.problem, presolved.neighbours, self._sites, travel_cost)
        if cells is None:
            return False
        sites = np.searchsorted(cells.sites, self._sites)
        coarse = LowerBound(presolved.coarsened(cells.problem), sites, None, self._rng)
        while not coarse.converged and not should_stop():
            coarse._step(objective, should_stop)
        if should_stop():
            return False
        self.relaxation.stop_correcting(self.relaxation.multipliers)
        refine(cells, coarse.relaxation, self.relaxation)
        self.relaxation.estimate = coarse.relaxation.estimate
        self.warm, self._warm_at, self._may_correct, self._may_climb = True, 1, False, False
        self._begin_descent(SCHEDULE.refined_from)
        return True

    def _step(self, objective: float, should_stop: Callable[[], bool]) -> bool:
        """True if a rounding is due."""
        if self._climbs is None:
            return self._improve(objective, should_stop)
        return self._climb(self._climbs, objective, should_stop)

    def _begin_correcting(self) -> None:
        if self._may_correct:
            self.relaxation.correct_regions(self._sites)
        self._may_correct = False

    def _improve(self, objective: float, should_stop: Callable[[], bool]) -> bool:
        """An early round or one of the descent. True if a rounding is due."""
        run, relaxation, early = self._presolved.run, self.relaxation, SCHEDULE.early_rounds
        started, before, bound = run.seconds, relaxation.estimate, relaxation.bound
        plan = self._descend() if self.warm else Round(*early[min(self._rounds, len(early) - 1)], self._priced_pairs)
        relaxation.improve(plan, self._rng, should_stop)
        self._rounds, self._round_seconds = self._rounds + 1, run.seconds - started
        if relaxation.bound > bound:
            self._proving = relaxation.multipliers
        elif relaxation.correction and not self.warm and relaxation.estimate < SCHEDULE.setback * bound:
            relaxation.stop_correcting(self._proving)
        wide = relaxation.estimate < (1 - SCHEDULE.wide_gap) * objective < math.inf
        gain = abs(relaxation.estimate - before)
        self._idle = self.rounding_fails and wide and gain < SCHEDULE.idle_gain * (objective - before)
        moving = relaxation.correction is not None and relaxation.correction.longest_step > SCHEDULE.moving_prices
        if not self.warm and self._rounds >= (SCHEDULE.most_early_rounds if moving else len(early)):
            self.warm, self._warm_at = True, self._rounds
            self._begin_descent()
        if self._rounds == self._warm_at:
            relaxation.widen(SCHEDULE.sample_pairs)
        ended = self._descended >= 1
        if ended and wide and self._may_climb and relaxation.correction is None:
            self._climbs = 0
        if self._n <= ROUNDING.rounded_customers:
            return True
        return ended or (self._rounds % SCHEDULE.descent_rounds == 0 and self.warm) or self._rounds == self._warm_at

    def _climb(self, paid: int, objective: float, should_stop: Callable[[], bool]) -> bool:
        """A round of long steps, after `paid` that paid. If the first does not, the descent had reached the top."""
        relaxation = self.relaxation
        bound, before = relaxation.bound, self.relaxed_solution()
        relaxation.improve(SCHEDULE.climb, self._rng, should_stop)
        if relaxation.bound - bound > SCHEDULE.climb_gain * (objective - bound):
            self._climbs = paid + 1
            return self._climbs % SCHEDULE.descent_rounds == 0
        self._climbs = None
        if paid:
            self._begin_descent()
        else:
            relaxation.multipliers, relaxation.shares = before[:2]
        return False

    def _begin_descent(self, done: float = 0.0) -> None:
        self._descended = done
        self._descent_seconds = SCHEDULE.descent_time * self._presolved.seconds_to_plan / (1 - done)

    def _descend(self) -> Round:
        sampled = self.relaxation.sample_size < self._m
        count = SCHEDULE.sampled_descent_rounds if sampled else SCHEDULE.descent_rounds
        hurry = self._round_seconds / max(self._descent_seconds, 1e-9)
        iterations = SCHEDULE.descent_iterations // (
            count if hurry < 1 / SCHEDULE.sampled_descent_rounds else SCHEDULE.sampled_descent_rounds
        )
        stride = max(iterations / SCHEDULE.descent_iterations, hurry, SCHEDULE.idle_stride * self._idle) + 1e-9
        before = min(self._descended, max(0.0, 1 - stride))
        self._descended = min(1.0, self._descended + stride)
        first, last = (
            SCHEDULE.first_step * (SCHEDULE.last_step / SCHEDULE.first_step) ** part
            for part in (before, self._descended)
        )
        priced_pairs = math.inf if self._descended >= 1 else self._priced_pairs
        return Round(
            iterations,
            first,
            last,
            priced_pairs,
            memory=SCHEDULE.short_memory if iterations < SCHEDULE.short_round else 0.0,
        )

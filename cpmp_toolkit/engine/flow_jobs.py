"""Runs the flow heuristic on the whole problem for as long as the gap is wide and that pays."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.local_search.construction import rounded_sites, support_regions
from cpmp_heuristics.local_search.flow_heuristic import FlowHeuristic
from cpmp_heuristics.relaxation.range_search import SiteIndex
from cpmp_heuristics.transport.flow import Flow
from cpmp_instances.arrays import Floats, Ints
from cpmp_toolkit.engine.bandit import Way
from cpmp_toolkit.engine.jobs import Job, RelaxedSolution, SearchState


class FlowJobParameters(NamedTuple):
    """The effort of each job, and when the next is due."""

    patience: int = 5
    """Failed interchanges in a row that end a job's search for sites. More find better sites, in fewer jobs."""
    favoured_share: float = 1e-3
    """Sites that the relaxation opens this far are always candidates."""
    first_sweeps: float = 100.0
    """Moves of annealing for each customer in the first job."""
    sweep_growth: float = 3.0
    """The factor on those moves from job to job, for as long as the last annealing was the best."""
    most_sweeps: float = 2e6
    """Over the square of a cluster's size. Large clusters gain little from long annealing."""
    most_time: float = 0.3
    """The search for sites and the annealing each get at most this share of the time that is left."""
    largest: float = 2e9
    """Customers times p. The flow of a larger problem takes too long, and is left to the windows."""


FLOW_JOBS = FlowJobParameters()


class FlowJobs:
    """Jobs start from a new rounding of the relaxation, or from the best flow so far."""

    remote = False

    def __init__(self, state: SearchState, index: SiteIndex, rng: np.random.Generator) -> None:
        presolved = state.presolved
        self._state, self._presolved, self._rng = state, presolved, rng
        self._heuristic = FlowHeuristic(presolved.problem, presolved.neighbours, index, rng)
        self._best_flow: Flow | None = None
        self._best = math.inf
        self._sweeps, self._work = FLOW_JOBS.first_sweeps, 0
        self._moves_per_second = math.inf
        self._turns = itertools.cycle(("rounding", "incumbent", "rounding", "best flow"))

    def next_job(self, running: int) -> Job | None:
        state = self._state
        if running or not self._is_due():
            return None
        return Job(self._search, (state.relaxed, state.incumbent.solution().open_sites), self._merge)

    def _is_due(self) -> bool:
        state = self._state
        if not state.gap_is_wide or self._presolved.instance.n * len(state.incumbent.sites) > FLOW_JOBS.largest:
            return False
        return state.bandit.choose(list(Way)) is Way.WHOLE_FLOW

    def _merge(self, found: Candidate | None) -> None:
        state, work, before = self._state, self._heuristic.work_done - self._work, self._state.incumbent.objective
        self._work += work
        state.take(found)
        state.credit(Way.WHOLE_FLOW, before - state.incumbent.objective, work)

    def _search(self, relaxed: RelaxedSolution, incumbent_sites: Ints) -> Candidate | None:
        presolved, run, should_stop = self._presolved, self._presolved.run, self._state.should_stop
        sites, prices = self._start(relaxed, incumbent_sites)
        deadline = math.inf if presolved.repeatable else run.seconds + FLOW_JOBS.most_time * run.seconds_left
        flow = self._heuristic.choose_sites(
            sites,
            prices,
            np.flatnonzero(relaxed.shares > FLOW_JOBS.favoured_share),
            FLOW_JOBS.patience,
            lambda: should_stop() or run.seconds > deadline,
        )
        if len(flow.uncovered):
            return None
        if self._best_flow is None or flow.objective < self._best_flow.objective:
            self._best_flow = flow
        return self._assign(self._best_flow)

    def _start(self, relaxed: RelaxedSolution, incumbent_sites: Ints) -> tuple[Ints, Floats]:
        """Sites and their prices: in turn a rounding of the relaxation, the best flow's and the incumbent's."""
        problem, neighbours, turn = self._presolved.problem, self._presolved.neighbours, next(self._turns)
        if turn == "best flow" and self._best_flow is not None:
            return self._best_flow.sites, self._best_flow.prices
        regions = support_regions(problem, neighbours, relaxed.shares) if turn == "rounding" else None
        sites = rounded_sites(problem, regions, relaxed.shares, self._rng) if regions else incumbent_sites
        return sites, relaxed.prices[sites]

    def _assign(self, flow: Flow) -> Candidate | None:
        run, instance = self._presolved.run, self._presolved.instance
        moves, started = self._sweeps * instance.n * self._heuristic.anneals, run.seconds
        if not self._presolved.repeatable:
            moves = min(moves, FLOW_JOBS.most_time * max(run.seconds_left, 1e-3) * self._moves_per_second)
        found = self._heuristic.assign(flow, moves, self._state.should_stop)
        self._moves_per_second = (moves or math.inf) / max(run.seconds - started, 1e-6)
        if found is None or found.objective < self._best:
            most = max(FLOW_JOBS.most_sweeps * (len(flow.sites) / instance.n) ** 2, 3 * FLOW_JOBS.first_sweeps)
            self._sweeps = min(self._sweeps * FLOW_JOBS.sweep_growth, most)
            self._best = self._best if found is None else found.objective
        return found

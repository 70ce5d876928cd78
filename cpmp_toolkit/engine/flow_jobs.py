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
    most_sweeps: float = 2e6
    """Moves of annealing for each customer, over the square of a cluster's size. Large clusters need few."""
    least_sweeps: float = 300.0
    """However large the clusters are."""
    first_share: float = 0.02
    """Of those moves, for the first annealing."""
    first_sweeps: float = 100.0
    """At least, for the first annealing."""
    sweep_growth: float = 3.0
    """The factor on the moves from job to job."""
    good_gain: float = 0.003
    """A job that beats the earlier ones by this share is followed by another, whatever the windows gain."""
    most_time: float = 0.3
    """The search for sites and the annealing each get at most this share of the time that is left."""
    covering_time: float = 0.15
    """Promising sites that still leave customers out of reach get this share more, to cover those at any cost."""
    largest: float = 2e9
    """Customers times p. The flow of a larger problem takes too long, and is left to the windows."""


FLOW_JOBS = FlowJobParameters()
TURNS = ("rounding", "incumbent", "rounding", "best flow")
"""Where the jobs start from. The turns begin anew once the bound has converged, whose shares are then the best."""


class FlowJobs:
    """Jobs start from a new rounding of the relaxation, from the incumbent's sites or from the best flow so far."""

    remote = False

    def __init__(self, state: SearchState, index: SiteIndex, rng: np.random.Generator) -> None:
        presolved = state.presolved
        self._state, self._presolved, self._rng = state, presolved, rng
        self._heuristic = FlowHeuristic(presolved.problem, presolved.neighbours, index, rng)
        self._best_flow: Flow | None = None
        self._best, self._is_gaining = math.inf, True
        self._assignments, self._work, self._moves_per_second = 0, 0, math.inf
        self._started = 0.0
        self._turns, self._rounded_final_shares = itertools.cycle(TURNS), False

    def next_job(self, running: int) -> Job | None:
        state, incumbent = self._state, self._state.incumbent
        too_large = self._presolved.instance.n * len(incumbent.sites) > FLOW_JOBS.largest
        if running or too_large or state.archipelago or not state.gap_is_wide:
            return None
        its_turn = state.bandit.choose([Way.WHOLE_FLOW, *state.window_ways]) is Way.WHOLE_FLOW
        has_final_shares = state.bound_converged and not self._rounded_final_shares
        if state.windows_first or not (self._is_gaining or its_turn or has_final_shares):
            return None
        if has_final_shares:
            self._turns, self._rounded_final_shares = itertools.cycle(TURNS), True
        self._started = self._presolved.run.seconds
        return Job(self._search, (state.relaxed, incumbent.solution().open_sites, incumbent.objective), self._merge)

    def _merge(self, found: Candidate | None) -> None:
        state, work, before = self._state, self._heuristic.work_done - self._work, self._state.incumbent.objective
        objective = math.inf if found is None else found.objective
        self._is_gaining = state.is_tight and objective < (1 - FLOW_JOBS.good_gain) * self._best
        self._work, self._best = self._work + work, min(self._best, objective)
        state.take(found)
        seconds = self._presolved.run.seconds - self._started
        state.credit(Way.WHOLE_FLOW, before - state.incumbent.objective, work, seconds)

    def _search(self, relaxed: RelaxedSolution, incumbent_sites: Ints, objective: float) -> Candidate | None:
        heuristic, should_stop = self._heuristic, self._state.stop_within(FLOW_JOBS.most_time)
        start = self._start(relaxed)
        flow = start and heuristic.flow_on(*start, should_stop, objective)
        flow = flow or heuristic.flow_on(incumbent_sites, relaxed.prices[incumbent_sites], self._state.should_stop)
        favoured = np.flatnonzero(relaxed.shares > FLOW_JOBS.favoured_share)
        if flow is not None:
            flow = heuristic.choose_sites(flow, favoured, FLOW_JOBS.patience, should_stop)
        if flow is not None and len(flow.uncovered) and flow.objective < objective:
            should_stop = self._state.stop_within(FLOW_JOBS.covering_time)
            flow = heuristic.choose_sites(flow, favoured, FLOW_JOBS.patience, should_stop, any_will_do=True)
        if flow is None or len(flow.uncovered):
            return None
        if self._best_flow is None or flow.objective < self._best_flow.objective:
            self._best_flow = flow
        elif not heuristic.anneals:
            return None
        return self._assign(self._best_flow)

    def _start(self, relaxed: RelaxedSolution) -> tuple[Ints, Floats] | None:
        """The sites whose turn it is, and their prices. None stands for the incumbent's."""
        problem, neighbours, turn = self._presolved.problem, self._presolved.neighbours, next(self._turns)
        if turn == "best flow" and self._best_flow is not None:
            return self._best_flow.sites, self._best_flow.prices
        if turn == "rounding" and (regions := support_regions(problem, neighbours, relaxed.shares)):
            sites = rounded_sites(problem, regions, relaxed.shares, self._rng)
            return sites, relaxed.prices[sites]
        return None

    def _assign(self, flow: Flow) -> Candidate | None:
        """Each annealing is longer than the last, up to a limit."""
        run, n = self._presolved.run, self._presolved.instance.n
        most = max(FLOW_JOBS.most_sweeps * (len(flow.sites) / n) ** 2, FLOW_JOBS.least_sweeps)
        share = min(1.0, FLOW_JOBS.first_share * FLOW_JOBS.sweep_growth**self._assignments)
        moves, started = max(share * most, FLOW_JOBS.first_sweeps) * n * self._heuristic.anneals, run.seconds
        if not self._presolved.repeatable:
            moves = min(moves, FLOW_JOBS.most_time * max(run.seconds_left, 1e-3) * self._moves_per_second)
        found = self._heuristic.assign(flow, moves, self._state.should_stop)
        self._moves_per_second = (moves or math.inf) / max(run.seconds - started, 1e-6)
        self._assignments += share < 1
        return found

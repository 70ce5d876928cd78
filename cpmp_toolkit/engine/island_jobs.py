"""On an archipelago, rounds the relaxation island by island for as long as that pays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.local_search.construction import rounded_sites, support_regions
from cpmp_instances.solution import Solution
from cpmp_toolkit.engine.island_search import IslandSearch
from cpmp_toolkit.engine.jobs import Job, RelaxedSolution, SearchState


class IslandJobParameters(NamedTuple):
    """When the next round over the islands is due."""

    good_gain: float = 0.05
    """A round that closes this share of the gap is followed by another."""
    work_per_customer: int = 20_000
    """Otherwise the next waits for a round of the bound, or for this much work of the windows, which doubles."""
    behind: float = 1.001
    """A round fails if the islands apart cost this many times the incumbent, whose crossings must then be good ones."""
    most_failures: int = 3
    """After so many in a row, the map is treated as a whole."""


ISLAND_JOBS = IslandJobParameters()


class IslandJobs:
    """A round starts from the incumbent's sites until the relaxation has shares."""

    remote = False

    def __init__(self, state: SearchState, rng: np.random.Generator) -> None:
        self._state, self._presolved, self._rng = state, state.presolved, rng
        self._search = state.archipelago and IslandSearch(state.presolved, state.archipelago, rng)
        self._rounded: RelaxedSolution | None = None
        self._failures = 0
        self._next_round, self._pause = 0.0, ISLAND_JOBS.work_per_customer * state.presolved.instance.n

    def next_job(self, running: int) -> Job | None:
        state = self._state
        is_due = state.relaxed is not self._rounded or (state.bound_warm and state.heuristic_work >= self._next_round)
        if running or self._search is None or not is_due:
            return None
        self._rounded = state.relaxed
        return Job(self._round, (self._search, state.relaxed, state.incumbent.solution()), self._merge)

    def _round(self, search: IslandSearch, relaxed: RelaxedSolution, incumbent: Solution) -> Candidate | None:
        problem, sites = self._presolved.problem, incumbent.open_sites
        search.learn(incumbent)
        if relaxed.shares.any() and (regions := support_regions(problem, self._presolved.neighbours, relaxed.shares)):
            sites = rounded_sites(problem, regions, relaxed.shares, self._rng)
        return search.improve(sites, relaxed.prices, self._state.should_stop)

    def _merge(self, found: Candidate | None) -> None:
        state, before = self._state, self._state.incumbent.objective
        state.cross(found and found.solution)
        self._failures = 0 if found and found.objective < ISLAND_JOBS.behind * before else self._failures + 1
        if self._failures >= ISLAND_JOBS.most_failures:
            self._search = state.archipelago = None
        if before - state.incumbent.objective < ISLAND_JOBS.good_gain * (before - state.bound):
            self._next_round = state.heuristic_work + self._pause
            self._pause *= 2 if state.bound_converged else 1

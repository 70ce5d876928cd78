"""Where clusters are small, raises the bound by column generation with cuts, and dives from it for solutions."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.column_generation.generation import ColumnGeneration, first_master, suits_columns
from cpmp_heuristics.relaxation.core import on_its_own
from cpmp_heuristics.relaxation.lagrangian import Relaxation, covering
from cpmp_heuristics.relaxation.range_search import gather
from cpmp_heuristics.relaxation.subproblem import only_p
from cpmp_heuristics.tree.diving import dive
from cpmp_heuristics.tree.reduced_cost_fixing import penalties_of
from cpmp_instances.solution import Solution
from cpmp_toolkit.engine.jobs import Job, SearchState


class ColumnJobParameters(NamedTuple):
    """When columns are generated, and how much of the work the dives get."""

    largest_cluster: float = 35.0
    """Customers to an open site. With more, the pool grows slowly and the cuts gain little."""
    seconds: tuple[float, float] = (5e-4, 5e-5)
    """The bound takes about so long for each customer, and for each of its cluster. It must fit in half the time."""
    dive_time: float = 0.3
    """A dive gets at most this share of the time that is left."""
    head_start: float = 8e8
    """The work that the tree gets first, where so few sites open that it may finish at once."""
    few_sites: int = 45
    """Up to so many."""
    most_pairs: int = 15_000_000
    """The largest core."""
    threshold: float = 0.3
    """A job's core holds the pairs up to this share of the scale above the duals, which may rise so far in it."""
    rounds: int = 5
    """In one job. The first job looks for no cuts."""
    least_jobs: int = 6
    """The bound falls at first, while the pool is thin. Dives begin after these jobs."""
    patience: int = 4
    """The bound is raised further while so many jobs gain enough."""
    least_gain: float = 0.02
    """Of the gap."""
    dive_threshold: float = 0.4
    """Like `threshold`, for a whole dive."""
    dive_sites: float = 0.15
    """A dive sees the sites whose reduced cost is below this share of what a cluster's scales add up to."""
    fade: float = 0.6
    """The factor on the dives' share of the work after one that gains nothing. One that gains restores it."""
    least_share: float = 0.05
    """Of the windows' work."""


COLUMN_JOBS = ColumnJobParameters()


class ColumnJobs:
    """They begin once the Lagrangian bound has converged, from its multipliers."""

    remote = False

    def __init__(self, state: SearchState, relaxation: Relaxation, rng: np.random.Generator) -> None:
        self._state, self._relaxation, self._rng = state, relaxation, rng
        self._is_suited = suits_columns(relaxation.problem)
        self._root: ColumnGeneration | None = None
        self._bounds: list[float] = []
        self._raising = self._diving = False
        self._share, self._next_dive = 1.0, 0.0

    def next_job(self, running: int) -> Job | None:
        state, root = self._state, self._root
        if not self._is_suited or not state.bound_converged or (root is None and not self._may_begin()):
            return None
        rising = self._is_rising()
        state.priced_root = None if rising or not self._next_dive else root
        may_dive = not self._diving and state.heuristic_work >= self._next_dive
        if root is not None and may_dive and len(self._bounds) >= COLUMN_JOBS.least_jobs:
            self._diving = True
            return Job(self._dive, (root, state.incumbent.solution(), self._rng.spawn(1)[0]), self._merge_dive)
        if rising and not self._raising:
            self._raising = True
            return Job(self._raise, (root or state.incumbent.solution(), self._rng.spawn(1)[0]), self._merge_root)
        return None

    def _may_begin(self) -> bool:
        state, opened = self._state, len(self._state.incumbent.sites)
        waits = opened <= COLUMN_JOBS.few_sites and state.heuristic_work + state.proof_work < COLUMN_JOBS.head_start
        n, (for_each, for_cluster) = state.presolved.instance.n, COLUMN_JOBS.seconds
        in_time = 2 * n * (for_each + for_cluster * n / opened) <= state.presolved.seconds_to_plan
        return not waits and in_time and n <= COLUMN_JOBS.largest_cluster * opened

    def _is_rising(self) -> bool:
        bounds, gap = self._bounds, self._state.incumbent.objective - self._state.bound
        if len(bounds) < COLUMN_JOBS.least_jobs:
            return True
        return max(bounds) - max(bounds[: -COLUMN_JOBS.patience]) > COLUMN_JOBS.least_gain * abs(gap)

    def _raise(self, start: ColumnGeneration | Solution, rng: np.random.Generator) -> ColumnGeneration | None:
        """The first job starts from a solution, and each later one from the job before it."""
        relaxation, problem, scale = self._relaxation, self._relaxation.problem, self._relaxation.scale
        multipliers = relaxation.multipliers if isinstance(start, Solution) else start.master.duals.customer
        threshold, sites = multipliers + COLUMN_JOBS.threshold * scale, np.arange(len(problem.capacity))
        core = gather(problem, relaxation.index, sites, threshold, COLUMN_JOBS.most_pairs)
        if core is None:
            return None
        master = first_master(problem, core, multipliers, start) if isinstance(start, Solution) else start.master
        generation = ColumnGeneration(core, only_p(core), master, scale, np.minimum(threshold, relaxation.omitted))
        for _ in range(COLUMN_JOBS.rounds):
            if not self._state.should_stop():
                generation.advance(rng, cut=not isinstance(start, Solution))
        return generation

    def _merge_root(self, generation: ColumnGeneration | None) -> None:
        self._raising, self._is_suited = False, generation is not None
        if generation is not None:
            self._root = generation
            self._bounds.append(generation.bound if self._bounds else -math.inf)  # the first is the Lagrangian one
            self._state.priced_bound = max(self._state.priced_bound, generation.bound)
            self._state.cross(generation.whole_solution())
            self._state.take(None, generation.bound)

    def _dive(
        self, root: ColumnGeneration, solution: Solution, rng: np.random.Generator
    ) -> tuple[Candidate | None, int]:
        relaxation, problem, slack = self._relaxation, self._relaxation.problem, COLUMN_JOBS.dive_sites * root.unit
        _, relaxed = root.priced_within(slack)
        likely = relaxed.chosen | (penalties_of(root.core, root.limits, relaxed) < slack)
        threshold = covering(problem, solution, root.multipliers + COLUMN_JOBS.dive_threshold * relaxation.scale)
        core = on_its_own(relaxation.core(np.union1d(np.flatnonzero(likely), solution.open_sites), threshold))
        should_stop = self._state.stop_within(COLUMN_JOBS.dive_time)
        return dive(problem, relaxation.neighbours, core, root.master, relaxation.scale, rng, should_stop)

    def _merge_dive(self, answer: tuple[Candidate | None, int]) -> None:
        (found, work), state, before = answer, self._state, self._state.incumbent.objective
        state.cross(found and found.solution)
        gained = state.incumbent.objective < before
        self._share = 1.0 if gained else max(COLUMN_JOBS.fade * self._share, COLUMN_JOBS.least_share)
        self._diving, self._next_dive = False, state.heuristic_work + 1 + work * (1 / self._share - 1)

"""KNS_KMS and BINS_BIMS."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.paper.medianshift import bims, kms, make_takeovers
from cpmp_heuristics.paper.nodeshift import bins, kns, make_shifts
from cpmp_heuristics.paper.state import State, load_solution, make_state, recount
from cpmp_heuristics.problem import Problem
from cpmp_instances.solution import Solution

LOCAL_SEARCHES = {"kns-kms": (kns, kms), "bins-bims": (bins, bims)}


class Scored(NamedTuple):
    objective: float
    solution: Solution


class LocalSearch:
    """One of `LOCAL_SEARCHES` on one problem, whose costs are in a matrix. It reuses its tables: one a thread."""

    def __init__(self, problem: Problem, name: str, should_stop: Callable[[], bool]) -> None:
        m, (shift_nodes, shift_medians) = len(problem.capacity), LOCAL_SEARCHES[name]
        self._steps: tuple[Callable[[State], bool], ...] = (
            partial(shift_nodes, shifts=make_shifts(problem.demand, problem.p), should_stop=should_stop),
            partial(shift_medians, takeovers=make_takeovers(m, problem.p)),
        )
        self._state = make_state(problem)
        self._uncapacitated = self._state._replace(capacity=np.full(m, np.inf))
        self._slot_of_site = np.empty(m, np.int64)
        self._should_stop = should_stop

    def improve(self, solution: Solution) -> Scored:
        """From a feasible solution to one that is no worse, even if the search is told to stop on the way."""
        return self._alternate(self._state, solution)

    def ignoring_capacities(self, solution: Solution) -> Solution:
        return self._alternate(self._uncapacitated, solution).solution

    def _alternate(self, state: State, solution: Solution) -> Scored:
        """Nodeshifts first, then medianshifts, and so on until neither improves."""
        load_solution(state, solution.open_sites, solution.assignment, self._slot_of_site)
        failures = 0
        for step in cycle(self._steps):
            failures = 0 if step(state) else failures + 1
            if failures == len(self._steps) or self._should_stop():
                break
        return Scored(recount(state), Solution(state.sites.copy(), state.sites[state.slot]))

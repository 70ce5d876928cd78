"""The search of `auto` and `exact`: a first solution, and then every kind of job in its order of precedence."""

from __future__ import annotations

import numpy as np

from cpmp_toolkit.engine.coordinator import Coordinator
from cpmp_toolkit.engine.first_solution import first_solution
from cpmp_toolkit.engine.jobs import JobSource, SearchState
from cpmp_toolkit.engine.lower_bound import BoundJobs
from cpmp_toolkit.engine.presolve import Presolved
from cpmp_toolkit.engine.proof import ProofEffort, ProofJobs
from cpmp_toolkit.engine.windows import WindowJobs
from cpmp_toolkit.runtime.executors import Executor
from cpmp_toolkit.runtime.run import Run


def hybrid_search(run: Run, effort: ProofEffort, local: Executor, remote: Executor) -> None:
    presolved = Presolved(run)
    first = presolved.users_start() or first_solution(presolved)
    if first is None:
        return
    presolved.offer(first.solution)
    if not run.should_stop():
        state = SearchState(presolved, first)
        Coordinator(state, _sources(state, effort, remote is not local), local, remote).search()


def _sources(state: SearchState, effort: ProofEffort, on_cluster: bool) -> list[JobSource]:
    for_bound, for_proof, for_windows = np.random.default_rng(state.presolved.run.settings.seed).spawn(3)
    bound = BoundJobs(state, for_bound)
    return [bound, ProofJobs(state, bound.relaxation, effort, for_proof), WindowJobs(state, on_cluster, for_windows)]

"""The search of `auto` and `exact`: a first solution, and then every kind of job in its order of precedence."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.local_search.nearest_site import to_nearest_sites
from cpmp_toolkit.engine.column_jobs import ColumnJobs
from cpmp_toolkit.engine.coordinator import Coordinator
from cpmp_toolkit.engine.first_solution import find_first_solution
from cpmp_toolkit.engine.flow_jobs import FlowJobs
from cpmp_toolkit.engine.island_jobs import IslandJobs
from cpmp_toolkit.engine.jobs import JobSource, SearchState
from cpmp_toolkit.engine.lower_bound import BoundJobs
from cpmp_toolkit.engine.presolve.presolved import Presolved
from cpmp_toolkit.engine.priced_proof import PricedProofJobs
from cpmp_toolkit.engine.proof import ProofEffort, ProofJobs
from cpmp_toolkit.engine.windows.window_jobs import WindowJobs
from cpmp_toolkit.runtime.executors import Executor
from cpmp_toolkit.runtime.run import Run

FINISHED_PER_SECOND = 400_000
"""Customers that the last pass, which sends each to its nearest site, handles in about a second."""
OVERRUN_SHARE, OVERRUN_SECONDS = 0.01, 0.2
"""The last pass may overrun the time limit by this share of the run, or by so many seconds if that is more."""


def hybrid_search(run: Run, effort: ProofEffort, local: Executor, remote: Executor) -> None:
    """The search begins anew whenever its objective has collapsed, since its multipliers belong to the old scale."""
    rng, presolved = np.random.default_rng(run.settings.seed), Presolved(run)
    if run.best is None:
        find_first_solution(presolved)
    while not run.should_stop() and run.best is not None:
        state = SearchState(presolved.below(run.objective))
        Coordinator(state, _sources(state, effort, remote is not local, rng), local, remote).search()
    _finish(presolved)


def _finish(presolved: Presolved) -> None:
    run, problem = presolved.run, presolved.problem
    if run.best is None or problem.split or run.stopped_by() in ("proof", "interrupt"):
        return
    overrun = max(OVERRUN_SHARE * run.seconds, OVERRUN_SECONDS)
    if presolved.repeatable or presolved.instance.n <= FINISHED_PER_SECOND * overrun:
        presolved.offer(to_nearest_sites(problem, presolved.best().solution))


def _sources(state: SearchState, effort: ProofEffort, on_cluster: bool, rng: np.random.Generator) -> list[JobSource]:
    for_bound, for_proof, for_windows, for_flows, for_columns, for_priced_proof, for_islands = rng.spawn(7)
    bound = BoundJobs(state, for_bound)
    proof = ProofJobs(state, bound.relaxation, effort, for_proof)
    columns = ColumnJobs(state, bound.relaxation, for_columns)
    return [
        IslandJobs(state, for_islands),
        FlowJobs(state, bound.relaxation.index, for_flows),
        bound,
        *((proof, columns) if state.is_small else (columns, proof)),  # a small problem's MIP must not wait
        PricedProofJobs(state, bound.relaxation, effort, for_priced_proof),
        WindowJobs(state, on_cluster, for_windows),
    ]

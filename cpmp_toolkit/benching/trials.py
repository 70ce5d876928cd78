"""One trial: what decides it, how it runs, and what is kept of it."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

from cpmp_instances.check import check_solution
from cpmp_instances.errors import CpmpError
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.api.solve import solve
from cpmp_toolkit.methods import LOCAL_SEARCHES
from cpmp_toolkit.results.errors import SearchError
from cpmp_toolkit.runtime.search_thread import Worker


class Job(NamedTuple):
    """Everything that decides a trial. A recorded trial stands in for a job only if all of it is equal."""

    version: str
    fingerprint: str
    method: str
    local_search: str | None
    seed: int
    time_limit: float | None
    """In seconds, or None for no limit."""
    iterations: int | None

    @property
    def label(self) -> str:
        return self.method if self.local_search is None else f"{self.method} {self.local_search}"


@dataclass(frozen=True)
class Trial:
    """A finished trial. Without a solution, `objective` is None and `reason` says why."""

    job: Job
    status: str
    objective: float | None
    lower_bound: float | None
    seconds: float
    iterations: int
    reason: str
    history: tuple[tuple[float, float], ...]
    """The seconds and the objective at each improvement."""


def run_trial(instance: Instance, job: Job) -> tuple[Trial, Solution]:
    """Runs in a worker. `solve` loads the kernels before its clock starts."""
    try:
        result = solve(
            instance,
            job.method,
            local_search=job.local_search or LOCAL_SEARCHES[0],
            time_limit=math.inf if job.time_limit is None else job.time_limit,
            iterations=job.iterations,
            seed=job.seed,
            threads=1,
        )
    except SearchError as error:
        raise CpmpError(str(error).partition(" The result is")[0]) from error
    for thread in threading.enumerate():
        if isinstance(thread, Worker) and thread.is_alive():
            thread.join()  # a search that overstays its limit would share the next trial's core
    first_reached = {point.objective: point.seconds for point in reversed(result.history)}
    history = [(round(at, 4), objective) for objective, at in first_reached.items() if objective is not None]
    trial = Trial(
        job,
        result.status,
        result.objective,
        result.lower_bound,
        result.seconds,
        result.iterations,
        result.reason,
        tuple(reversed(history)),
    )
    return trial, result.solution


def checked(instance: Instance, trial: Trial, solution: Solution) -> Trial:
    """The trial with the objective that this process computes for the solution that came back."""
    if trial.objective is None:
        return trial
    verdict = check_solution(instance, solution)
    if not verdict.feasible:
        raise CpmpError(f"Its solution is not feasible: {verdict.violations[0]}.")
    return replace(trial, objective=verdict.objective)

"""Hands out jobs to the cores or the cluster, and merges their answers as they come."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from cpmp_toolkit.engine.jobs import Job, JobSource, SearchState
from cpmp_toolkit.runtime.executors import Executor, TaskLost

POLL_SECONDS = 0.05
CLUSTERS_PER_SPARE_JOB = 200
"""A job that waits in line keeps a core from idling, but goes stale unless there are many clusters."""


class _Running(NamedTuple):
    source: JobSource
    job: Job
    executor: Executor
    future: Future[Any]


class Coordinator:
    """Gives each free place to the first source that has a job. `remote` may be `local` itself.

    With a number of iterations, jobs are merged in the order of their start, so that the run repeats.
    """

    def __init__(self, state: SearchState, sources: Sequence[JobSource], local: Executor, remote: Executor) -> None:
        self._state, self._sources, self._local, self._remote = state, sources, local, remote
        self._run, self._repeatable = state.presolved.run, state.presolved.repeatable
        self._running: list[_Running] = []

    def search(self) -> None:
        try:
            while not self._state.should_stop():
                while any(self._start(source) for source in self._sources):
                    pass
                self._merge()
                self._state.offer(now=self._repeatable)
            if not self._repeatable:
                self._merge()
        finally:
            self._state.closed = True
            self._state.offer(now=True)

    def _start(self, source: JobSource) -> bool:
        executor = self._remote if source.remote else self._local
        spare = min(executor.workers, len(self._state.incumbent.sites) // CLUSTERS_PER_SPARE_JOB)
        if sum(each.executor is executor for each in self._running) >= executor.workers + spare:
            return False
        job = source.next_job(sum(each.source is source for each in self._running))
        if job is not None:
            self._running.append(_Running(source, job, executor, executor.submit(job.function, *job.arguments)))
        return job is not None

    def _merge(self) -> None:
        waited = self._running[:1] if self._repeatable else self._running
        done = wait([each.future for each in waited], POLL_SECONDS, FIRST_COMPLETED).done
        finished = [each for each in waited if each.future in done]
        self._running = [each for each in self._running if each.future not in done]
        for each in finished:
            each.job.merge(None if isinstance(each.future.exception(), TaskLost) else each.future.result())
            self._run.iterations += 1

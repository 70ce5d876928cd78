"""Hands out jobs to the cores, and merges their answers into one best solution and one bound."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, Literal, NamedTuple

import numpy as np

from cpmp_heuristics.settle import Priced
from cpmp_toolkit.executors import Executor, TaskLost
from cpmp_toolkit.hybrid.bounding import Bounded, Bounding
from cpmp_toolkit.hybrid.incumbent import LEAST_GAIN, Incumbent
from cpmp_toolkit.hybrid.proving import Ambition, Proved, Prover
from cpmp_toolkit.hybrid.window_search import WindowAnswer, solve_window
from cpmp_toolkit.hybrid.windows import Windows
from cpmp_toolkit.hybrid.workspace import Workspace

OFFER_SHARE = 0.02
"""The share of the time that may go to checking the whole solution, which takes long on large problems."""
POLL_SECONDS = 0.05
CLUSTERS_PER_SPARE_WINDOW = 200
"""A window that waits in line keeps a core from idling, but goes stale unless there are many clusters."""

Kind = Literal["bound", "proof", "window"]


class Job(NamedTuple):
    kind: Kind
    future: Future[Any]
    merge: Callable[[Any], None]


class Coordinator:
    """Only the calling thread touches the incumbent. Windows run on `remote`, which may be `local` itself.

    With a number of iterations, jobs are merged in the order of their start, so that the run repeats.
    """

    def __init__(self, space: Workspace, first: Priced, ambition: Ambition, local: Executor, remote: Executor) -> None:
        self._space, self._run, self._local, self._remote = space, space.run, local, remote
        for_bound, for_proof, for_windows = np.random.default_rng(space.run.settings.seed).spawn(3)
        self._incumbent = Incumbent(space.problem, first.solution)
        self._bounding = Bounding(space, *first.solution, for_bound)
        self._prover = Prover(space, self._bounding.relaxation, ambition, for_proof)
        self._windows, self._guide = Windows(space, for_windows), self._bounding.guide()
        self._jobs: list[Job] = []
        self._window_work, self._settled, self._closed = 0, False, False
        self._offered, self._next_offer = first.objective, 0.0

    def search(self) -> None:
        try:
            while not self._run.should_stop():
                self._start_jobs()
                self._merge_jobs()
                self._offer(now=self._space.repeatable)
            if not self._space.repeatable:
                self._merge_jobs()
        finally:
            self._closed = True
            self._offer(now=True)

    def _should_stop(self) -> bool:
        return self._closed or self._run.should_stop()

    def _running(self, kind: Kind) -> int:
        return sum(job.kind == kind for job in self._jobs)

    def _start_jobs(self) -> None:
        if not self._settled and not self._running("bound"):
            future = self._local.submit(self._bounding.advance, self._incumbent.objective, self._should_stop)
            self._jobs.append(Job("bound", future, self._merge_bound))
        workers = self._remote.workers
        places = workers + min(workers, self._space.instance.p // CLUSTERS_PER_SPARE_WINDOW)
        while (len(self._jobs) if self._remote is self._local else self._running("window")) < places:
            self._jobs.append(self._proof_job() or self._window_job())

    def _proof_job(self) -> Job | None:
        running = self._running("proof")
        if not self._settled or running >= (1 if self._space.repeatable else self._local.workers):
            return None
        function = self._prover.next_job(self._incumbent, self._window_work, running, self._should_stop)
        return None if function is None else Job("proof", self._local.submit(function), self._merge_proof)

    def _window_job(self) -> Job:
        window = self._windows.cut(self._incumbent, self._guide, self._run.seconds_left)

        def merge(answer: WindowAnswer | None) -> None:
            self._window_work += answer.work if answer else 0
            self._windows.merge(self._incumbent, window, answer)

        cancelled = self._should_stop if self._remote is self._local else None
        return Job("window", self._remote.submit(solve_window, window.task, cancelled), merge)

    def _merge_jobs(self) -> None:
        waited = self._jobs[:1] if self._space.repeatable else self._jobs
        done = wait([job.future for job in waited], POLL_SECONDS, FIRST_COMPLETED).done
        for job in [job for job in waited if job.future in done]:
            self._jobs.remove(job)
            job.merge(None if isinstance(job.future.exception(), TaskLost) else job.future.result())
            self._run.iterations += 1

    def _merge_bound(self, bounded: Bounded) -> None:
        self._guide, self._settled = bounded.guide, self._bounding.settled
        self._merge_proof(Proved(bounded.bound, bounded.found))

    def _merge_proof(self, proved: Proved) -> None:
        if proved.found is not None and proved.found.objective < self._incumbent.objective * (1 - LEAST_GAIN):
            self._incumbent = Incumbent(self._space.problem, proved.found.solution)
        self._offer(now=True)
        self._space.raise_bound(proved.bound)

    def _offer(self, *, now: bool) -> None:
        started = time.perf_counter()
        if self._incumbent.objective < self._offered and (now or started >= self._next_offer):
            self._space.offer(self._incumbent.solution())
            self._offered = self._incumbent.objective
            self._next_offer = started + (time.perf_counter() - started) / OFFER_SHARE

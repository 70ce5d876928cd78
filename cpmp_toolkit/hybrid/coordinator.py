"""Hands out jobs to the cores, and merges their answers into one best solution and one bound."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

import numpy as np

from cpmp_heuristics.lagrange.tree import Tree, K
from cpmp_heuristics.settle import Priced
from cpmp_toolkit.executors import Executor, TaskLost
from cpmp_toolkit.hybrid.bounding import Bounded, Bounding
from cpmp_toolkit.hybrid.incumbent import Incumbent
from cpmp_toolkit.hybrid.proving import MIP_PAIRS, Proved, plant_tree, reduce_problem, solve_reduced
from cpmp_toolkit.hybrid.window_search import WindowAnswer, solve_window
from cpmp_toolkit.hybrid.windows import Windows
from cpmp_toolkit.hybrid.workspace import Workspace

TREE_NODES = 40
OFFER_SHARE = 0.03
"""The share of the time that may go to checking the whole solution, which takes long on large problems."""
POLL_SECONDS = 0.05


class Ambition(NamedTuple):
    """How much goes into a proof."""

    tree_pairs: int
    """The largest reduced problem that is searched."""
    least_share: float
    """Of the work, for the tree. It gets more where p is small."""
    mip: bool


class Job(NamedTuple):
    kind: str
    future: Future[Any]
    merge: Callable[[Any], None]


class Coordinator:
    """Only this thread touches the incumbent. With a number of iterations, jobs merge in the order of their start."""

    def __init__(
        self, space: Workspace, first: Priced, ambition: Ambition, rng: np.random.Generator, local: Executor, remote: Executor
    ) -> None:
        self._space, self._run, self._ambition, self._rng = space, space.run, ambition, rng
        self._local, self._remote = local, remote
        self._incumbent = Incumbent(space.problem, first.solution)
        self._bounding = Bounding(space, *first.solution, rng.spawn(1)[0])
        self._guide, self._windows = self._bounding.guide(), Windows(space, rng)
        self._repeatable = self._run.settings.iterations is not None
        self._jobs: list[Job] = []
        self._work: Counter[str] = Counter()
        self._settled, self._tree_gap, self._mip_runs = False, math.inf, 0
        self._tree: Tree | None = None
        self._offered, self._next_offer, self._closed = first.objective, 0.0, False
        self.stats = Counter()

    def search(self) -> None:
        try:
            while not self._run.should_stop():
                self._start_jobs()
                self._merge_jobs()
                self._offer(self._repeatable)
            self._closed = True
            if not self._repeatable:
                self._merge_jobs()
        finally:
            self._closed = True
            self._offer(True)

    def _should_stop(self) -> bool:
        return self._closed or self._run.should_stop()

    def _count(self, *kinds: str) -> int:
        return sum(job.kind in kinds for job in self._jobs)

    def _start_jobs(self) -> None:
        if not self._settled and not self._count("bound"):
            self._start("bound", self._merge_bound, self._bounding.advance, self._should_stop)
        # Where each job is taken as it ends, none waits in line, so that each sees the latest solution.
        while len(self._jobs) < self._remote.workers + (self._remote is not self._local) * self._count("bound", "tree", "mip"):
            if not self._start_proof():
                self._start_window()

    def _start(self, kind: str, merge: Callable[[Any], None], function: Callable[..., Any], *args: Any) -> None:
        self._jobs.append(Job(kind, self._local.submit(function, *args), merge))

    def _merge_jobs(self) -> None:
        waited = self._jobs[:1] if self._repeatable else self._jobs
        done = wait([job.future for job in waited], POLL_SECONDS, FIRST_COMPLETED).done
        for job in [job for job in waited if job.future in done]:
            self._jobs.remove(job)
            job.merge(None if isinstance(job.future.exception(), TaskLost) else job.future.result())
            self._run.iterations += 1

    def _offer(self, now: bool) -> None:
        started = time.perf_counter()
        if self._incumbent.objective < self._offered and (now or started >= self._next_offer):
            self._space.offer(self._incumbent.solution())
            self._offered = self._incumbent.objective
            self._next_offer = started + (time.perf_counter() - started) / OFFER_SHARE

    def _adopt(self, found: Priced | None) -> None:
        if found is not None and found.objective < self._incumbent.objective * (1 - 1e-12):
            self._incumbent = Incumbent(self._space.problem, found.solution)
            self._offer(True)

    def _merge_bound(self, bounded: Bounded) -> None:
        self._guide, self._settled = bounded.guide, self._bounding.settled
        if K("V", 0): print(f"  bound {self._run.seconds:.1f} {bounded.bound:.0f} sample {self._bounding.relaxation.sample_bound:.0f} found {bounded.found and round(bounded.found.objective)} inc {self._incumbent.objective:.0f}")
        self._adopt(bounded.found)
        self._space.raise_bound(bounded.bound)

    def _start_window(self) -> None:
        window = self._windows.cut(self._incumbent, self._guide, self._run.seconds_left)
        t0 = time.perf_counter()

        def merge(answer: WindowAnswer | None) -> None:
            before = self._incumbent.objective
            ok = self._windows.merge(self._incumbent, window, answer)
            self._work["window"] += answer.work if answer else 0
            key = "two" if window.level < 0 else min(window.level, 8)
            for k, v in dict(n=1, ok=ok, lost=answer.better is not None and not ok, done=answer.exhausted, t=time.perf_counter() - t0, gain=100 * (1 - self._incumbent.objective / before)).items(): self.stats[key, k] += v

        stop = self._should_stop if self._remote is self._local else None
        self._jobs.append(Job("window", self._remote.submit(solve_window, window.task, stop), merge))

    def _start_proof(self) -> bool:
        """Start a job of the proof, if it is one's turn."""
        space, objective = self._space, self._incumbent.objective
        share = max(self._ambition.least_share, min(0.8, (K("TREEP", 25) / space.instance.p) ** 1.5))
        if not self._settled or space.horizon is not None or self._count("plant") or share < 0.02:
            return False
        if self._tree is None:
            gap = objective - self._bounding.relaxation.bound
            if gap >= 0.7 * self._tree_gap:
                return False
            self._tree_gap = gap
            self._start("plant", self._merge_plant, self._plant, objective)
            return True
        trees = self._count("tree")
        if self._work["tree"] > share * self._work.total() or (self._repeatable and trees):
            return False
        if trees >= self._local.workers or not self._tree.has_work():
            return False
        self._tree.tighten(objective)
        dive = self._rng.random() < K("DIVE", 0.3)
        self._start("tree", self._merge_tree, self._tree.search, TREE_NODES, dive, self._rng.spawn(1)[0], self._should_stop)
        return True

    def _plant(self, objective: float) -> Tree | None:
        core = reduce_problem(self._bounding.relaxation, objective, self._ambition.tree_pairs)
        return core and plant_tree(self._space, self._bounding.relaxation, core, objective)

    def _merge_plant(self, tree: Tree | None) -> None:
        self._tree = tree

    def _merge_tree(self, _: None) -> None:
        assert self._tree is not None
        bound = self._tree.lower_bound()
        self._work["tree"] = self._tree.work_done
        self._adopt(self._tree.best)
        self._offer(True)
        self._space.raise_bound(bound)

"""The way in for `auto` and `exact`."""

from __future__ import annotations

from contextlib import ExitStack
from functools import cache

import numpy as np

from cpmp_heuristics.lagrange.tree import K
from cpmp_toolkit.executors import open_executor
from cpmp_toolkit.hybrid.coordinator import Ambition, Coordinator
from cpmp_toolkit.hybrid.opening import first_solution
from cpmp_toolkit.hybrid.workspace import Workspace
from cpmp_toolkit.run import Run


def search(run: Run, ambition: Ambition) -> None:
    settings, rng = run.settings, np.random.default_rng(run.settings.seed)
    with ExitStack() as stack:
        local = remote = stack.enter_context(open_executor(settings.threads))
        if settings.scheduler is not None:
            remote = stack.enter_context(open_executor(settings.threads, settings.scheduler))
        space = Workspace(run)
        first = space.users_start() or first_solution(space, rng)
        if first is not None:
            space.offer(first.solution)
            c = Coordinator(space, first, ambition, rng, local, remote)
            c.search()
            if K("V", 0):
                print("  tree", c._tree and (c._tree.nodes, len(c._tree.brancher.root.core.cost)), dict(c._work))
                for key in sorted({k for k, _ in c.stats}, key=str):
                    print("  ", key, {k[1]: round(v, 3) for k, v in c.stats.items() if k[0] == key})

"""The way in for `auto` and `exact`."""

from __future__ import annotations

from contextlib import ExitStack

from cpmp_toolkit.executors import open_executor
from cpmp_toolkit.hybrid.coordinator import Coordinator
from cpmp_toolkit.hybrid.opening import first_solution
from cpmp_toolkit.hybrid.proving import Ambition
from cpmp_toolkit.hybrid.workspace import Workspace
from cpmp_toolkit.run import Run


def search(run: Run, ambition: Ambition) -> None:
    settings = run.settings
    with ExitStack() as stack:
        local = remote = stack.enter_context(open_executor(settings.threads))
        if settings.scheduler is not None:
            remote = stack.enter_context(open_executor(settings.threads, settings.scheduler))
        space = Workspace(run)
        first = space.users_start() or first_solution(space)
        if first is not None:
            space.offer(first.solution)
            if not run.should_stop():
                Coordinator(space, first, ambition, local, remote).search()

"""The methods `auto` and `exact`: one engine, with less or more of its work spent on a proof."""

from __future__ import annotations

from contextlib import ExitStack

from cpmp_toolkit.executors import open_executor
from cpmp_toolkit.hybrid.coordinator import Coordinator
from cpmp_toolkit.hybrid.opening import first_solution
from cpmp_toolkit.hybrid.proving import Ambition
from cpmp_toolkit.hybrid.warming import warm_up
from cpmp_toolkit.hybrid.workspace import Workspace
from cpmp_toolkit.run import Run

__all__ = ["search", "warm_up"]

AMBITIONS = {
    "auto": Ambition(tree_pairs=300_000, least_share=0.0, mip=False),
    "exact": Ambition(tree_pairs=5_000_000, least_share=0.7, mip=True),
}


def search(run: Run) -> None:
    """An iteration is a job: a window, a round of the bound or a slice of the proof."""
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
                Coordinator(space, first, AMBITIONS[settings.method], local, remote).search()

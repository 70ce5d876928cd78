"""The methods `auto` and `exact`: one engine, with less or more of its work spent on a proof."""

from __future__ import annotations

from contextlib import ExitStack

from cpmp_toolkit.engine.proof import ProofEffort
from cpmp_toolkit.engine.search import hybrid_search
from cpmp_toolkit.engine.warm_up import warm_up
from cpmp_toolkit.runtime.executor_choice import open_executor
from cpmp_toolkit.runtime.run import Run

__all__ = ["search", "warm_up"]

PROOF_EFFORTS = {
    "auto": ProofEffort(tree_pairs=300_000, least_share=0.0, mip=False),
    "exact": ProofEffort(tree_pairs=5_000_000, least_share=0.7, mip=True),
}


def search(run: Run) -> None:
    """An iteration is a job of any kind, such as a window, a round of the bound or a slice of the proof."""
    settings = run.settings
    with ExitStack() as stack:
        local = remote = stack.enter_context(open_executor(settings.threads))
        if settings.scheduler is not None:
            remote = stack.enter_context(open_executor(settings.threads, settings.scheduler))
        hybrid_search(run, PROOF_EFFORTS[settings.method], local, remote)

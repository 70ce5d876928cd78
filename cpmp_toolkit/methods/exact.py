"""The method `exact`: heuristic, bound and reduction, then the tree and the MIP on what is left."""

from __future__ import annotations

from cpmp_toolkit.hybrid import engine
from cpmp_toolkit.hybrid.proving import Ambition
from cpmp_toolkit.hybrid.warming import warm_up
from cpmp_toolkit.run import Run

__all__ = ["search", "warm_up"]

AMBITION = Ambition(tree_pairs=5_000_000, least_share=0.7, mip=True)


def search(run: Run) -> None:
    engine.search(run, AMBITION)

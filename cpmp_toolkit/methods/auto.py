"""The method `auto`: the best answer in the time given, with a lower bound."""

from __future__ import annotations

from cpmp_toolkit.hybrid import engine
from cpmp_toolkit.hybrid.proving import Ambition
from cpmp_toolkit.hybrid.warming import warm_up
from cpmp_toolkit.run import Run

__all__ = ["search", "warm_up"]

AMBITION = Ambition(tree_pairs=300_000, least_share=0.0, mip=False)


def search(run: Run) -> None:
    engine.search(run, AMBITION)

"""The Lagrangian heuristic: rounds the sites' shares in the relaxation of the whole problem to a solution."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.local_search.construction import rounded_sites, support_regions
from cpmp_heuristics.local_search.penalty_search import penalty_search
from cpmp_heuristics.local_search.relocation import relocate
from cpmp_heuristics.relaxation.lagrangian import Relaxation
from cpmp_heuristics.transport.split_assignment import assign_split
from cpmp_toolkit.engine.presolve.presolved import Presolved


class RoundingParameters(NamedTuple):
    """How many solutions are rounded from a relaxation, and how."""

    rounded_customers: int = 10_000
    """As many roundings are tried at a time as make this many customers, but at least one."""
    most_roundings: int = 4
    """At a time. More find better solutions, and delay the bound."""
    sweeps: int = 40
    """Of the local search on each rounding. More find better solutions, and delay the bound."""


ROUNDING = RoundingParameters()


def round_relaxation(
    presolved: Presolved,
    relaxation: Relaxation,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
    *,
    repair: bool,
) -> Candidate | None:
    """The best of a few roundings, if any is feasible. Repair makes more of them feasible, slowly and dearly."""
    problem, neighbours, shares = presolved.problem, presolved.neighbours, relaxation.shares
    regions = None if should_stop() else support_regions(problem, neighbours, shares)
    found: list[Candidate | None] = []
    if regions is None:
        return None
    for _ in range(max(1, min(ROUNDING.most_roundings, ROUNDING.rounded_customers // len(problem.demand)))):
        sites = rounded_sites(problem, regions, shares, rng)
        prices = relaxation.prices[sites]
        if problem.split:
            found.append(assign_split(problem, sites, prices, should_stop).found)
            continue
        found.append(
            penalty_search(
                problem,
                neighbours,
                sites,
                sweeps=ROUNDING.sweeps,
                prices=prices,
                repair_with=rng if repair else None,
                should_stop=should_stop,
            )
        )
    best = min(filter(None, found), key=lambda priced: priced.objective, default=None)
    return best if best is None or problem.split else relocate(problem, neighbours, relaxation.index, best, should_stop)

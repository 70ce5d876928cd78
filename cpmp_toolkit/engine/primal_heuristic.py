"""The Lagrangian heuristic: rounds the sites' shares in a relaxation to a solution."""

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
    relaxation: Relaxation, rng: np.random.Generator, should_stop: Callable[[], bool], *, repair: bool
) -> Candidate | None:
    """The best of a few roundings of the whole problem, with its medians moved across the map."""
    problem = relaxation.problem
    count = max(1, min(ROUNDING.most_roundings, ROUNDING.rounded_customers // len(problem.demand)))
    best = best_rounding(relaxation, count, ROUNDING.sweeps, rng, should_stop, repair=repair)
    if best is None or problem.split:
        return best
    return relocate(problem, relaxation.neighbours, relaxation.index, best, should_stop)


def best_rounding(
    relaxation: Relaxation,
    count: int,
    sweeps: int,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
    *,
    repair: bool = False,
) -> Candidate | None:
    """The best of so many roundings, if any is feasible. Repair makes more of them feasible, slowly and dearly."""
    problem, neighbours, shares = relaxation.problem, relaxation.neighbours, relaxation.shares
    regions = None if should_stop() else support_regions(problem, neighbours, shares)
    found: list[Candidate | None] = []
    if regions is None:
        return None
    for _ in range(count):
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
                sweeps=sweeps,
                prices=prices,
                repair_with=rng if repair else None,
                should_stop=should_stop,
            )
        )
    return min(filter(None, found), key=lambda priced: priced.objective, default=None)

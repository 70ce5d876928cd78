"""The Lagrangian heuristic: rounds the sites' shares in the relaxation of the whole problem to a solution."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.local_search.construction import sites_by_shares
from cpmp_heuristics.local_search.penalty_search import Candidate, penalty_search
from cpmp_heuristics.local_search.relocation import relocate
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.relaxation.lagrangian import Relaxation
from cpmp_heuristics.repair.sites import with_enough_capacity
from cpmp_toolkit.engine.presolve import Presolved


class RoundingParameters(NamedTuple):
    """How many solutions are rounded from a relaxation, and how."""

    rounded_customers: int = 10_000
    """As many roundings are tried at a time as make this many customers, but at least one."""
    most_roundings: int = 4
    """At a time. More find better solutions, and delay the bound."""
    least_share: float = 1e-3
    """Sites below this share are ignored, which keeps the clustering small."""
    greed: float = 3.0
    """The power by which rounding favours great shares. Higher follows the relaxation, lower varies more."""
    sweeps: int = 40
    """Of the local search on each rounding. More find better solutions, and delay the bound."""


ROUNDING = RoundingParameters()


def round_relaxation(
    presolved: Presolved, relaxation: Relaxation, rng: np.random.Generator, should_stop: Callable[[], bool]
) -> Candidate | None:
    """The best of a few roundings, if any is feasible."""
    problem, neighbours, shares = presolved.problem, presolved.neighbours, relaxation.shares
    support = np.flatnonzero(shares > ROUNDING.least_share)
    if len(support) < problem.p or should_stop():
        return None
    regions, found = make_regions(problem, neighbours, support), []
    for _ in range(max(1, min(ROUNDING.most_roundings, ROUNDING.rounded_customers // len(problem.demand)))):
        sites = np.sort(
            with_enough_capacity(problem, sites_by_shares(problem, regions, shares, rng, ROUNDING.greed), spare=0.0)
        )
        prices = relaxation.prices[sites]
        found.append(
            penalty_search(
                problem,
                neighbours,
                sites,
                sweeps=ROUNDING.sweeps,
                prices=prices,
                repair_with=rng,
                should_stop=should_stop,
            )
        )
    best = min(filter(None, found), key=lambda priced: priced.objective, default=None)
    return best and relocate(problem, neighbours, relaxation.index, best, should_stop)

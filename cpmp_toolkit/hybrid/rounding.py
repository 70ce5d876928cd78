"""From the sites' shares in the relaxation of the whole problem to a solution."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cpmp_heuristics.lagrange.relaxation import Relaxation
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.relocation import relocate
from cpmp_heuristics.repair.sites import with_enough_capacity
from cpmp_heuristics.seeding import sites_by_shares
from cpmp_heuristics.settle import Priced, settle
from cpmp_toolkit.hybrid.workspace import Workspace

ROUNDED_CUSTOMERS, MOST_ROUNDINGS = 10_000, 4
"""As many roundings are tried at a time as make this many customers, but at least one."""
LEAST_SHARE, GREED, SWEEPS = 1e-3, 3.0, 40
"""A rounding ignores the sites below this share, favours great shares by this power, and settles for so long."""


def round_relaxation(
    space: Workspace, relaxation: Relaxation, rng: np.random.Generator, should_stop: Callable[[], bool]
) -> Priced | None:
    """The best of a few roundings, if any is feasible."""
    problem, nearness, shares = space.problem, space.nearness, relaxation.shares
    support = np.flatnonzero(shares > LEAST_SHARE)
    if len(support) < problem.p or should_stop():
        return None
    regions, found = make_regions(problem, nearness, support), []
    for _ in range(max(1, min(MOST_ROUNDINGS, ROUNDED_CUSTOMERS // len(problem.demand)))):
        sites = np.sort(with_enough_capacity(problem, sites_by_shares(problem, regions, shares, rng, GREED), spare=0.0))
        prices = relaxation.prices[sites]
        found.append(
            settle(problem, nearness, sites, sweeps=SWEEPS, prices=prices, repair_with=rng, should_stop=should_stop)
        )
    best = min(filter(None, found), key=lambda priced: priced.objective, default=None)
    return best and relocate(problem, nearness, relaxation.index, best, should_stop)

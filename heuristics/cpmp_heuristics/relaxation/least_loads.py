"""Finds how far a site with a least load must reach: to customers who cost it more than their multipliers pay."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.core import pair_sites
from cpmp_heuristics.relaxation.range_search import SiteIndex, gather_batches
from cpmp_instances.arrays import Floats, Ints

LEAST_REACH = 0.2
"""As a share of the mean multiplier for a unit of demand. Less gathers fewer pairs, in more attempts."""
MOST_REACH = 1e3
"""The same for the first attempt, or the reach of a site that can never be filled would grow until it overflows."""
GROWTH, MOST_ATTEMPTS = 1.5, 16
"""The factor on a reach that falls short, and how often it is applied."""


def sufficient_reach(
    problem: Problem, index: SiteIndex, sites: Ints, multipliers: Floats, guess: Floats, unit: float
) -> Floats:
    """For each site, a loss for each unit of demand at which it finds its least load, if any such loss is found.

    `guess` is the last answer, and `unit` the mean multiplier for a unit of demand.
    """
    short = np.flatnonzero(problem.floor[sites] > 0)
    reach = np.zeros(len(sites))
    reach[short] = np.clip(guess[short] / GROWTH, LEAST_REACH * unit, MOST_REACH * unit)
    for _ in range(MOST_ATTEMPTS):
        if not len(short):
            break
        batches = gather_batches(problem, index, sites[short], multipliers, reach[short])
        loads = [np.bincount(pair_sites(each), problem.demand[each.customer], len(each.site)) for each in batches]
        short = short[np.concatenate(loads) < problem.floor[sites[short]]]
        reach[short] *= GROWTH
    return reach

"""Ways to pick p sites for `settle` to start from."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.nearness import Nearness
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.regions import LINKED_SITES, Regions, chain_regions, make_regions, round_shares
from cpmp_heuristics.repair.sites import usable_sites, with_enough_capacity
from cpmp_instances.arrays import Flags, Floats, Ints

DEMAND_SHARE = 0.9
"""The first sites follow the demand this far, which makes it easy to fit, and the number of customers otherwise."""
SPARE_CAPACITY = 0.1
"""Sites are traded for larger ones until this share of the demand is to spare."""
IDLE_MASS, TRACE = 1e-3, 1e-9
"""Every site needs some share, as p may be m: one that is nobody's nearest gets a little, one without room a trace."""


def sites_by_demand(problem: Problem, nearness: Nearness, rng: np.random.Generator) -> Ints:
    """Sites spread like the demand."""
    n, m, total = len(problem.demand), len(problem.capacity), float(problem.demand.sum())
    need = DEMAND_SHARE * problem.demand / (total or 1.0) + (1 - DEMAND_SHARE) / n
    usable, sites = usable_sites(problem), np.arange(m)
    mass = (np.bincount(nearness.sites[:, 0], need, m) if nearness.sites[:, 0].min() >= 0 else 0.0) + IDLE_MASS / m
    size = (problem.capacity + TRACE * (total or 1.0)) / (total or 1.0)
    shares = _capped_shares(mass * size * np.where(usable, 1.0, TRACE**3), problem.required, problem.p)
    regions = make_regions(problem, nearness, sites) if m <= LINKED_SITES else chain_regions(sites)
    return np.sort(with_enough_capacity(problem, sites_by_shares(problem, regions, shares, rng, 1.0), SPARE_CAPACITY))


def sites_by_shares(problem: Problem, regions: Regions, shares: Floats, rng: np.random.Generator, greed: float) -> Ints:
    """A rounding of the shares of all sites. The regions hold every site that has a share."""
    ordered = (shares + problem.required)[regions.sites]
    return np.sort(regions.sites[round_shares(regions, ordered, problem.p, rng, greed)])


def _capped_shares(mass: Floats, full: Flags, total: int) -> Floats:
    """Shares in proportion to the mass that add up to the total, but none above 1."""
    while not full.all():
        shares = np.where(full, 1.0, mass * ((total - full.sum()) / mass[~full].sum()))
        if shares.max() <= 1:
            return shares
        full = full | (shares >= 1)
    return np.ones(len(mass))

"""Constructs sites for the local search to start from, by randomised rounding of fractional shares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import Neighbours
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.regions import REGIONS, Regions, chain_regions, make_regions, rounding_order
from cpmp_heuristics.repair.sites import usable_sites, with_enough_capacity
from cpmp_instances.arrays import Flags, Floats, Ints


class ConstructionParameters(NamedTuple):
    """How the first sites are spread."""

    demand_share: float = 0.9
    """The first sites follow the demand this far, which makes it easy to fit, and the number of customers otherwise."""
    spare_capacity: float = 0.1
    """Sites are traded for larger ones until this share of the demand is to spare."""
    idle_mass: float = 1e-3
    """What the sites that are nobody's nearest share among them. Every site needs some, as p may be m."""
    least_share: float = 1e-3
    """A rounding of the relaxation ignores the sites below this share, which keeps the clustering small."""
    greed: float = 3.0
    """The power by which that rounding favours great shares. Higher follows the relaxation, lower varies more."""
    exchanges: int = 30
    """The most exchanges that give a rounding enough capacity, and the sites on each side that are weighed for one."""


CONSTRUCTION = ConstructionParameters()
TRACE = 1e-9
"""The share of the demand that a site without room counts as holding, so that it has some share too."""


def sites_by_demand(problem: Problem, neighbours: Neighbours, count: int, rng: np.random.Generator) -> Ints:
    """So many sites, spread like the demand."""
    n, m, total = len(problem.demand), len(problem.capacity), float(problem.demand.sum())
    need = CONSTRUCTION.demand_share * problem.demand / (total or 1.0) + (1 - CONSTRUCTION.demand_share) / n
    usable, sites = usable_sites(problem), np.arange(m)
    mass = (
        np.bincount(neighbours.sites[:, 0], need, m) if neighbours.sites[:, 0].min() >= 0 else 0.0
    ) + CONSTRUCTION.idle_mass / m
    size = (problem.capacity + TRACE * (total or 1.0)) / (total or 1.0)
    shares = _capped_shares(mass * size * np.where(usable, 1.0, TRACE**3), problem.required, count)
    regions = make_regions(problem, neighbours, sites) if m <= REGIONS.linked_sites else chain_regions(sites)
    return np.sort(
        with_enough_capacity(problem, sites_by_shares(problem, regions, shares, rng, 1.0), CONSTRUCTION.spare_capacity)
    )


def sites_by_shares(problem: Problem, regions: Regions, shares: Floats, rng: np.random.Generator, greed: float) -> Ints:
    """A rounding of the shares of all sites. The regions hold every site that has a share."""
    ordered = (shares + problem.required)[regions.sites]
    return np.sort(regions.sites[rounded_positions(problem, regions, ordered, rng, greed)])


def rounded_positions(
    problem: Problem, regions: Regions, shares: Floats, rng: np.random.Generator, greed: float
) -> Ints:
    """Rounds shares that are in the regions' order. If the number of sites is free, enough open for the demand."""
    order, count = rounding_order(regions, shares, rng, greed), problem.p
    if problem.min_p < problem.p:
        holding = np.searchsorted(np.cumsum(problem.capacity[regions.sites[order]]), problem.demand.sum()) + 1
        wanted = max(int(np.minimum(shares, 1.0).sum() + rng.random()), holding, np.count_nonzero(shares >= 1))
        count = int(max(problem.min_p, min(wanted, problem.p, np.count_nonzero(shares))))
    return np.sort(order[:count])


def support_regions(problem: Problem, neighbours: Neighbours, shares: Floats) -> Regions | None:
    """The regions of the sites that the relaxation opens in part; None if those are too few."""
    support = np.flatnonzero((shares > CONSTRUCTION.least_share) | problem.required)
    return make_regions(problem, neighbours, support) if len(support) >= problem.min_p else None


def rounded_sites(problem: Problem, regions: Regions, shares: Floats, rng: np.random.Generator) -> Ints:
    """A rounding of the relaxation's shares, with larger sites in place of some if they cannot hold the demand."""
    sites = sites_by_shares(problem, regions, shares, rng, CONSTRUCTION.greed)
    return np.sort(with_enough_capacity(problem, _enlarged(problem, sites, regions.sites, shares, rng), 0.0))


def _enlarged(problem: Problem, sites: Ints, support: Ints, shares: Floats, rng: np.random.Generator) -> Ints:
    """While capacity is missing, make the exchange within the support that goes least against the shares for it."""
    capacity = problem.capacity
    for _ in range(CONSTRUCTION.exchanges):
        missing = problem.demand.sum() - capacity[sites].sum()
        if missing <= 0:
            break
        closed, free = np.setdiff1d(support, sites), np.flatnonzero(~problem.required[sites])
        entering = closed[np.argsort(-shares[closed])[: CONSTRUCTION.exchanges]]
        leaving = free[np.argsort(shares[sites[free]])[: CONSTRUCTION.exchanges]]
        gain = np.minimum(capacity[entering] - capacity[sites[leaving], None], missing)
        if not (gain > 0).any():
            break
        loss = (1 - shares[entering]) * shares[sites[leaving], None] + CONSTRUCTION.least_share
        out, into = np.unravel_index(np.argmax(gain / loss * rng.uniform(0.5, 1, gain.shape)), gain.shape)
        sites[leaving[out]] = entering[into]
    return sites


def _capped_shares(mass: Floats, full: Flags, total: int) -> Floats:
    """Shares in proportion to the mass that add up to the total, but none above 1."""
    while not full.all():
        shares = np.where(full, 1.0, mass * ((total - full.sum()) / mass[~full].sum()))
        if shares.max() <= 1:
            return shares
        full = full | (shares >= 1)
    return np.ones(len(mass))

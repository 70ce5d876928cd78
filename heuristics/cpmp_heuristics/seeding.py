"""Ways to pick p sites for `settle` to start from."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.nearness import Nearness, costs_to
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.regions import LINKED_SITES, Regions, chain_regions, make_regions, round_shares
from cpmp_instances.arrays import Flags, Floats, Ints

DEMAND_SHARE = 0.9
"""The first sites follow the demand this far, which makes it easy to fit, and the number of customers otherwise."""
SPARE_CAPACITY = 1.1
"""Sites are traded for larger ones until they hold this many times the demand, or as much as any can."""


def sites_by_demand(problem: Problem, nearness: Nearness, rng: np.random.Generator) -> Ints:
    """Sites spread like the demand."""
    n, m, total = len(problem.demand), len(problem.capacity), float(problem.demand.sum())
    need = DEMAND_SHARE * problem.demand / (total or 1.0) + (1 - DEMAND_SHARE) / n
    usable, sites = _usable(problem), np.arange(m)
    mass = (np.bincount(nearness.sites[:, 0], need, m) if nearness.sites[:, 0].min() >= 0 else 0.0) + 1e-3 / m
    size = (problem.capacity + 1e-9 * (total or 1.0)) / (total or 1.0)
    shares = _capped_shares(mass * size * np.where(usable, 1.0, 1e-30), problem.required, problem.p)
    regions = make_regions(problem, nearness, sites) if m <= LINKED_SITES else chain_regions(sites)
    return with_enough_capacity(problem, sites_by_shares(problem, regions, shares, rng, greed=1.0))


def sites_by_shares(problem: Problem, regions: Regions, shares: Floats, rng: np.random.Generator, greed: float) -> Ints:
    """A rounding of the shares of all sites. The regions hold every site that has a share."""
    ordered = (shares + problem.required)[regions.sites]
    return np.sort(regions.sites[round_shares(regions, ordered, problem.p, rng, greed)])


def with_enough_capacity(problem: Problem, sites: Ints, spare: float = SPARE_CAPACITY) -> Ints:
    """The sites, with as few of the smallest as need be traded for the largest closed ones."""
    capacity = problem.capacity
    missing = spare * problem.demand.sum() - capacity[sites].sum()
    if missing <= 0:
        return sites
    leaving = sites[~problem.required[sites]]
    entering = np.setdiff1d(np.flatnonzero(_usable(problem)), sites)
    count = min(len(leaving), len(entering))
    leaving = leaving[np.argsort(capacity[leaving], kind="stable")[:count]]
    entering = entering[np.argsort(-capacity[entering], kind="stable")[:count]]
    gains = capacity[entering] - capacity[leaving]
    trades = min(int((gains > 0).sum()), int((np.cumsum(np.maximum(gains, 0)) < missing).sum()) + 1)
    return np.union1d(np.setdiff1d(sites, leaving[:trades]), entering[:trades])


def _usable(problem: Problem) -> Flags:
    """A site that cannot serve its own customer cannot open."""
    usable, owners = np.ones(len(problem.capacity), np.bool_), np.flatnonzero(problem.own_customer >= 0)
    own, positions = problem.own_customer[owners], np.full((len(problem.demand), 1), -1, np.int32)
    positions[own, 0] = np.arange(len(owners))
    reachable = np.isfinite(costs_to(problem, owners, positions)[own, 0])
    usable[owners] = reachable & (problem.demand[own] <= problem.capacity[owners])
    return usable


def _capped_shares(mass: Floats, full: Flags, total: int) -> Floats:
    """Shares in proportion to the mass that add up to the total, but none above 1."""
    while not full.all():
        shares = np.where(full, 1.0, mass * ((total - full.sum()) / mass[~full].sum()))
        if shares.max() <= 1:
            return shares
        full = full | (shares >= 1)
    return np.ones(len(mass))

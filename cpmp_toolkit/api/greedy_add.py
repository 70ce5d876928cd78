"""Makes a start for a larger p from a solution, by the greedy add heuristic on samples of sites and customers."""

from __future__ import annotations

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.check import check_solution
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution

SITES_TRIED = 48
"""Each new site is the best of this many closed ones. More give a better start, in time that no limit covers."""
CUSTOMERS_ASKED = 2000
"""The gain of a site is estimated from this many customers."""


def greedy_add(instance: Instance, solution: Solution, rng: np.random.Generator) -> Solution | None:
    """Open sites until there are p, each taking the customers who gain most. None if that is not feasible.

    Nobody moves to a dearer site, so only opening costs, or a move that self-assignment forces, raise the objective.
    """
    assignment = solution.assignment.copy()
    is_open = np.bincount(solution.open_sites, minlength=instance.m) > 0
    costs = instance.costs(np.arange(instance.n), np.maximum(assignment, 0))
    costs[assignment < 0] = instance.unserved_cost * instance.weights[assignment < 0]
    costs[solution.shares.customers] = 0  # the divided stay as they are
    for _ in range(instance.p - len(solution.open_sites)):
        site = _promising_site(instance, is_open, costs, rng)
        offered = instance.costs(np.arange(instance.n), np.array([site]))
        movers = _movers(instance, site, is_open, costs - offered)
        assignment[movers], costs[movers], is_open[site] = site, offered[movers], True
        if not np.isfinite(costs[movers]).all():
            return None
    start = Solution(np.flatnonzero(is_open), assignment).with_shares(solution.shares)
    return start if check_solution(instance, start).feasible else None


def _promising_site(instance: Instance, is_open: Flags, costs: Floats, rng: np.random.Generator) -> int:
    sites = rng.permutation(np.flatnonzero(~is_open))[:SITES_TRIED]
    asked = rng.choice(instance.n, min(instance.n, CUSTOMERS_ASKED), replace=False)
    gains = np.maximum(costs[asked, None] - instance.costs(asked[:, None], sites[None, :]), 0)
    drawn = instance.demands[asked] @ (gains > 0) * instance.n / len(asked)
    limits = instance.load_limits[sites]
    fitting = np.divide(limits, drawn, out=np.ones(len(sites)), where=drawn > limits)
    return int(sites[np.argmax(gains.sum(axis=0) * fitting * instance.n / len(asked) - instance.opening_costs[sites])])


def _movers(instance: Instance, site: int, is_open: Flags, gains: Floats) -> Ints:
    """The site's own customer, then those who gain most for their demand, as long as they fit."""
    own = instance.own_customers[site : site + 1]
    own = own[own >= 0]
    willing = np.setdiff1d(np.flatnonzero(gains > 0), np.concatenate([own, instance.own_customers[is_open]]))
    willing = willing[np.argsort(instance.demands[willing] / gains[willing], kind="stable")]
    room = instance.load_limits[site] - instance.demands[own].sum()
    return np.concatenate([own, willing[np.cumsum(instance.demands[willing]) <= room]])

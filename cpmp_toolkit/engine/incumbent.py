"""The best solution so far, kept cluster by cluster so that windows can be cut out and put back."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.neighbours import nearest, pair_costs
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.solution import Shares, Solution

LEAST_GAIN = 1e-12
"""Of the objective. Less is rounding error, which must not pass for progress."""


class Portions(NamedTuple):
    """Distinct customers in order, and how much of each some clusters hold."""

    customers: Ints
    fractions: Floats


def portions_of(flows: Shares) -> Portions:
    customers, rows = np.unique(flows.customers, return_inverse=True)
    return Portions(customers, np.bincount(rows, flows.fractions).astype(float))


class Incumbent:
    """A feasible solution. A cluster is an open site with its customers, and the unserved who are nearest to it."""

    def __init__(self, problem: Problem, found: Candidate) -> None:
        self._problem, self._unlimited = problem, problem._replace(max_distance=math.inf, max_cost=math.inf)
        solution, m = found.solution, len(problem.capacity)
        self.objective, self.sites = found.objective, solution.open_sites[solution.open_sites != problem.dummy]
        self.is_open = np.bincount(self.sites, minlength=m) > 0
        self.cost = np.zeros(m)
        """For each open site, that of its cluster."""
        self.level = np.zeros(m, np.int64)
        """For each open site, how often the windows around it have failed."""
        self._clusters: dict[int, Shares] = {}
        flows = solution.flows()
        unserved, homes = flows.customers[flows.sites == problem.dummy], flows.sites.copy()
        if len(unserved):
            positions = nearest(self._unlimited, self.sites, 1)[unserved, 0]
            homes[homes == problem.dummy] = self.sites[np.where(positions < 0, unserved % len(self.sites), positions)]
        self._keep(self.sites, flows, homes)

    def solution(self) -> Solution:
        problem, flows = self._problem, self.flows_of(self.sites)
        sites = np.append(self.sites, problem.dummy) if problem.dummy >= 0 else self.sites.copy()
        if problem.split:
            return Solution.from_flows(len(problem.demand), sites, merged(flows))
        assignment = np.empty(len(problem.demand), np.int64)
        assignment[flows.customers] = flows.sites
        return Solution(sites, assignment)

    def flows_of(self, sites: Ints) -> Shares:
        """Of these clusters. A customer who is partly unserved may have several rows for that."""
        return Shares(*map(np.concatenate, zip(*(self._clusters[site] for site in sites.tolist()), strict=True)))

    def replace(self, old_sites: Ints, held: Portions, new_sites: Ints, flows: Shares) -> None:
        """Let the new sites serve these customers in place of the old ones.

        Nothing happens unless the result is a better solution. Other windows may have been merged
        since this one was cut: the old sites must still be open and hold exactly what they held.
        """
        problem = self._problem
        if not self.is_open[old_sites].all() or self.is_open[np.setdiff1d(new_sites, old_sites)].any():
            return
        count = len(self.sites) + len(new_sites) - len(old_sites) + (problem.dummy >= 0)
        if count > problem.p or not all(map(np.array_equal, portions_of(self.flows_of(old_sites)), held)):
            return
        cost = self._paid(flows).sum() + problem.opening[new_sites].sum()
        if self.cost[old_sites].sum() - cost <= LEAST_GAIN * self.objective:
            return
        self.is_open[old_sites] = False
        self.sites = np.append(self.sites[self.is_open[self.sites]], new_sites)
        self.is_open[new_sites] = True
        for site in old_sites.tolist():
            del self._clusters[site]
        self._keep(new_sites, flows, self._homes(flows, new_sites))
        # Summed afresh, since subtracting a gain as large as the objective would leave only rounding error.
        self.objective = float(self.cost[self.sites].sum())
        self.level[new_sites] = self.level[old_sites].min()

    def _paid(self, flows: Shares) -> Floats:
        return pair_costs(self._problem, flows.customers, flows.sites) * flows.fractions

    def _homes(self, flows: Shares, sites: Ints) -> Ints:
        homes, unserved = flows.sites.copy(), flows.sites == self._problem.dummy
        customers = flows.customers[unserved]
        costs = pair_costs(self._unlimited, np.repeat(customers, len(sites)), np.tile(sites, len(customers)))
        homes[unserved] = sites[costs.reshape(-1, len(sites)).argmin(axis=1)]
        return homes

    def _keep(self, sites: Ints, flows: Shares, homes: Ints) -> None:
        """`homes` holds the cluster of each row."""
        order = np.argsort(homes, kind="stable")
        firsts, ends = (np.searchsorted(homes[order], sites, side).tolist() for side in ("left", "right"))
        paid = self._paid(flows)
        for site, first, end in zip(sites.tolist(), firsts, ends, strict=True):
            rows = order[first:end]
            self._clusters[site] = Shares(flows.customers[rows], flows.sites[rows], flows.fractions[rows])
            self.cost[site] = self._problem.opening[site] + paid[rows].sum()


def merged(flows: Shares) -> Shares:
    """With one row for each pair."""
    _, firsts, rows = np.unique(flows.customers * (flows.sites.max() + 2) + flows.sites, True, True)
    return Shares(flows.customers[firsts], flows.sites[firsts], np.bincount(rows, flows.fractions).astype(float))

"""The cheapest split assignment to given sites, by the network simplex method on arcs that are generated as needed."""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import assigned_costs, costs_to, nearest, pair_costs
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.transport.network_simplex import Basis, make_basis, pivot_until_optimal, refresh
from cpmp_instances.arrays import Floats, Ints


class FlowParameters(NamedTuple):
    """How arcs are generated, and how closely the optimum is approached."""

    near_sites: int = 5
    """The arcs of a customer in each round. More need fewer rounds, and make each slower."""
    least_gain: float = 1e-5
    """A round that gains less than this share of the cost is the last."""
    overload_cost: float = 30.0
    """Of a unit of overload, in typical unit costs times the root of p. Less is faster, and may leave some."""
    work_per_call: int = 20_000_000
    """Arcs priced in one call of the kernel. Fewer heeds a stop sooner."""


FLOW = FlowParameters()


class Flow:
    """Customers of no demand, and those with no site in reach, take no part. Overload is allowed at a high cost."""

    def __init__(self, problem: Problem, sites: Ints, prices: Floats | None = None) -> None:
        """`prices` guesses what a unit of each site's capacity is worth."""
        self.problem, self.sites, self.work_done = problem, sites.copy(), 0
        self._per_unit = np.divide(1.0, problem.demand, out=np.zeros(len(problem.demand)), where=problem.demand > 0)
        self._find_arcs(prices)
        reached = np.where(np.isfinite(self.near_cost), self.near_cost, 0.0).max(axis=1)
        typical = float(reached[problem.demand > 0].sum()) / (float(problem.demand.sum()) or 1.0) or 1.0
        self._basis = make_basis(len(reached), len(sites), FLOW.overload_cost * typical * math.sqrt(len(sites)))
        self._attach()

    def copy(self) -> Flow:
        twin = copy(self)
        twin.sites, twin.near, twin.near_cost = self.sites.copy(), self.near.copy(), self.near_cost.copy()
        twin._basis = Basis._make(map(copy, self._basis))
        return twin

    @property
    def prices(self) -> Floats:
        prices = np.maximum(self._basis.price[:-1], 0.0)
        # Where every site is exactly full, any constant may be added to the prices.
        return prices if self.overload else prices - prices.min()

    @property
    def overload(self) -> float:
        basis, p = self._basis, len(self.sites)
        return float(basis.flow[:p] @ (basis.upward[:p] & (basis.parent[:p] == p)))

    @property
    def cost(self) -> float:
        """With the cost of any overload, and of the customers of no demand."""
        idle = self.near_cost[self.problem.demand == 0, 0]
        return float(np.dot(self._basis.flow, self._basis.cost) + idle[np.isfinite(idle)].sum())

    def multipliers(self) -> Floats:
        """What each customer pays at the prices; infinite for one with no site in reach."""
        return np.asarray(self.priced_costs().min(axis=1))

    def priced_costs(self) -> Floats:
        """For each of `near`, the cost and the price of the customer's demand."""
        return np.asarray(self.near_cost + self.prices[self.near] * self.problem.demand[:, None])

    @property
    def uncovered(self) -> Ints:
        """The customers with no site in reach."""
        return np.flatnonzero(np.isinf(self.near_cost[:, 0]))

    def clusters(self) -> Ints:
        """For each customer the position of the site with its largest share, or -1 if none is in reach."""
        basis, p = self._basis, len(self.sites)
        clusters = np.where(basis.parent[p + 1 :] >= 0, basis.parent[p + 1 :], self.near[:, 0])
        shared = np.flatnonzero(basis.parent[:p] > p)
        shared = shared[basis.flow[shared] > basis.flow[basis.parent[shared]]]
        shared = shared[np.argsort(basis.flow[shared], kind="stable")]
        clusters[basis.parent[shared] - p - 1] = shared
        return clusters

    def solve(self, should_stop: Callable[[], bool], rounds: float = math.inf) -> None:
        """Pivot on the arcs at hand, and then for up to so many rounds on those that the prices favour."""
        before = math.inf
        while True:
            unit_cost = np.where(np.isfinite(self.near_cost), self.near_cost, np.inf)
            unit_cost *= np.where(self._per_unit > 0, self._per_unit, 1.0)[:, None]
            first = 0
            while first >= 0 and not should_stop():
                first = pivot_until_optimal(self._basis, self.near, unit_cost, first, FLOW.work_per_call)
            rounds, cost = rounds - 1, self.cost
            if rounds < 0 or cost >= before * (1 - FLOW.least_gain) or should_stop():
                return
            before = cost
            self._find_arcs(self.prices)

    def move_sites(self, sites: Ints, prices: Floats | None = None) -> None:
        """Put other sites in these positions. As much of the basis is kept as stays feasible."""
        basis, p = self._basis, len(sites)
        self.sites = sites.copy()
        self._find_arcs(self.prices if prices is None else prices)
        shared = np.flatnonzero(basis.parent[:p] > p)
        customers = basis.parent[shared] - p - 1
        basis.cost[shared] = pair_costs(self.problem, customers, sites[shared]) * self._per_unit[customers]
        home = basis.parent[p + 1 :]
        paid = assigned_costs(self.problem, sites[home])
        basis.cost[p + 1 :] = np.multiply(paid, self._per_unit, out=np.zeros(len(home)), where=home >= 0)
        if not np.isfinite(basis.cost).all():
            self._basis = make_basis(len(home), p, basis.overload_cost)
        self._attach()

    def _find_arcs(self, prices: Floats | None) -> None:
        self.near = nearest(self.problem, self.sites, FLOW.near_sites, prices)
        self.near_cost = costs_to(self.problem, self.sites, self.near)

    def _attach(self) -> None:
        """Hang each customer that is not in the tree on its first site."""
        basis, p = self._basis, len(self.sites)
        new = np.flatnonzero((basis.parent[p + 1 :] < 0) & (self._per_unit > 0) & np.isfinite(self.near_cost[:, 0]))
        basis.parent[p + 1 + new] = self.near[new, 0]
        basis.cost[p + 1 + new] = self.near_cost[new, 0] * self._per_unit[new]
        refresh(basis, self.problem.demand, self.problem.capacity[self.sites])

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
    stand_in: float = 1e4
    """A cost above this many times the median does not count as typical."""
    most_rounds: int = 200
    """Of an exact solution. It takes far fewer, unless rounding error keeps the prices moving."""
    work_per_call: int = 20_000_000
    """Arcs priced in one call of the kernel. Fewer heeds a stop sooner."""


FLOW = FlowParameters()


class Flow:
    """Customers of no demand, and those with no site in reach, take no part. A load may break a limit at a high cost.

    With least loads, unused capacity has that cost too. Each site then has a filler, a customer as large as its
    capacity less its least load, who goes there or to the root at no cost.
    """

    _basis: Basis

    def __init__(self, problem: Problem, sites: Ints, prices: Floats | None = None) -> None:
        """`prices` guesses what a unit of load is worth at each site."""
        self.problem, self.sites = problem, sites.copy()
        self._per_unit = np.divide(1.0, problem.demand, out=np.zeros(len(problem.demand)), where=problem.demand > 0)
        self._has_fillers = bool(problem.floor.any())
        self._find_arcs(prices)
        self._start_anew(self._first_penalty())

    def on_sites(self, sites: Ints, prices: Floats) -> Flow:
        """A flow on other sites, which is not solved yet. This one stays as it is."""
        twin = copy(self)
        twin._basis = Basis._make(map(copy, self._basis))
        twin.move_sites(sites, prices)
        return twin

    @property
    def prices(self) -> Floats:
        """Of a unit of load at each site; negative where a least load binds."""
        if self._has_fillers:
            return self._basis.price[:-1].copy()
        prices = np.maximum(self._basis.price[:-1], 0.0)
        # Where every site is exactly full, any constant may be added to the prices.
        return prices if self.misfit else prices - prices.min()

    @property
    def rents(self) -> Floats:
        """What the load of each site pays at the prices."""
        prices = self.prices
        return prices * np.where(prices > 0, self.problem.capacity[self.sites], self.problem.floor[self.sites])

    @property
    def misfit(self) -> float:
        """The load above the capacities and below the least loads."""
        basis, p = self._basis, len(self.sites)
        return float(basis.flow[:p] @ ((basis.upward[:p] | self._has_fillers) & (basis.parent[:p] == p)))

    @property
    def cost(self) -> float:
        """With the cost of any misfit, and of the customers of no demand."""
        idle = self.near_cost[self.problem.demand == 0, 0]
        return float(np.dot(self._basis.flow, self._basis.cost) + idle[np.isfinite(idle)].sum())

    @property
    def travel_cost(self) -> float:
        return self.cost - self.misfit * self._basis.overload_cost

    @property
    def objective(self) -> float:
        return self.cost + float(self.problem.opening[self.sites].sum())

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
        basis, homes, (shared, customers) = self._basis, self._basis.parent[self._nodes], self._shared()
        clusters = np.where(homes >= 0, homes, self.near[:, 0])
        larger = np.flatnonzero(basis.flow[shared] > basis.flow[basis.parent[shared]])
        larger = larger[np.argsort(basis.flow[shared[larger]], kind="stable")]
        clusters[customers[larger]] = shared[larger]
        return clusters

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """The customer, the position of the site and the amount of each arc of the basis."""
        homes, (shared, customers) = self._basis.parent[self._nodes], self._shared()
        placed = np.flatnonzero(homes >= 0)
        amounts = np.append(self._basis.flow[self._nodes][placed], self._basis.flow[shared])
        return np.append(placed, customers), np.append(homes[placed], shared), amounts

    def solve(self, should_stop: Callable[[], bool], rounds: float = math.inf) -> None:
        """Pivot on the arcs at hand, and then for up to so many rounds on those that the prices favour."""
        before = math.inf
        while True:
            self._pivot(should_stop)
            rounds, cost = rounds - 1, self.cost
            if rounds < 0 or cost >= before * (1 - FLOW.least_gain) or should_stop():
                return
            before = cost
            self._find_arcs(self.prices)

    def solve_exactly(self, should_stop: Callable[[], bool]) -> None:
        """Go on until the arcs that the prices favour leave them as they are."""
        self._pivot(should_stop)
        for _ in range(FLOW.most_rounds):
            before = self.prices
            self._find_arcs(before)
            self._pivot(should_stop)
            if np.array_equal(before, self.prices) or should_stop():
                return

    def raise_penalty(self, factor: float) -> None:
        basis = self._basis
        self._basis = basis._replace(overload_cost=factor * basis.overload_cost, idle_cost=factor * basis.idle_cost)
        self._attach()

    def move_sites(self, sites: Ints, prices: Floats | None = None) -> None:
        """Put other sites in these positions. As much of the basis is kept as stays feasible."""
        basis, as_many, prices = self._basis, len(sites) == len(self.sites), self.prices if prices is None else prices
        self.sites = sites.copy()
        self._find_arcs(prices)
        if as_many:
            homes, (shared, customers) = basis.parent[self._nodes], self._shared()
            basis.cost[shared] = pair_costs(self.problem, customers, sites[shared]) * self._per_unit[customers]
            paid = assigned_costs(self.problem, sites[homes])
            basis.cost[self._nodes] = np.multiply(paid, self._per_unit, out=np.zeros(len(paid)), where=homes >= 0)
        if as_many and np.isfinite(basis.cost).all():
            self._attach()
        else:
            self._start_anew(basis.overload_cost)

    @property
    def _nodes(self) -> slice:
        """Of the customers. Those of the fillers come after them."""
        return slice(len(self.sites) + 1, len(self.sites) + 1 + len(self.near))

    def _shared(self) -> tuple[Ints, Ints]:
        """The positions of the sites that hang on a customer, and those customers."""
        parents, nodes = self._basis.parent[: len(self.sites)], self._nodes
        shared = np.flatnonzero((parents >= nodes.start) & (parents < nodes.stop))
        return shared, parents[shared] - nodes.start

    def _first_penalty(self) -> float:
        problem, present = self.problem, self.problem.demand > 0
        real = np.isfinite(self.near_cost) & (self.sites[self.near] != problem.dummy)
        reached = np.where(real, self.near_cost, 0.0)[present]
        ceiling = FLOW.stand_in * np.median(reached[reached > 0]) if reached.any() else 0.0
        typical = float(np.minimum(reached.max(axis=1), ceiling).sum() / (problem.demand.sum() or 1.0))
        unserved = problem.unserved_distance * (problem.weight * self._per_unit).max() if problem.dummy >= 0 else 0.0
        return max(FLOW.overload_cost * (typical or 1.0) * math.sqrt(len(self.sites)), 2 * float(unserved))

    def _find_arcs(self, prices: Floats | None) -> None:
        self.near = nearest(self.problem, self.sites, FLOW.near_sites, prices)
        self.near_cost = costs_to(self.problem, self.sites, self.near)

    def _pivot(self, should_stop: Callable[[], bool]) -> None:
        near, unit_cost = self.near, self.near_cost * np.where(self._per_unit > 0, self._per_unit, 1.0)[:, None]
        if self._has_fillers:
            p, width = len(self.sites), max(2, near.shape[1])
            fillers = np.full((p, width), p, np.int32)
            fillers[:, 0] = np.arange(p)
            near = np.vstack([np.broadcast_to(near, (len(near), width)), fillers])
            unit_cost = np.vstack([np.broadcast_to(unit_cost, (len(unit_cost), width)), np.zeros(fillers.shape)])
        first = 0
        while first >= 0 and not should_stop():
            first = pivot_until_optimal(self._basis, near, unit_cost, first, FLOW.work_per_call)

    def _start_anew(self, penalty: float) -> None:
        n, p = len(self.near), len(self.sites)
        self._basis = make_basis(n + p * self._has_fillers, p, penalty, penalty * self._has_fillers)
        self._basis.parent[self._nodes.stop :] = np.arange(p * self._has_fillers)
        self._attach()

    def _attach(self) -> None:
        """Hang each customer that is not in the tree on its first site, and work out the flows and prices."""
        basis, nodes, problem = self._basis, self._nodes, self.problem
        new = np.flatnonzero((basis.parent[nodes] < 0) & (self._per_unit > 0) & np.isfinite(self.near_cost[:, 0]))
        basis.parent[nodes.start + new] = self.near[new, 0]
        basis.cost[nodes.start + new] = self.near_cost[new, 0] * self._per_unit[new]
        demand, capacity = problem.demand, problem.capacity[self.sites]
        if self._has_fillers:
            demand = np.append(demand, capacity - problem.floor[self.sites])
        refresh(basis, demand, capacity)

"""Presolve: puts the instance in the form that the search works on, and maps solutions back to the user's."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace

import numpy as np

from cpmp_heuristics.candidate import Candidate, candidate, with_dummy, without_dummy
from cpmp_heuristics.neighbours import make_neighbours, nearest, spatial_order
from cpmp_heuristics.problem import Problem, cost_error, has_whole_costs, make_problem, without_dearer
from cpmp_heuristics.relaxation.core import Core, pairs_of
from cpmp_instances.arrays import Flags, Ints
from cpmp_instances.distances import MatrixDistances, PointDistances
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Shares, Solution
from cpmp_toolkit.engine.presolve.shortlist import shortlisted
from cpmp_toolkit.runtime.run import Run


class Presolved:
    """Points are in spatial order, for the cache. Customers who cost nothing anywhere go to the nearest site last."""

    def __init__(self, run: Run) -> None:
        self.run, self.repeatable = run, run.settings.iterations is not None
        instance, self.omitted = shortlisted(run.instance, run.best)
        distances, aside = instance.distances, _free_customers(instance)
        self._customers, self._sites = np.flatnonzero(~aside), np.arange(instance.m)
        self._free_customers, self._free_problem = np.flatnonzero(aside), None
        if isinstance(distances, PointDistances):
            points = distances.customers[self._customers]
            order, same = spatial_order(distances.in_space(points)), np.array_equal(points, distances.sites)
            self._customers = self._customers[order]
            self._sites = order if same else spatial_order(distances.in_space(distances.sites))
        if aside.any():
            by_distance = replace(
                instance, weights=np.ones(instance.n), own_customers=np.full(instance.m, -1), unserved_cost=math.inf
            )
            self._free_problem = make_problem(by_distance.subproblem(self._free_customers, self._sites, instance.p))
        if aside.any() or isinstance(distances, PointDistances):
            instance = instance.subproblem(self._customers, self._sites, instance.p)
        self.instance, self.problem = instance, make_problem(instance)
        self.neighbours = make_neighbours(self.problem)
        self.whole_costs = self.omitted is None and has_whole_costs(self.problem)

    def below(self, objective: float) -> Presolved:
        """Without the pairs that cost more than a whole solution, such as stand-ins for "no road"."""
        narrower = copy(self)
        narrower.problem = without_dearer(self.problem, objective)
        return narrower

    def coarsened(self, cells: Problem) -> Presolved:
        """For a relaxation of merged customers alone: their solutions cannot be offered, nor their bounds raised."""
        coarse = copy(self)
        coarse.problem, coarse.neighbours = cells, make_neighbours(cells)
        return coarse

    def fill(self, sites: Ints) -> float:
        """The demand as a share of what these sites hold."""
        problem = self.problem
        return float(problem.demand.sum() / (problem.capacity[sites[sites != problem.dummy]].sum() or 1.0))

    def real_pairs(self, core: Core) -> tuple[Ints, Ints]:
        """The customers and sites of a core's pairs in `instance`, which has no dummy."""
        customers, sites = pairs_of(core)
        return customers[sites != self.problem.dummy], sites[sites != self.problem.dummy]

    @property
    def seconds_to_plan(self) -> float:
        """The time that is left. A run that must repeat may not go by the clock, and plans for no end."""
        return math.inf if self.repeatable else self.run.seconds_left

    def allowance(self, seconds: float, nodes: int) -> tuple[float, int | None]:
        """The limits for one turn of the MIP: nodes if the run must repeat, and seconds otherwise."""
        left = self.run.seconds_left
        return (left, nodes) if self.repeatable else (min(left, seconds), None)

    def candidate(self, solution: Solution) -> Candidate:
        """From a feasible solution of `instance`."""
        return candidate(self.problem, with_dummy(self.problem, solution))

    def best(self) -> Candidate:
        """The run's best solution, in the numbering of the search."""
        best = self.run.best
        assert best is not None
        sites, customers = np.append(np.argsort(self._sites), -1), np.full(self.run.instance.n, -1)
        customers[self._customers] = np.arange(len(self._customers))
        shares = Shares(*(column[customers[best.shares.customers] >= 0] for column in best.shares))
        whole = Solution(sites[best.open_sites], sites[best.assignment[self._customers]])
        return self.candidate(whole.with_shares(_renumbered(shares, customers, sites)))

    def offer(self, solution: Solution) -> None:
        """A solution of `problem`."""
        solution, sites = without_dummy(self.problem, solution), np.append(self._sites, -1)
        assignment, open_sites = np.empty(self.run.instance.n, np.int64), sites[solution.open_sites]
        assignment[self._customers] = sites[solution.assignment]
        if self._free_problem is not None:
            assignment[self._free_customers] = open_sites[nearest(self._free_problem, solution.open_sites, 1)[:, 0]]
        self.run.offer(
            Solution(open_sites, assignment).with_shares(_renumbered(solution.shares, self._customers, sites))
        )

    def raise_bound(self, bound: float) -> None:
        bound = min(bound, self.problem.max_cost) - cost_error(self.problem)
        self.run.raise_bound(math.ceil(bound) if self.whole_costs and math.isfinite(bound) else bound)


def _renumbered(shares: Shares, customers: Ints, sites: Ints) -> Shares:
    order = np.argsort(customers[shares.customers], kind="stable")
    return Shares(customers[shares.customers[order]], sites[shares.sites[order]], shares.fractions[order])


def _free_customers(instance: Instance) -> Flags:
    """Customers that any site can take at no cost, such as empty census blocks. The search would try them all."""
    distances, aside = instance.distances, (instance.weights == 0) & (instance.demands == 0)
    aside[instance.own_customers[instance.own_customers >= 0]] = False
    if isinstance(distances, MatrixDistances):
        farthest = distances.matrix[aside].max(axis=1)
        aside[aside] = np.isfinite(farthest) & (farthest <= instance.max_distance)
    elif not isinstance(distances, PointDistances) or instance.max_distance < math.inf:
        aside[:] = False
    aside[0] &= not aside.all()  # an instance needs a customer
    return np.asarray(aside)

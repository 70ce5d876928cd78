"""The instance in the form that the search works on, and the way back to the user's numbering."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cpmp_heuristics.nearness import assigned_costs, make_nearness, spatial_order
from cpmp_heuristics.problem import DENSE_PAIRS, has_whole_costs, make_problem
from cpmp_heuristics.settle import Priced
from cpmp_instances.arrays import Floats
from cpmp_instances.distances import ComputedDistances, ListDistances, PointDistances
from cpmp_instances.solution import Solution
from cpmp_toolkit.run import Run

SHORTLIST_PAIRS = 10_000_000
"""Of distances that must be computed, such as shortest paths: choice for the search against time and memory."""


class Workspace:
    """Points are put in spatial order, for the processor's cache. Computed distances become lists."""

    def __init__(self, run: Run) -> None:
        self.run, instance = run, run.instance
        distances = instance.distances
        self._customers, self._sites = np.arange(instance.n), np.arange(instance.m)
        self.horizon: Floats | None = None
        """If the search does not see every allowed pair: for each customer, no unseen one costs less."""
        if isinstance(distances, PointDistances):
            self._customers = spatial_order(distances.in_space(distances.customers))
            same = np.array_equal(distances.customers, distances.sites)
            self._sites = self._customers if same else spatial_order(distances.in_space(distances.sites))
            instance = instance.subproblem(self._customers, self._sites, instance.p)
        elif isinstance(distances, ComputedDistances) and instance.n * instance.m > DENSE_PAIRS:
            lists, horizon = distances.shortlist(instance.p, SHORTLIST_PAIRS)
            hidden = np.isfinite(horizon) & (horizon <= instance.max_distance)
            if hidden.any():
                self.horizon = np.where(hidden, instance.weights * np.where(hidden, horizon, 0.0), np.inf)
            instance = replace(instance, distances=self._with_needed_pairs(lists))
        self.instance, self.repeatable = instance, run.settings.iterations is not None
        self.problem = make_problem(instance)
        self.nearness = make_nearness(self.problem)
        self.whole_costs = self.horizon is None and has_whole_costs(self.problem)

    def _with_needed_pairs(self, lists: ListDistances) -> ListDistances:
        """The lists with the pairs of the user's start, and of each site with its own customer."""
        instance, best = self.run.instance, self.run.best
        sites = np.flatnonzero(instance.own_customers >= 0)
        pairs = np.column_stack([instance.own_customers[sites], sites])
        if best is not None:
            pairs = np.concatenate([pairs, np.column_stack([self._customers, best.assignment])])
        customers, sites = np.unique(pairs[np.isinf(lists.between(*pairs.T))], axis=0).T
        if not len(sites):
            return lists
        added = customers, sites, instance.distances.between(customers, sites)
        joined = map(np.append, (lists.customers(), lists.sites, lists.values), added)
        all_customers, all_sites, values = joined
        return ListDistances.from_pairs(all_customers, all_sites, values, lists.shape)

    def allowance(self, seconds: float, nodes: int) -> tuple[float, int | None]:
        """The limits for one turn of the MIP: nodes if the run must repeat, and seconds otherwise."""
        left = self.run.seconds_left
        return (left, nodes) if self.repeatable else (min(left, seconds), None)

    def priced(self, solution: Solution) -> Priced:
        return Priced(float(assigned_costs(self.problem, solution.assignment).sum()), solution)

    def users_start(self) -> Priced | None:
        best = self.run.best
        if best is None:
            return None
        renumbered = np.argsort(self._sites)
        return self.priced(Solution(renumbered[best.open_sites], renumbered[best.assignment[self._customers]]))

    def offer(self, solution: Solution) -> None:
        assignment = np.empty(len(self._customers), np.int64)
        assignment[self._customers] = self._sites[solution.assignment]
        self.run.offer(Solution(self._sites[solution.open_sites], assignment))

    def raise_bound(self, bound: float) -> None:
        self.run.raise_bound(math.ceil(bound) if self.whole_costs and math.isfinite(bound) else bound)

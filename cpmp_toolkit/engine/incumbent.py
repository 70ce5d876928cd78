"""The best solution so far, kept cluster by cluster so that windows can be cut out and put back."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.neighbours import assigned_costs
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.solution import Solution

LEAST_GAIN = 1e-12
"""Of the objective. Less is rounding error, which must not pass for progress."""


class Incumbent:
    """A feasible solution. Cluster k is the open site `sites[k]` with the customers `members[k]`."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.sites, self.assignment = solution.open_sites.copy(), solution.assignment.copy()
        self.paid = assigned_costs(problem, solution.assignment)
        self.objective = float(self.paid.sum())
        self.members = _grouped(np.arange(len(self.paid)), self.assignment, self.sites)
        self.cluster_of_site = np.full(len(problem.capacity), -1)
        self.cluster_of_site[self.sites] = np.arange(len(self.sites))
        self.cost = np.bincount(self.cluster_of_site[self.assignment], self.paid, len(self.sites))
        self.level = np.zeros(len(self.sites), np.int64)
        """For each cluster, how often the windows around it have failed."""

    def solution(self) -> Solution:
        return Solution(self.sites.copy(), self.assignment.copy())

    def customers_of(self, clusters: Ints) -> Ints:
        return np.sort(np.concatenate([self.members[k] for k in clusters.tolist()]))

    def replace(self, old_sites: Ints, new_sites: Ints, customers: Ints, assignment: Ints, paid: Floats) -> None:
        """Let the new sites serve these customers in place of the old ones.

        Nothing happens unless the result is a better solution. Other windows may have been
        merged since this one was cut: the old sites must still be open and serve exactly these customers.
        """
        clusters, taken = self.cluster_of_site[old_sites], self.cluster_of_site[new_sites]
        if clusters.min() < 0 or not np.isin(taken[taken >= 0], clusters).all():
            return
        if not np.array_equal(self.customers_of(clusters), customers):
            return
        gain = float((self.paid[customers] - paid).sum())
        if gain <= LEAST_GAIN * self.objective:
            return
        self.cluster_of_site[old_sites] = -1
        self.sites[clusters] = new_sites
        self.cluster_of_site[new_sites] = clusters
        self.assignment[customers], self.paid[customers] = assignment, paid
        for k, members in zip(clusters.tolist(), _grouped(customers, assignment, new_sites), strict=True):
            self.members[k] = members
        self.cost[clusters] = [self.paid[self.members[k]].sum() for k in clusters.tolist()]
        # Summed afresh, since subtracting a gain as large as the objective would leave only rounding error.
        self.objective = float(self.cost.sum())
        self.level[clusters] = self.level[clusters].min()


def _grouped(customers: Ints, assignment: Ints, sites: Ints) -> list[Ints]:
    """The customers of each of the sites."""
    order = np.argsort(assignment, kind="stable")
    firsts, ends = (np.searchsorted(assignment[order], sites, side).tolist() for side in ("left", "right"))
    return [customers[order[first:end]] for first, end in zip(firsts, ends, strict=True)]

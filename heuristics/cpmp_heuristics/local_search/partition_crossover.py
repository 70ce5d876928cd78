"""Partition crossover: two solutions differ in separate places, and the child takes the cheaper side of each."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.candidate import Candidate, candidate
from cpmp_heuristics.local_search.site_budget import cheapest_counts
from cpmp_heuristics.neighbours import assigned_costs
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats
from cpmp_instances.solution import Solution


def best_child(problem: Problem, first: Solution, second: Solution) -> Candidate:
    """At least as good as either parent. No customer may be split."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    m, links = len(problem.capacity), (first.assignment, second.assignment)
    count, place = connected_components(coo_array((np.ones(len(links[0])), links), shape=(m, m)), directed=False)

    def costs(parent: Solution) -> Floats:
        serving = np.bincount(place[parent.assignment], assigned_costs(problem, parent.assignment), count)
        return np.asarray(serving + np.bincount(place[parent.open_sites], problem.opening[parent.open_sites], count))

    before, after = (np.bincount(place[parent.open_sites], minlength=count) for parent in (first, second))
    changes, uneven = costs(second) - costs(first), np.flatnonzero(before != after)
    options, even = [{before[k]: 0.0, after[k]: changes[k]} for k in uneven], before[before == after].sum()
    taken = changes < 0
    taken[uneven] = cheapest_counts(options, problem.min_p - even, problem.p - even) == after[uneven]
    taken = taken[place]
    sites = np.append(first.open_sites[~taken[first.open_sites]], second.open_sites[taken[second.open_sites]])
    return candidate(problem, Solution(sites, np.where(taken[first.assignment], second.assignment, first.assignment)))

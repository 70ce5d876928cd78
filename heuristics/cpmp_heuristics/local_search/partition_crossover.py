"""Partition crossover: two solutions differ in separate places, and the child takes the cheaper side of each."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.candidate import Candidate, candidate
from cpmp_heuristics.neighbours import assigned_costs
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Flags, Floats, Ints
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

    more = np.bincount(place[second.open_sites], minlength=count) - np.bincount(
        place[first.open_sites], minlength=count
    )
    opened = len(first.open_sites)
    taken = _cheapest_choice(costs(second) - costs(first), more, problem.min_p - opened, problem.p - opened)[place]
    sites = np.append(first.open_sites[~taken[first.open_sites]], second.open_sites[taken[second.open_sites]])
    return candidate(problem, Solution(sites, np.where(taken[first.assignment], second.assignment, first.assignment)))


def _cheapest_choice(costs: Floats, more: Ints, least: int, most: int) -> Flags:
    """The places of least total cost whose additional sites add up to within the limits, by dynamic programming."""
    taken, uneven = (costs < 0) & (more == 0), np.flatnonzero(more)
    totals = np.arange(more[more < 0].sum(), more[more > 0].sum() + 1)
    cheapest, choices = np.where(totals == 0, 0.0, np.inf), []
    for place in uneven:
        with_place = np.roll(cheapest, more[place]) + costs[place]  # only totals that none reaches roll round
        choices.append(with_place < cheapest)
        cheapest = np.minimum(cheapest, with_place)
    at = int(np.argmin(np.where((least <= totals) & (totals <= most), cheapest, np.inf)))
    for place, choice in zip(uneven[::-1], choices[::-1], strict=True):
        taken[place] = choice[at]
        at -= more[place] * choice[at]
    return np.asarray(taken)

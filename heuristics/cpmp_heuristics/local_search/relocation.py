"""Moves medians across the map: from where one is hardly missed to where customers travel furthest.

Rounding can leave an island without a site, or a crowded city one short. No local move mends that.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.local_search.penalty_search import PENALTY, penalty_search
from cpmp_heuristics.neighbours import Neighbours, assigned_costs, costs_to, nearest
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.range_search import SiteIndex, gather
from cpmp_heuristics.relaxation.subproblem import items_for, make_relaxed, pack_all
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner


class RelocationParameters(NamedTuple):
    """Which moves of a median across the map are worth trying."""

    most_rounds: int = 12
    """Rounds of moves. More cost time that windows use better."""
    sweeps: int = 10
    """Of the local search after each round. More judge the round more fairly, and take longer."""
    felt_loss: float = 0.8
    """The share of a closing's loss that is expected to remain once the neighbouring medians have moved."""
    least_gain: float = 1e-3
    """A round that promises less than this share of the objective is not worth a local search."""
    most_pairs_per_customer: int = 50
    """A round that would look at more pairs than this is left out, for its memory."""
    openings_per_cluster: int = 2
    """Sites tried beside each cluster's worst served customer."""


RELOCATION = RelocationParameters()


def relocate(
    problem: Problem, neighbours: Neighbours, index: SiteIndex, best: Candidate, should_stop: Callable[[], bool]
) -> Candidate:
    """The solution, improved by rounds of many such moves."""
    for _ in range(RELOCATION.most_rounds):
        if should_stop():
            break
        sites = np.sort(best.solution.open_sites)
        clusters = np.searchsorted(sites, best.solution.assignment)
        if _move_medians(problem, neighbours, index, sites, clusters) <= RELOCATION.least_gain * best.objective:
            break
        found = penalty_search(
            problem, neighbours, sites, sweeps=RELOCATION.sweeps, clusters=clusters, should_stop=should_stop
        )
        if found is None or found.objective >= best.objective:
            break
        best = found
    return best


def _move_medians(problem: Problem, neighbours: Neighbours, index: SiteIndex, sites: Ints, clusters: Ints) -> float:
    """Pair the best openings with the cheapest closings, in place and none touching another. Return the gain."""
    paid = assigned_costs(problem, sites[clusters])
    by_cluster = np.lexsort((paid, clusters))
    starts = np.searchsorted(clusters[by_cluster], np.arange(len(sites) + 1))
    near = nearest(problem, sites, PENALTY.near_clusters)
    room = problem.capacity[sites] - np.bincount(clusters, problem.demand, len(sites))
    losses, refuge = np.zeros(len(sites)), np.full(len(paid), -1)
    extra = costs_to(problem, sites, near) - paid[:, None]
    _closing_losses(problem.demand, by_cluster, starts, near, extra, room, refuge, losses)
    losses = np.where(problem.required[sites], math.inf, losses - problem.opening[sites])
    closings, touched, total = iter(np.argsort(losses).tolist()), np.zeros(len(sites), np.bool_), 0.0
    moved = np.zeros(len(paid), np.bool_)
    for gain, site, customers in _openings(problem, neighbours, index, sites, paid, by_cluster[starts[1:] - 1], losses):
        if moved[customers].any():
            continue
        touched[clusters[customers]] = True
        closing = next((k for k in closings if not touched[k]), None)
        if closing is None or gain <= RELOCATION.felt_loss * losses[closing]:
            break
        members = by_cluster[starts[closing] : starts[closing + 1]]
        touched[closing] = touched[refuge[members]] = moved[members] = moved[customers] = True
        clusters[members], clusters[customers], sites[closing] = refuge[members], closing, site
        total += gain - RELOCATION.felt_loss * losses[closing]
    return total


def _openings(
    problem: Problem, neighbours: Neighbours, index: SiteIndex, sites: Ints, paid: Floats, worst: Ints, losses: Floats
) -> list[tuple[float, int, Ints]]:
    """The gain, the site and its customers, best first, for the closed sites near the worst served customers."""
    candidates = np.setdiff1d(neighbours.sites[worst, : RELOCATION.openings_per_cluster], np.append(sites, -1)).astype(
        np.int64
    )
    core = (
        gather(problem, index, candidates, paid, RELOCATION.most_pairs_per_customer * len(paid))
        if len(candidates)
        else None
    )
    if core is None:
        return []
    relaxed = make_relaxed(core)
    pack_all(core, paid, relaxed, items_for(core), 0)
    ends = core.start[:-1] + relaxed.packed_count - (relaxed.share < 1)
    return [
        (float(relaxed.profit[s]), int(core.site[s]), core.customer[relaxed.packed[core.start[s] : ends[s]]])
        for s in np.argsort(-relaxed.profit)[
            : np.count_nonzero(relaxed.profit > RELOCATION.felt_loss * losses.min())
        ].tolist()
    ]


@inner
def _closing_losses(
    demand: Floats, members: Ints, starts: Ints, near: Ints, extra: Floats, room: Floats, refuge: Ints, losses: Floats
) -> None:
    """For each cluster, what it costs to send its customers to the nearest others that have room."""
    for s in range(len(losses)):
        for at in range(starts[s], starts[s + 1]):
            i, loss = members[at], math.inf
            for k in range(near.shape[1]):
                if near[i, k] != s and extra[i, k] < loss and room[near[i, k]] >= demand[i]:
                    refuge[i], loss = near[i, k], extra[i, k]
            losses[s] += loss
            if refuge[i] >= 0:
                room[refuge[i]] -= demand[i]
        for at in range(starts[s], starts[s + 1]):
            if refuge[members[at]] >= 0:
                room[refuge[members[at]]] += demand[members[at]]

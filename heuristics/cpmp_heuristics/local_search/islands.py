"""Gives each island enough sites of its own, where a solution sends customers across the sea.

Sites that are spread like the demand leave small islands without one, and others one short. Such crossings can cost
far more than all the rest, which misleads the multipliers and takes the local search long to undo.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.local_search.construction import sites_by_shares
from cpmp_heuristics.neighbours import Neighbours, assigned_costs, pair_costs, site_gaps
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.regions import chain_regions
from cpmp_heuristics.repair.sites import usable_sites
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.solution import Solution


class IslandParameters(NamedTuple):
    """What counts as a sea."""

    sea: float = 15.0
    """Trips this many times as long as the next shorter one cross it. A wrong guess costs one local search."""
    most_parts: int = 4000
    """Parts of the neighbour graph that are compared with each other, which takes their square in memory."""


ISLANDS = IslandParameters()


def sites_by_island(
    problem: Problem, neighbours: Neighbours, solution: Solution, rng: np.random.Generator
) -> Ints | None:
    """As many sites as the solution has. None if it crosses no sea, or if the islands need more."""
    limit = _shortest_crossing(problem, solution) / 2
    if limit == np.inf or problem.dummy >= 0 or neighbours.sites[:, 0].min() < 0:
        return None
    island = _islands(problem, neighbours, limit)
    # A customer of no weight crosses for nothing.
    demand = np.bincount(island[neighbours.sites[:, 0]], problem.demand * (problem.weight > 0), island.max() + 1)
    capacity = np.where(usable_sites(problem), np.maximum(problem.capacity, 0.0), 0.0)
    order = np.lexsort((-capacity, ~problem.required, island))
    firsts = np.searchsorted(island[order], np.arange(len(demand)))
    held = np.cumsum(capacity[order]) - capacity[order]
    needed = (held - held[firsts][island[order]] < demand[island[order]]) | problem.required[order]
    spare = len(solution.open_sites) - np.count_nonzero(needed)
    if spare < 0:
        return None
    # The sites to spare go where most of the demand is, evenly along the islands.
    odds = np.where(needed, 0.0, (demand / np.bincount(island))[island[order]] * (capacity[order] > 0) + 1e-12)
    shares = np.zeros(len(island))
    shares[order] = np.minimum(needed + odds * spare / (odds.sum() or 1.0), 1.0)
    count = len(solution.open_sites)
    return sites_by_shares(problem._replace(p=count, min_p=count), chain_regions(order), shares, rng, 1.0)


def _shortest_crossing(problem: Problem, solution: Solution) -> float:
    lengths = np.sort(_lengths(assigned_costs(problem, solution.assignment), problem.weight))
    lengths = lengths[(lengths > 0) & np.isfinite(lengths)]
    lengths = lengths[len(lengths) // 4 :]
    jumps = np.flatnonzero(lengths[1:] > ISLANDS.sea * lengths[:-1])
    return float(lengths[jumps[0] + 1]) if len(jumps) else np.inf


def _lengths(costs: Floats, weights: Floats) -> Floats:
    """A customer of no weight tells nothing of how far it goes."""
    return np.asarray(np.divide(costs, weights, out=np.full(len(costs), np.inf), where=weights > 0))


def _islands(problem: Problem, neighbours: Neighbours, limit: float) -> Ints:
    """For each site its island: sites that are linked by trips below the limit."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    near, m = neighbours.sites, len(problem.capacity)
    customers, ranks = np.nonzero(near >= 0)
    customers, sites = np.append(customers, neighbours.anchor), np.append(near[customers, ranks], np.arange(m))
    short = _lengths(pair_costs(problem, customers, sites), problem.weight[customers]) < limit
    links = coo_array((np.ones(short.sum()), (near[customers[short], 0], sites[short])), (m, m))
    count, part = connected_components(links, directed=False)
    if count <= ISLANDS.most_parts:
        leaders = np.unique(part, return_index=True)[1]
        part = connected_components(site_gaps(problem, neighbours, leaders, leaders) < limit, directed=False)[1][part]
    return np.asarray(part, np.int64)

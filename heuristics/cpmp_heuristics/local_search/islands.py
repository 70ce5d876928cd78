"""Finds the islands of a map, and gives each enough sites of its own.

Sites that are spread like the demand leave small islands without one, and others one short. Crossing the sea can cost
far more than all the rest, which misleads the multipliers and takes the local search long to undo.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.local_search.construction import sites_by_shares
from cpmp_heuristics.neighbours import Neighbours, assigned_costs, costs_to, nearest, pair_costs, site_gaps
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.regions import chain_regions
from cpmp_heuristics.repair.sites import usable_sites
from cpmp_instances.arrays import Flags, Floats, Ints, quotients, sums_before
from cpmp_instances.solution import Solution


class IslandParameters(NamedTuple):
    """What counts as a sea, and as an archipelago."""

    sea: float = 15.0
    """Trips this many times as long as the usual ones cross it. A wrong guess costs a local search."""
    most_parts: int = 4000
    """Parts of the neighbour graph that are compared with each other, which takes their square in memory."""
    wider_sea: float = 2.0
    """Islands are told apart only by straits at least this many times as wide as any within them."""
    mainland: float = 0.25
    """A map is no archipelago if one island has more than this share of the customers."""
    customers: tuple[int, int] = (450, 200_000)
    """An archipelago is looked for between these sizes. Below them the tree is quick, and above, looking is slow."""


ISLANDS = IslandParameters()


class Islands(NamedTuple):
    """The island of each site and of each customer, and the demand that each must hold."""

    of_site: Ints
    of_customer: Ints
    demand: Floats


def find_archipelago(problem: Problem, neighbours: Neighbours, sites: Ints) -> Islands | None:
    """The most clearly separate islands that p sites can serve without a crossing, if there are many.

    `sites` are a fair choice of open ones.
    """
    from scipy.cluster.hierarchy import fcluster, linkage

    fewest, most = ISLANDS.customers
    suited = not problem.split and not problem.floor.any() and _all_have_a_home(problem, neighbours)
    if not suited or not fewest < len(problem.demand) <= most:
        return None
    trips = _lengths(costs_to(problem, sites, nearest(problem, sites, 1))[:, 0], problem.weight)
    trips = trips[(trips > 0) & np.isfinite(trips)]
    if not len(trips):
        return None
    limit = min(ISLANDS.sea * float(np.median(trips)), 2 * problem.max_distance)
    part = _linked_parts(problem, neighbours, limit)
    if part.max() >= ISLANDS.most_parts or _has_mainland(_islands(problem, neighbours, part, problem.demand)):
        return None
    gaps = _gaps_between(problem, neighbours, part)
    links = linkage(np.minimum(np.minimum(gaps, gaps.T), 1e150)[~np.tri(len(gaps), dtype=np.bool_)], "single")
    joined, straits = np.append(0.0, links[:-1, 2]), links[:, 2]
    widening = (straits > limit) * straits / np.maximum(joined, limit / ISLANDS.sea)
    for level in np.argsort(-widening)[: np.count_nonzero(widening > ISLANDS.wider_sea)]:
        islands = _islands(problem, neighbours, fcluster(links, joined[level], "distance")[part] - 1, problem.demand)
        needed = needed_sites(problem, islands)
        fits = (np.bincount(islands.of_site, _capacities(problem) * needed) >= islands.demand).all()
        if fits and np.count_nonzero(needed) <= problem.p and not _has_mainland(islands):
            return islands
    return None


def sites_by_island(
    problem: Problem, neighbours: Neighbours, solution: Solution, rng: np.random.Generator
) -> Ints | None:
    """As many sites as the solution has. None if it crosses no sea, or if the islands need more."""
    from scipy.sparse.csgraph import connected_components

    limit = _shortest_crossing(problem, solution) / 2
    if limit == np.inf or not _all_have_a_home(problem, neighbours):
        return None
    part = _linked_parts(problem, neighbours, limit)
    if part.max() < ISLANDS.most_parts:
        part = connected_components(_gaps_between(problem, neighbours, part) < limit, directed=False)[1][part]
    # A customer of no weight crosses for nothing.
    islands = _islands(problem, neighbours, part, problem.demand * (problem.weight > 0))
    return with_spare_sites(problem, islands, needed_sites(problem, islands), len(solution.open_sites), rng)


def needed_sites(problem: Problem, islands: Islands) -> Flags:
    """On each island the required sites, and then the largest until they hold its demand."""
    island, capacity = islands.of_site, _capacities(problem)
    order = np.lexsort((-capacity, ~problem.required, island))
    needed = problem.required.copy()
    needed[order] |= sums_before(capacity[order], island[order]) < islands.demand[island[order]]
    return needed


def with_spare_sites(
    problem: Problem, islands: Islands, needed: Flags, count: int, rng: np.random.Generator
) -> Ints | None:
    """So many sites, unless more are needed. The others go where most of the demand is, evenly along the islands."""
    island, spare = islands.of_site, count - np.count_nonzero(needed)
    if spare < 0:
        return None
    odds = np.where(needed, 0.0, (islands.demand / np.bincount(island))[island] * (_capacities(problem) > 0) + 1e-12)
    shares = np.minimum(needed + odds * spare / (odds.sum() or 1.0), 1.0)
    regions = chain_regions(np.argsort(island, kind="stable"))
    return sites_by_shares(problem._replace(p=count, min_p=count), regions, shares, rng, 1.0)


def _all_have_a_home(problem: Problem, neighbours: Neighbours) -> bool:
    """A customer's island is that of its own site, or of its nearest. The site of the unserved would lie on all."""
    return problem.dummy < 0 and bool(neighbours.sites[:, 0].min() >= 0)


def _islands(problem: Problem, neighbours: Neighbours, of_site: Ints, demand: Floats) -> Islands:
    of_customer, owning = of_site[neighbours.sites[:, 0]], problem.own_customer >= 0
    of_customer[problem.own_customer[owning]] = of_site[owning]
    return Islands(of_site, of_customer, np.bincount(of_customer, demand, of_site.max() + 1).astype(float))


def _has_mainland(islands: Islands) -> bool:
    return bool(np.bincount(islands.of_customer).max() > ISLANDS.mainland * len(islands.of_customer))


def _capacities(problem: Problem) -> Floats:
    return np.where(usable_sites(problem), np.maximum(problem.capacity, 0.0), 0.0)


def _shortest_crossing(problem: Problem, solution: Solution) -> float:
    lengths = np.sort(_lengths(assigned_costs(problem, solution.assignment), problem.weight))
    lengths = lengths[(lengths > 0) & np.isfinite(lengths)]
    lengths = lengths[len(lengths) // 4 :]
    jumps = np.flatnonzero(lengths[1:] > ISLANDS.sea * lengths[:-1])
    return float(lengths[jumps[0] + 1]) if len(jumps) else np.inf


def _lengths(costs: Floats, weights: Floats) -> Floats:
    """A customer of no weight tells nothing of how far it goes."""
    return quotients(costs, weights, np.inf)


def _linked_parts(problem: Problem, neighbours: Neighbours, limit: float) -> Ints:
    """For each site its part of the neighbour graph, when only the trips below the limit are kept."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    near, m = neighbours.sites, len(problem.capacity)
    customers, ranks = np.nonzero(near >= 0)
    customers, sites = np.append(customers, neighbours.anchor), np.append(near[customers, ranks], np.arange(m))
    short = _lengths(pair_costs(problem, customers, sites), problem.weight[customers]) < limit
    links = coo_array((np.ones(short.sum()), (near[customers[short], 0], sites[short])), (m, m))
    return np.asarray(connected_components(links, directed=False)[1], np.int64)


def _gaps_between(problem: Problem, neighbours: Neighbours, part: Ints) -> Floats:
    """Measured between one site of each part."""
    leaders = np.unique(part, return_index=True)[1]
    return site_gaps(problem, neighbours, leaders, leaders)

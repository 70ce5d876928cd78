"""Clusters the sites into nested regions, for dependent rounding of fractional shares and for branching."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import Neighbours, site_gaps
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner


class RegionParameters(NamedTuple):
    """How sites are clustered and their shares rounded."""

    linked_sites: int = 2000
    """Sites clustered at once, which takes their square in time and memory. Longer lists go in runs."""
    tie_break: float = 1e-3
    """The weight of the shares where their rounding opens too many sites or too few."""


REGIONS = RegionParameters()


class Regions(NamedTuple):
    """Sites in an order in which each region is a run. A row of `merges` joins first..middle to middle..end."""

    sites: Ints
    merges: Ints

    def cut(self, count: int) -> Ints:
        """For each position its region, when the merges of the most sites are undone until `count` regions are left."""
        largest = np.argsort(self.merges[:, 0] - self.merges[:, 2], kind="stable")[: count - 1]
        return np.cumsum(np.bincount(self.merges[largest, 1], minlength=len(self.sites)))


def make_regions(problem: Problem, neighbours: Neighbours, sites: Ints) -> Regions:
    """By average linkage."""
    from scipy.cluster.hierarchy import linkage

    ordered, merges, done = np.empty(len(sites), np.int64), np.empty((len(sites) - 1, 3), np.int64), 0
    for run in np.array_split(sites, -(-len(sites) // REGIONS.linked_sites)):
        links = np.empty((0, 4))
        if len(run) > 1:
            gaps = site_gaps(problem, neighbours, run, run)
            gaps = np.minimum(gaps, gaps.T)[~np.tri(len(run), dtype=np.bool_)]
            links = linkage(np.minimum(gaps, 2 * gaps[np.isfinite(gaps)].max(initial=0.0) or 1.0), "average")
        _lay_out(links, run, done, ordered, merges, np.empty(2 * len(run), np.int64))
        if done:
            merges[done + len(run) - 2] = 0, done, done + len(run)
        done += len(run)
    return Regions(ordered, merges)


def chain_regions(sites: Ints) -> Regions:
    """At no cost, for sites that are in spatial order already."""
    ends = np.arange(1, len(sites))
    return Regions(sites, np.column_stack([0 * ends, ends, ends + 1]))


def rounding_order(regions: Regions, shares: Floats, rng: np.random.Generator, greed: float = 1.0) -> Ints:
    """All positions. As many of the first as the shares add up to give each region its total share rounded up or down.

    Of two sites that compete, each wins in proportion to its share to the power of `greed`.
    """
    rounded = np.clip(shares, 0.0, 1.0)
    _pivot(regions.merges, rounded, np.arange(len(shares)), rng.random(len(shares)), greed)
    return np.argsort(-(rounded + REGIONS.tie_break * shares), kind="stable")


@inner
def _lay_out(links: Floats, run: Ints, offset: int, ordered: Ints, merges: Ints, first: Ints) -> None:
    """Turn scipy's linkage of one run into positions and merges."""
    count = len(run)
    first[2 * count - 2] = offset
    for k in range(count - 2, -1, -1):
        left, right, start = int(links[k, 0]), int(links[k, 1]), first[count + k]
        first[left], first[right] = start, start + (int(links[left - count, 3]) if left >= count else 1)
        row = max(offset - 1, 0) + k
        merges[row, 0], merges[row, 1], merges[row, 2] = start, first[right], start + int(links[k, 3])
    for k in range(count):
        ordered[first[k]] = run[k]


@inner
def _pivot(merges: Ints, shares: Floats, undecided: Ints, chances: Floats, greed: float) -> None:
    """Each region has one undecided site. At a merge two of them trade shares until one is at 0 or 1."""
    for k in range(len(merges)):
        a, b = undecided[merges[k, 0]], undecided[merges[k, 1]]
        total = shares[a] + shares[b]
        for_a, for_b = (shares[a], shares[b]) if total <= 1 else (1 - shares[b], 1 - shares[a])
        if chances[k] * (for_a**greed + for_b**greed) >= for_a**greed:
            a, b = b, a
        shares[a], shares[b] = min(total, 1.0), max(total - 1.0, 0.0)
        undecided[merges[k, 0]] = a if total <= 1 else b

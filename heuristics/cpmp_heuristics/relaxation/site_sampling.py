"""Which sites a round of the relaxation works on, where all would be too many."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats, Ints


class SamplingParameters(NamedTuple):
    """How many sites a round of the relaxation works on, and which."""

    sites_per_median: int = 8
    """The sample's size. More sites give a closer bound for the same multipliers, and slower iterations."""
    all_sites_pairs: int = 100_000
    """A small problem gets as many sites as make this many pairs. More spares it the sampling, at slower iterations."""
    pairs_per_member: int = 4
    """A site is expected to have this many pairs for each customer of a mean cluster."""
    kept_share: float = 0.003
    """A site that is open this far stays in the sample, as long as such sites leave a third of it to others."""


SAMPLING = SamplingParameters()

UNRANKED, OPEN = -100, 1e3
"""Merits below and above that of any ranked site."""


def first_sample_size(problem: Problem, open_count: int) -> int:
    affordable = SAMPLING.all_sites_pairs * open_count // (SAMPLING.pairs_per_member * len(problem.demand))
    return min(len(problem.capacity), max(SAMPLING.sites_per_median * open_count, affordable))


def sample_sites(size: int, kept: Ints, shares: Floats, ranked: Ints | None, rng: np.random.Generator) -> Ints:
    """The kept and the fractionally open sites, and others that are ranked high, spread out by chance."""
    m = len(shares)
    if size >= m:
        return np.arange(m)
    merit = UNRANKED - rng.random(m)
    if ranked is None:
        merit[spread(m, size, rng)] += 1
    else:
        # Sites of great profit come in clumps, and one of a clump is enough.
        merit[ranked] = rng.gumbel(size=len(ranked)) - np.log1p(np.arange(len(ranked)))
    surest = np.argsort(-shares)[: size * 2 // 3]
    merit[surest[shares[surest] > SAMPLING.kept_share]] = OPEN
    merit[kept] = np.inf
    return np.sort(np.argpartition(-merit, size)[:size])


def spread(m: int, count: float, rng: np.random.Generator) -> Ints:
    """Every so many of m sites, from a random start. In spatial order that covers the map."""
    if count >= m:
        return np.arange(m)
    return ((np.arange(math.ceil(count)) + rng.random()) * (m / math.ceil(count))).astype(np.int64)

"""Splits a subproblem in two, choosing among regions by pseudocosts and among pairs by how fractional they are."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np

from cpmp_heuristics.regions import Regions
from cpmp_heuristics.relaxation.core import DROPPED, FORCED, Core, pair_sites, restrict, states
from cpmp_heuristics.relaxation.subproblem import RegionLimits
from cpmp_instances.arrays import Floats, Ints


class BranchingParameters(NamedTuple):
    """How a region or a pair is chosen to branch on."""

    fractional: float = 0.12
    """A share nearer than this to a whole number may be mere noise of the averaging."""
    size_power: float = 0.4
    """Until it is known better, a split is expected to gain as much as this power of its region's size."""
    prior_trials: float = 0.5
    """The expected gain counts as this many observed ones. More trusts the pseudocosts later."""
    shrunk: float = 0.7
    """A core that the reduction cut to this share is solved again before any pair is split on."""
    least_size: float = 0.1
    """Added to a customer's relative demand, so that one of no demand can be branched on."""
    whole: float = 1.001
    """Just above 1, so that a pair that is wholly used can be branched on."""


BRANCHING = BranchingParameters()


class Fractional(Protocol):
    """A solution of a relaxation of the core."""

    core: Core

    def site_shares(self) -> Floats: ...

    def pair_shares(self) -> Floats: ...


class Subproblem(NamedTuple):
    core: Core
    limits: dict[tuple[int, int], tuple[int, int]]
    """For runs (first, end) of the regions' order, the least and the most sites to open."""


class RegionBranch(NamedTuple):
    """One side of a split on how many sites a region opens. The region may be a single site."""

    region: int
    run: tuple[int, int]
    least: int
    most: int
    rank: Ints
    distance: float
    """How far the fractional count lies outside the new limits."""

    def apply(self, parent: Subproblem) -> Subproblem | None:
        least, most = parent.limits.get(self.run, (0, parent.core.p))
        least, most = max(least, self.least), min(most, self.most)
        first, end = np.searchsorted(self.rank[parent.core.site], self.run)
        inside = parent.core.must_open[first:end]
        if least > min(most, end - first) or inside.sum() > most:
            return None
        if inside.sum() < most and least < end - first:
            return Subproblem(parent.core, {**parent.limits, self.run: (least, most)})
        site_state, pair_state = states(parent.core)
        site_state[first:end][~inside] = FORCED if least == end - first else DROPPED
        core = restrict(parent.core, site_state, pair_state)
        return None if core is None else Subproblem(core, parent.limits)


class PairBranch(NamedTuple):
    """One side of a split on whether a pair is used."""

    position: int
    pair: int
    used: bool

    def apply(self, parent: Subproblem) -> Subproblem | None:
        site_state, pair_state = states(parent.core)
        pair_state[self.pair] = FORCED if self.used else DROPPED
        if self.used:
            site_state[self.position] = FORCED
        core = restrict(parent.core, site_state, pair_state)
        return None if core is None else Subproblem(core, parent.limits)


class NoBranch:
    """The subproblem as it is."""

    def apply(self, parent: Subproblem) -> Subproblem:
        return parent


Branch = RegionBranch | PairBranch | NoBranch


class Brancher:
    """Chooses splits, and learns from the bounds that they bring which regions are worth splitting on."""

    def __init__(self, core: Core, regions: Regions) -> None:
        """The core's sites are in the regions' order."""
        self.root, self.regions = Subproblem(core, {}), regions
        count = len(regions.sites)
        self.rank = np.zeros(regions.sites.max() + 1, np.int64)
        self.rank[regions.sites] = np.arange(count)
        self._first = np.concatenate([np.arange(count), regions.merges[:, 0]])
        self._end = np.concatenate([np.arange(count) + 1, regions.merges[:, 2]])
        self._prior = (self._end - self._first) ** BRANCHING.size_power
        self._gains, self._trials = np.zeros((2, 2, len(self._first)))

    def learn(self, branch: Branch, gain: float, gap: float) -> None:
        if isinstance(branch, RegionBranch):
            side = int(branch.least > 0)
            self._gains[side, branch.region] += max(0.0, min(gain, gap)) / branch.distance
            self._trials[side, branch.region] += 1

    def branches(self, ascent: Fractional, reduced: Subproblem) -> list[Branch]:
        """Branches that together cover the reduced subproblem, the likelier one first."""
        shares = np.zeros(len(self.regions.sites) + 1)
        shares[self.rank[ascent.core.site] + 1] = ascent.site_shares()
        running = np.cumsum(shares)
        counts = running[self._end] - running[self._first]
        above = counts % 1
        usable = np.minimum(above, 1 - above) >= BRANCHING.fractional
        if not usable.any():
            core = reduced.core
            return self._site_branches(core, shares[1:]) if core.split else _pair_branches(ascent, core)
        unit = self._gains.sum() / max((self._trials * self._prior).sum(), 1.0) or 1.0
        down, up = (self._gains + BRANCHING.prior_trials * unit * self._prior) / (self._trials + BRANCHING.prior_trials)
        region = int(np.argmax(np.where(usable, down / unit * above * up / unit * (1 - above), -1.0)))
        run, whole = (int(self._first[region]), int(self._end[region])), math.floor(counts[region])
        fewer = RegionBranch(region, run, 0, whole, self.rank, above[region])
        more = RegionBranch(region, run, whole + 1, reduced.core.p, self.rank, 1 - above[region])
        return [more, fewer] if above[region] > 0.5 else [fewer, more]

    def _site_branches(self, core: Core, shares: Floats) -> list[Branch]:
        """Split on the least decided of the free sites. Where customers may be split, only sites are to decide."""
        free = self.rank[core.site[~core.must_open]]
        if not len(free):
            return [NoBranch()]
        at = int(free[np.argmin(np.abs(shares[free] - 0.5))])
        closed, opened = (RegionBranch(at, (at, at + 1), count, count, self.rank, 1.0) for count in (0, 1))
        return [opened, closed] if shares[at] > 0.5 else [closed, opened]


def _pair_branches(ascent: Fractional, reduced: Core) -> list[Branch]:
    """Split on the most fractional pair of a large customer that still has a choice."""
    n = len(reduced.demand)
    if len(reduced.customer) < len(ascent.core.customer) * BRANCHING.shrunk or len(reduced.customer) == n:
        return [NoBranch()]
    positions = pair_sites(reduced)
    old_keys = ascent.core.site[pair_sites(ascent.core)] * n + ascent.core.customer
    order = np.argsort(old_keys)
    share = ascent.pair_shares()[
        order[np.searchsorted(old_keys[order], reduced.site[positions] * n + reduced.customer)]
    ]
    size = reduced.demand[reduced.customer] / (reduced.demand.mean() or 1.0) + BRANCHING.least_size
    undecided = np.bincount(reduced.customer, minlength=n)[reduced.customer] > 1
    pair = int(np.argmax(np.where(undecided, share * (BRANCHING.whole - share) * size, -1.0)))
    likely = bool(share[pair] > 0.5)
    return [PairBranch(int(positions[pair]), pair, likely), PairBranch(int(positions[pair]), pair, not likely)]


def limited_runs(subproblem: Subproblem) -> list[tuple[int, int]]:
    """The regions with limits, each after those that hold it."""
    return sorted(subproblem.limits, key=lambda run: (run[0], -run[1]))


def limits_of(subproblem: Subproblem, rank: Ints) -> RegionLimits:
    core, runs = subproblem.core, limited_runs(subproblem)
    edges = np.searchsorted(rank[core.site], np.array(runs, np.int64).reshape(-1, 2)).tolist()
    region, parents, around = np.zeros(len(core.site), np.int64), [-1], [(0, len(rank) + 1)]
    for number, (run, (first, end)) in enumerate(zip(runs, edges, strict=True), 1):
        while around[-1][1] < run[1]:
            around.pop()
        parents.append(around[-1][0])
        around.append((number, run[1]))
        region[first:end] = number
    least, most = np.array([(core.min_p, core.p), *(subproblem.limits[run] for run in runs)]).T.copy()
    return RegionLimits(region, np.array(parents), least, most, least.copy())

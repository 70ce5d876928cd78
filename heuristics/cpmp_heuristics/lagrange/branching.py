"""How a subproblem is split in two."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.lagrange.core import DROPPED, FORCED, Core, pair_sites, restrict, states
from cpmp_heuristics.lagrange.selection import Quotas
from cpmp_heuristics.lagrange.ascent import Ascent
from cpmp_heuristics.regions import Regions
from cpmp_instances.arrays import Ints
import os
def K(name, default): return type(default)(os.environ.get(name, default))

FRACTIONAL = K("FRACTIONAL", 0.12)
"""A share nearer than this to a whole number may be mere noise of the averaging."""
SIZEPOW = K("SIZEPOW", 0.3)
LEARN = K("LEARN", 1)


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

    def __call__(self, parent: Subproblem) -> Subproblem | None:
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

    def __call__(self, parent: Subproblem) -> Subproblem | None:
        site_state, pair_state = states(parent.core)
        pair_state[self.pair] = FORCED if self.used else DROPPED
        if self.used:
            site_state[self.position] = FORCED
        core = restrict(parent.core, site_state, pair_state)
        return None if core is None else Subproblem(core, parent.limits)


Branch = Callable[[Subproblem], Subproblem | None]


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
        self._prior = (self._end - self._first) ** SIZEPOW
        self._gains, self._trials = np.zeros((2, 2, len(self._first)))

    def learn(self, branch: Branch | None, gain: float, gap: float) -> None:
        if isinstance(branch, RegionBranch) and LEARN:
            side = int(branch.least > 0)
            self._gains[side, branch.region] += max(0.0, min(gain, gap)) / branch.distance
            self._trials[side, branch.region] += 1

    def branches(self, ascent: Ascent, reduced: Subproblem, rng: np.random.Generator) -> list[Branch]:
        """Branches that together cover the reduced subproblem, the likelier one first."""
        shares = np.zeros(len(self.regions.sites) + 1)
        shares[self.rank[ascent.core.site] + 1] = ascent.site_shares()
        running = np.cumsum(shares)
        counts = running[self._end] - running[self._first]
        above = counts % 1
        usable = np.minimum(above, 1 - above) >= FRACTIONAL
        if not usable.any():
            return self._pair_branches(ascent, reduced.core)
        tried = self._trials > 0
        unit = (self._gains.sum() / (self._trials * self._prior).sum() if tried.any() else 0.0) or 1.0
        down, up = (self._gains + 0.5 * unit * self._prior) / (self._trials + 0.5)
        region = int(np.argmax(usable * down * above * up * (1 - above)))
        run, whole = (int(self._first[region]), int(self._end[region])), math.floor(counts[region])
        fewer = RegionBranch(region, run, 0, whole, self.rank, above[region])
        more = RegionBranch(region, run, whole + 1, reduced.core.p, self.rank, 1 - above[region])
        return [more, fewer] if above[region] > 0.5 else [fewer, more]

    def _pair_branches(self, ascent: Ascent, reduced: Core) -> list[Branch]:
        if len(reduced.customer) < len(ascent.core.customer) * 0.7 or len(reduced.customer) == len(reduced.demand):
            return [lambda subproblem: subproblem]
        n, positions = len(reduced.demand), pair_sites(reduced)
        shares = ascent.pair_shares()
        used = np.flatnonzero(shares)
        old = ascent.core.site[pair_sites(ascent.core)[used]] * n + ascent.core.customer[used]
        order, keys = np.argsort(old), reduced.site[positions] * n + reduced.customer
        at = order[np.minimum(np.searchsorted(old, keys, sorter=order), len(old) - 1)]
        share = np.where(old[at] == keys, shares[used[at]], 0.0)
        undecided = np.bincount(reduced.customer, minlength=n)[reduced.customer] > 1
        demand = reduced.demand[reduced.customer]
        pair = int(np.argmax(undecided * (1e-3 + share * (1.001 - share)) * (demand + 0.1 * demand.mean() + 1e-300)))
        likely = bool(share[pair] > 0.5)
        return [PairBranch(int(positions[pair]), pair, likely), PairBranch(int(positions[pair]), pair, not likely)]


def quotas_of(subproblem: Subproblem, rank: Ints) -> Quotas:
    core = subproblem.core
    runs = sorted(subproblem.limits, key=lambda run: (run[0], -run[1]))
    edges = np.searchsorted(rank[core.site], np.array(runs, np.int64).reshape(-1, 2)).tolist()
    region, parents, around = np.zeros(len(core.site), np.int64), [-1], [(0, len(rank) + 1)]
    for number, (run, (first, end)) in enumerate(zip(runs, edges, strict=True), 1):
        while around[-1][1] < run[1]:
            around.pop()
        parents.append(around[-1][0])
        around.append((number, run[1]))
        region[first:end] = number
    least, most = np.array([(core.p, core.p), *(subproblem.limits[run] for run in runs)]).T.copy()
    return Quotas(region, np.array(parents), least, most, least.copy())

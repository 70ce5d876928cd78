"""Chooses windows of neighbouring clusters, and merges what comes back. Windows grow where they stop paying."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.nearness import site_gaps
from cpmp_instances.arrays import Floats, Ints, spans
from cpmp_instances.check import check
from cpmp_instances.solution import Solution
from cpmp_toolkit.hybrid.incumbent import Incumbent
from cpmp_toolkit.hybrid.window_search import WindowAnswer, WindowTask
from cpmp_toolkit.hybrid.workspace import Workspace

FIRST_SIZE, GROWTH = 14, 1.25
"""Clusters in a window, and the factor for each failure."""
LARGEST_SIZE, SIZE_SPREAD = 50, (0.75, 1.1)
"""Larger windows seldom close their gap. The size varies within these factors."""
LAST_LEVEL = math.ceil(math.log(LARGEST_SIZE / FIRST_SIZE, GROWTH))
NODES_PER_CLUSTER, SMALL_CLUSTER = 2.0, 10
"""A window's tree gets this many nodes, and fewer where larger clusters make them dear and the relaxation tight."""
DEAR, DEAR_TWO_CENTRES = 2.5, 0.6
"""A cluster that costs more than this many times the mean is tried sooner, and this often with a second centre."""
CHEAPEST = 0.05
"""A cheap one is tried later, down to this share of the mean."""
BUSY_LEVELS, FREE_LEVELS = 1e6, 1e9
"""A cluster that is in work comes after all others, and one that costs nothing comes last."""
RAGGEDNESS = 1.3
"""Distances are stretched at random by up to this factor, so that no two windows are the same."""
TWO_CENTRES = 0.2
"""This share of the windows joins a place with too many open sites to one with too few."""
CONTESTANTS = 6
"""Places that are compared to find those two."""
INNER = 0.4
"""A failure counts for this share of a window's clusters, from the middle."""


class Guide(NamedTuple):
    """What the relaxation of the whole problem has found."""

    multipliers: Floats
    shares: Floats


class Window(NamedTuple):
    task: WindowTask
    customers: Ints
    sites: Ints
    clusters: Ints
    """From the middle outward."""
    level: int
    """Of the seed; -1 for a window with two centres, whose failure says little about either."""


class Windows:
    def __init__(self, space: Workspace, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        anchors = space.nearness.anchor
        self._anchored = np.argsort(anchors, kind="stable")
        self._anchored_counts = np.bincount(anchors, minlength=space.instance.n)
        self._anchored_starts = np.cumsum(self._anchored_counts) - self._anchored_counts
        self._busy = np.zeros(space.instance.p, np.int64)

    def cut(self, incumbent: Incumbent, guide: Guide, seconds: float) -> Window:
        """A window around one of the least tried clusters, apart from the windows in work if there is room."""
        rng, p = self._rng, len(incumbent.sites)
        # A cluster that costs many times the usual may be serving a place that needs a site of its own.
        ratio = np.maximum(incumbent.cost * p / incumbent.objective, CHEAPEST)
        urgency = np.log2(ratio / np.clip(ratio, 1 / DEAR, DEAR))
        put_off = BUSY_LEVELS * self._busy + FREE_LEVELS * (incumbent.cost == 0)
        seed = int(np.argmin(incumbent.level - urgency + rng.random(p) + put_off))
        level = int(incumbent.level[seed])
        largest = min(FIRST_SIZE * GROWTH ** min(level, LAST_LEVEL), LARGEST_SIZE)
        size = min(p, round(largest * rng.uniform(*SIZE_SPREAD)))
        dear = urgency[seed] > 0 and rng.random() < DEAR_TWO_CENTRES
        if size < p and (dear or rng.random() < TWO_CENTRES):
            clusters, level = self._two_centres(incumbent, guide, size, seed if dear else None), -1
        else:
            clusters = self._around(incumbent, seed, size)
        if not incumbent.cost[clusters].any():  # they might have no customer at all
            clusters = np.append(clusters, seed)
        self._busy[clusters] += 1
        customers = incumbent.customers_of(clusters)
        sites = self._candidates(incumbent, clusters, customers)
        start = (np.searchsorted(sites, ours) for ours in (incumbent.sites[clusters], incumbent.assignment[customers]))
        task = WindowTask(
            self._space.instance.subproblem(customers, sites, len(clusters)),
            Solution(*start),
            guide.multipliers[customers],
            guide.shares[sites],
            math.ceil(NODES_PER_CLUSTER * size * min(1.0, SMALL_CLUSTER * size / len(customers))),
            int(rng.integers(2**62)),
            seconds,
        )
        return Window(task, customers, sites, clusters, level)

    def merge(self, incumbent: Incumbent, window: Window, answer: WindowAnswer | None) -> None:
        """Check the answer, which may come from another machine, and take it if it is better. None is a lost task."""
        self._busy[window.clusters] -= 1
        if answer is None:
            return
        task, better = window.task, answer.better
        if better is not None and _is_feasible(task, better):
            paid = task.instance.costs(np.arange(task.instance.n), better.assignment)
            old_sites, new_sites = window.sites[task.start.open_sites], window.sites[better.open_sites]
            incumbent.replace(old_sites, new_sites, window.customers, window.sites[better.assignment], paid)
        else:
            inner = window.clusters[: math.ceil(INNER * len(window.clusters))]
            incumbent.level[inner] = np.maximum(incumbent.level[inner], window.level + 1)

    def _around(self, incumbent: Incumbent, seed: int, size: int, apart_from: Ints | None = None) -> Ints:
        """The clusters nearest the seed. Where distances are missing, the search spreads from cluster to cluster."""
        problem, nearness, sites = self._space.problem, self._space.nearness, incumbent.sites
        gaps, expanded = np.full(len(sites), np.inf), np.zeros(len(sites), np.bool_)
        gaps[seed] = 0.0
        while np.isfinite(gaps).sum() < size and (frontier := np.flatnonzero(np.isfinite(gaps) & ~expanded)).size:
            gaps = np.minimum(
                gaps, (gaps[frontier, None] + site_gaps(problem, nearness, sites[frontier], sites)).min(0)
            )
            expanded[frontier] = True
        known = np.isfinite(gaps)
        gaps = np.where(known, gaps, 2 * gaps[known].max() + 1) * self._rng.uniform(1, RAGGEDNESS, len(gaps))
        if self._busy.sum() + 2 * size <= len(sites):
            gaps[self._busy > 0] = np.inf
        if apart_from is not None:
            gaps[apart_from] = np.nan
        nearest = np.argpartition(gaps, size - 1)[:size]
        return nearest[np.argsort(gaps[nearest])]

    def _two_centres(self, incumbent: Incumbent, guide: Guide, size: int, needy: int | None) -> Ints:
        def lack(clusters: Ints) -> float:
            return float(guide.shares[self._anchored_at(incumbent.customers_of(clusters))].sum())

        seeds = self._rng.integers(len(incumbent.sites), size=CONTESTANTS).tolist()
        places = [self._around(incumbent, seed, size // 2) for seed in seeds]
        order = np.argsort([lack(place) for place in places])
        crowded = places[order[0]]
        needy = seeds[order[-1]] if needy is None else needy
        return np.concatenate([crowded, self._around(incumbent, needy, size - len(crowded), crowded)])

    def _anchored_at(self, customers: Ints) -> Ints:
        """The sites whose nearest customer is one of these."""
        return self._anchored[spans(self._anchored_starts[customers], self._anchored_counts[customers])]

    def _candidates(self, incumbent: Incumbent, clusters: Ints, customers: Ints) -> Ints:
        """The window's open sites, and the closed ones near its customers."""
        near = np.union1d(self._space.nearness.sites[customers], self._anchored_at(customers))
        near = near[near >= 0]
        own = self._space.instance.own_customers[near]
        free = (incumbent.cluster_of_site[near] < 0) & ((own < 0) | np.isin(own, customers))
        return np.union1d(near[free], incumbent.sites[clusters])


def _is_feasible(task: WindowTask, solution: Solution) -> bool:
    instance = task.instance
    if solution.open_sites.shape != (instance.p,) or solution.assignment.shape != (instance.n,):
        return False
    indices = np.concatenate(solution)
    in_range = indices.dtype.kind == "i" and indices.min() >= 0 and indices.max() < instance.m
    return bool(in_range) and check(instance, solution.assignment, solution.open_sites).feasible

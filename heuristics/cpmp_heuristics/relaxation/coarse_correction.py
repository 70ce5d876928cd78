"""Moves the multipliers of whole regions together, as the coarse-grid correction of a multigrid method does.

Where capacity is scarce, its price must rise to many times the distances, over a city or the whole map. A customer's
own subgradient barely shows that, but a region's mean does. So each region has a price of its own, which moves by
resilient propagation (Rprop): its step grows while the region's excess demand keeps its sign, and else halves.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import Neighbours, nearest
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.regions import make_regions
from cpmp_instances.arrays import Floats, Ints


class CorrectionParameters(NamedTuple):
    """How the regions' prices move. Steps are shares of the mean multiplier for a unit of demand."""

    first_step: float = 0.03
    """Longer reaches a high price sooner, and disturbs a problem that needs none."""
    least_step: float = 0.05
    """As a share of the subgradient method's own step. It lets a price that has settled move again."""
    growth: float = 1.4
    """The factor on a step whose sign holds. Higher gets further sooner, and overshoots more."""
    shrinkage: float = 0.5
    """The factor on a step whose sign turns."""
    balanced: float = 1e-3
    """A region whose excess demand is below this share keeps its price, which could otherwise rise for ever."""
    branching: int = 4
    """Regions in each region of the level above."""
    least_clusters: int = 3
    """In a mean region of the finest level. Smaller regions are left to the subgradient steps."""


CORRECTION = CorrectionParameters()


class CoarseCorrection:
    """The regions are made of the clusters around p sites, and the first level is the whole map."""

    def __init__(self, problem: Problem, neighbours: Neighbours, sites: Ints, unit: float) -> None:
        """`unit` is the mean multiplier for a unit of demand."""
        regions = make_regions(problem, neighbours, sites)
        self._demand, self._unit = problem.demand, unit
        self._cluster = np.maximum(nearest(problem, regions.sites, 1)[:, 0], 0).astype(np.int64)
        self._cluster_demand = np.bincount(self._cluster, problem.demand, len(sites))
        self._levels, count = [np.zeros(len(sites), np.int64)], CORRECTION.branching
        while count * CORRECTION.least_clusters <= len(sites):
            self._levels.append(regions.cut(count))
            count *= CORRECTION.branching
        self._steps = [np.full(level[-1] + 1, CORRECTION.first_step) for level in self._levels]
        self._signs = [np.zeros(len(steps)) for steps in self._steps]

    @property
    def longest_step(self) -> float:
        return max(
            float(np.average(steps[level], weights=self._cluster_demand))
            for level, steps in zip(self._levels, self._steps, strict=True)
        )

    def change(self, mean_subgradient: Floats, subgradient_step: float) -> Floats:
        """What to add to the multipliers. Each level answers only the excess demand that the levels above leave."""
        excess = np.bincount(self._cluster, self._demand * mean_subgradient, len(self._cluster_demand)).astype(float)
        prices = np.zeros(len(excess))
        for level, steps, signs in zip(self._levels, self._steps, self._signs, strict=True):
            demand = np.bincount(level, self._cluster_demand)
            share = np.bincount(level, excess) / np.where(demand > 0, demand, 1.0)
            excess = excess - share[level] * self._cluster_demand
            sign = np.sign(share) * (np.abs(share) > CORRECTION.balanced)
            steps *= np.where(sign * signs > 0, CORRECTION.growth, CORRECTION.shrinkage)
            np.maximum(steps, CORRECTION.least_step * subgradient_step, out=steps)
            signs[:] = sign
            prices += (steps * sign)[level]
        return np.asarray(self._unit * prices[self._cluster] * self._demand)

"""The relaxation of the whole problem, round by round, with solutions rounded from it."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.lagrange.relaxation import Relaxation, Round, first_multipliers
from cpmp_heuristics.lagrange.tree import K
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.seeding import sites_by_shares, with_enough_capacity
from cpmp_heuristics.settle import Priced, settle
from cpmp_instances.arrays import Ints
from cpmp_toolkit.hybrid.windows import Guide
from cpmp_toolkit.hybrid.workspace import Workspace

EARLY_ROUNDS = (Round(30, 0.1, 0.05, priced=False), Round(40, 0.08, 0.03), Round(60, 0.06, 0.02))
"""Short, with long steps, on a small sample of the sites."""
SAMPLE_PAIRS = 5_000_000
"""Then the sample grows to this size."""
LATE_ITERATIONS, LATE_STEPS = K("LATE", 900), (K("LATE0", 0.03), 0.0004)
LATE_ROUNDS, LATE_SAMPLED_ROUNDS = 3, 15
"""Multipliers that stay long on one sample come to suit that sample alone, so there the descent is cut finer."""
ROUNDED_CUSTOMERS, MOST_ROUNDINGS = 10_000, 4
"""After a round, as many roundings are tried as make this many customers, but at least one."""
LEAST_SHARE = 1e-3
SWEEPS, GREED = K("GSWEEPS", 40), K("GGREED", 3.0)


class Bounded(NamedTuple):
    bound: float
    guide: Guide
    found: Priced | None


class Bounding:
    def __init__(self, space: Workspace, sites: Ints, assignment: Ints | None, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        multipliers = first_multipliers(space.problem, sites, assignment)
        self.relaxation = Relaxation(space.problem, space.nearness, multipliers, sites, space.horizon)
        self.rounds, self._plans = 0, list(EARLY_ROUNDS)

    @property
    def settled(self) -> bool:
        """Whether more rounds would add little."""
        return self.rounds >= len(self._plans)

    def guide(self) -> Guide:
        return Guide(self.relaxation.multipliers, self.relaxation.shares)

    def advance(self, should_stop: Callable[[], bool]) -> Bounded:
        """One round. Once all are done, the last repeats."""
        self.relaxation.improve(self._plans[min(self.rounds, len(self._plans) - 1)], self._rng, should_stop)
        self.rounds += 1
        if self.rounds == len(EARLY_ROUNDS):
            self._plan_descent()
        due = len(self._plans) <= len(EARLY_ROUNDS) + LATE_ROUNDS or self.rounds % LATE_ROUNDS == 0
        found = self._round(should_stop) if due and not should_stop() else None
        return Bounded(self.relaxation.bound, self.guide(), found)

    def _plan_descent(self) -> None:
        self.relaxation.widen(SAMPLE_PAIRS)
        sampled = self.relaxation.sample_size < self._space.instance.m
        count = LATE_SAMPLED_ROUNDS if sampled else LATE_ROUNDS
        steps = np.geomspace(*LATE_STEPS, count + 1).tolist()
        self._plans += [Round(LATE_ITERATIONS // count, *pair, memory=0.5 * sampled) for pair in pairwise(steps)]

    def _round(self, should_stop: Callable[[], bool]) -> Priced | None:
        problem, nearness, shares = self._space.problem, self._space.nearness, self.relaxation.shares
        if (shares > LEAST_SHARE).sum() < problem.p:
            return None
        regions, found = make_regions(problem, nearness, np.flatnonzero(shares > LEAST_SHARE)), []
        for _ in range(max(1, min(MOST_ROUNDINGS, ROUNDED_CUSTOMERS // len(problem.demand)))):
            sites = with_enough_capacity(problem, sites_by_shares(problem, regions, shares, self._rng, GREED), 1.0)
            prices = self.relaxation.prices[sites]
            found.append(settle(problem, nearness, sites, sweeps=SWEEPS, prices=prices, should_stop=should_stop))
        return min(filter(None, found), key=lambda priced: priced.objective, default=None)

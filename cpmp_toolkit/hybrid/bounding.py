"""The relaxation of the whole problem, round by round, with solutions rounded from it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.lagrange.guessing import first_multipliers
from cpmp_heuristics.lagrange.relaxation import Relaxation, Round
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.relocation import relocate
from cpmp_heuristics.repair.sites import with_enough_capacity
from cpmp_heuristics.seeding import sites_by_shares
from cpmp_heuristics.settle import Priced, settle
from cpmp_instances.arrays import Ints
from cpmp_toolkit.hybrid.windows import Guide
from cpmp_toolkit.hybrid.workspace import Workspace

EARLY_ROUNDS = ((30, 0.1, 0.05), (40, 0.08, 0.03), (60, 0.06, 0.02))
"""Iterations, first step and last step: short rounds with long steps, on a small sample of the sites."""
SAMPLE_PAIRS = 5_000_000
"""Then the sample grows to this size, and the descent to short steps begins."""
DESCENT_ITERATIONS, FIRST_STEP, LAST_STEP = 900, 0.03, 0.0004
DESCENT_ROUNDS, SAMPLED_DESCENT_ROUNDS = 3, 15
"""Multipliers that stay long on one sample come to suit that sample alone, so there the descent is cut finer."""
DESCENT_TIME = 0.5
"""The descent gets steeper if it would take more than this share of the time that is left."""
PRICED_PAIRS, PRICED_PAIRS_PER_CUSTOMER = 2e8, 700
"""After a round. If that is not enough for all sites, only the last round gives a bound."""
ROUNDED_CUSTOMERS, MOST_ROUNDINGS = 10_000, 4
"""As many roundings are tried at a time as make this many customers, but at least one."""
LEAST_SHARE, GREED, SWEEPS = 1e-3, 3.0, 40
"""A rounding ignores the sites below this share, favours great shares by this power, and settles for so long."""
SHORT_ROUND, SHORT_MEMORY = 100, 0.5
"""The shares of fewer iterations than this are noisy, and are mixed with this weight of the earlier ones."""


class Bounded(NamedTuple):
    bound: float
    guide: Guide
    found: Priced | None


class Bounding:
    def __init__(self, space: Workspace, sites: Ints, assignment: Ints | None, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        multipliers = first_multipliers(space.problem, sites, assignment)
        self.relaxation = Relaxation(space.problem, space.nearness, multipliers, sites, space.horizon)
        self._priced_pairs = max(PRICED_PAIRS, PRICED_PAIRS_PER_CUSTOMER * space.instance.n)
        self._rounds, self._descended = 0, 0.0
        self._round_seconds, self._descent_seconds = 0.0, math.inf

    @property
    def settled(self) -> bool:
        """Whether more rounds would add little."""
        return self._descended >= 1

    def guide(self) -> Guide:
        return Guide(self.relaxation.multipliers, self.relaxation.shares)

    def advance(self, objective: float, should_stop: Callable[[], bool]) -> Bounded:
        """One round. `objective` is that of the best solution, or infinite."""
        self.relaxation.limit(objective)
        run, early = self._space.run, self._rounds < len(EARLY_ROUNDS)
        started = run.seconds
        plan = Round(*EARLY_ROUNDS[self._rounds], self._priced_pairs) if early else self._descend()
        self.relaxation.improve(plan, self._rng, should_stop)
        self._rounds, self._round_seconds = self._rounds + 1, run.seconds - started
        if self._rounds == len(EARLY_ROUNDS):
            self.relaxation.widen(SAMPLE_PAIRS)
            self._descent_seconds = math.inf if self._space.repeatable else DESCENT_TIME * run.seconds_left
        due = self._space.instance.n <= ROUNDED_CUSTOMERS or self._rounds % DESCENT_ROUNDS == 0 or self.settled
        found = self._round(should_stop) if due and not should_stop() else None
        return Bounded(self.relaxation.bound, self.guide(), found)

    def _descend(self) -> Round:
        sampled = self.relaxation.sample_size < self._space.instance.m
        count = SAMPLED_DESCENT_ROUNDS if sampled else DESCENT_ROUNDS
        hurry = self._round_seconds / max(self._descent_seconds, 1e-9)
        iterations = DESCENT_ITERATIONS // (count if hurry < 1 / SAMPLED_DESCENT_ROUNDS else SAMPLED_DESCENT_ROUNDS)
        stride = max(iterations / DESCENT_ITERATIONS, hurry) + 1e-9
        before = min(self._descended, max(0.0, 1 - stride))
        self._descended = min(1.0, self._descended + stride)
        first, last = (FIRST_STEP * (LAST_STEP / FIRST_STEP) ** part for part in (before, self._descended))
        priced_pairs = math.inf if self.settled else self._priced_pairs
        return Round(iterations, first, last, priced_pairs, memory=SHORT_MEMORY if iterations < SHORT_ROUND else 0.0)

    def _round(self, should_stop: Callable[[], bool]) -> Priced | None:
        problem, nearness, shares = self._space.problem, self._space.nearness, self.relaxation.shares
        support = np.flatnonzero(shares > LEAST_SHARE)
        if len(support) < problem.p:
            return None
        regions, found = make_regions(problem, nearness, support), []
        for _ in range(max(1, min(MOST_ROUNDINGS, ROUNDED_CUSTOMERS // len(problem.demand)))):
            sites = sites_by_shares(problem, regions, shares, self._rng, GREED)
            sites = np.sort(with_enough_capacity(problem, sites, spare=0.0))
            prices = self.relaxation.prices[sites]
            found.append(
                settle(
                    problem,
                    nearness,
                    sites,
                    sweeps=SWEEPS,
                    prices=prices,
                    repair_with=self._rng,
                    should_stop=should_stop,
                )
            )
        best = min(filter(None, found), key=lambda priced: priced.objective, default=None)
        return best and relocate(problem, nearness, self.relaxation.index, best, should_stop)

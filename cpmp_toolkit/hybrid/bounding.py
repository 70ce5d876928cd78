"""The relaxation of the whole problem, round by round, with solutions rounded from it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.lagrange.guessing import first_multipliers
from cpmp_heuristics.lagrange.relaxation import Relaxation, Round
from cpmp_heuristics.settle import Priced
from cpmp_instances.arrays import Ints
from cpmp_toolkit.hybrid.rounding import ROUNDED_CUSTOMERS, round_relaxation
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
WIDE_GAP, CLIMB_GAIN = 0.02, 0.03
CLIMB = Round(200, 0.1, 0.03, math.inf)
"""Where capacity is scarce, the multipliers have far to go. So a descent that leaves a wide gap is followed by rounds
of long steps, as long as each closes this share of the gap, and then by another descent."""
PRICED_PAIRS, PRICED_PAIRS_PER_CUSTOMER = 2e8, 700
"""After a round. If that is not enough for all sites, only the last round gives a bound."""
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
        self._climbs: int | None = None
        """The rounds of the present climb that have paid; None outside a climb."""

    @property
    def settled(self) -> bool:
        """Whether more rounds would add little."""
        return self._descended >= 1 and self._climbs is None

    def guide(self) -> Guide:
        return Guide(self.relaxation.multipliers, self.relaxation.shares)

    def advance(self, objective: float, should_stop: Callable[[], bool]) -> Bounded:
        """One round. `objective` is that of the best solution, or infinite."""
        self.relaxation.limit(objective)
        if self._climbs is None:
            due = self._improve(objective, should_stop)
        else:
            due = self._climb(self._climbs, objective, should_stop)
        found = round_relaxation(self._space, self.relaxation, self._rng, should_stop) if due else None
        return Bounded(self.relaxation.bound, self.guide(), found)

    def _improve(self, objective: float, should_stop: Callable[[], bool]) -> bool:
        """An early round or one of the descent. True if a rounding is due."""
        run, early = self._space.run, self._rounds < len(EARLY_ROUNDS)
        started = run.seconds
        plan = Round(*EARLY_ROUNDS[self._rounds], self._priced_pairs) if early else self._descend()
        self.relaxation.improve(plan, self._rng, should_stop)
        self._rounds, self._round_seconds = self._rounds + 1, run.seconds - started
        if self._rounds == len(EARLY_ROUNDS):
            self.relaxation.widen(SAMPLE_PAIRS)
            self._begin_descent()
        ended = self._descended >= 1
        if ended and self.relaxation.bound < (1 - WIDE_GAP) * objective < math.inf:
            self._climbs = 0
        return self._space.instance.n <= ROUNDED_CUSTOMERS or self._rounds % DESCENT_ROUNDS == 0 or ended

    def _climb(self, paid: int, objective: float, should_stop: Callable[[], bool]) -> bool:
        """A round of long steps, after `paid` that paid. If the first does not, the descent had reached the top."""
        relaxation = self.relaxation
        bound, before = relaxation.bound, self.guide()
        relaxation.improve(CLIMB, self._rng, should_stop)
        if relaxation.bound - bound > CLIMB_GAIN * (objective - bound):
            self._climbs = paid + 1
            return self._climbs % DESCENT_ROUNDS == 0
        self._climbs = None
        if paid:
            self._begin_descent()
        else:
            relaxation.multipliers, relaxation.shares = before
        return False

    def _begin_descent(self) -> None:
        self._descended = 0.0
        self._descent_seconds = math.inf if self._space.repeatable else DESCENT_TIME * self._space.run.seconds_left

    def _descend(self) -> Round:
        sampled = self.relaxation.sample_size < self._space.instance.m
        count = SAMPLED_DESCENT_ROUNDS if sampled else DESCENT_ROUNDS
        hurry = self._round_seconds / max(self._descent_seconds, 1e-9)
        iterations = DESCENT_ITERATIONS // (count if hurry < 1 / SAMPLED_DESCENT_ROUNDS else SAMPLED_DESCENT_ROUNDS)
        stride = max(iterations / DESCENT_ITERATIONS, hurry) + 1e-9
        before = min(self._descended, max(0.0, 1 - stride))
        self._descended = min(1.0, self._descended + stride)
        first, last = (FIRST_STEP * (LAST_STEP / FIRST_STEP) ** part for part in (before, self._descended))
        priced_pairs = math.inf if self._descended >= 1 else self._priced_pairs
        return Round(iterations, first, last, priced_pairs, memory=SHORT_MEMORY if iterations < SHORT_ROUND else 0.0)

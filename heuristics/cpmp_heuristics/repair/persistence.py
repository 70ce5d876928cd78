"""What repair does when shifts alone get stuck: it trades customers, changes sites, and in the end gives up."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_heuristics.repair.exchanges import SURCHARGE, make_market, trade
from cpmp_heuristics.repair.plan import Plan, overload, place_customers, restore_rules
from cpmp_heuristics.repair.shifts import shift_out
from cpmp_heuristics.repair.sites import Relocator, costs_of

# Raising any of the first three finds harder solutions, and takes longer to report a failure.
FRUITLESS_ATTEMPTS = 60
"""Attempts in a row that bring the overload no lower, before repair gives up."""
FRUITLESS_COVERS = 2000
"""Likewise, relocations that leave no fewer customers without a site."""
FIRST_PATIENCE = 6
"""Rounds of trades without progress that end an attempt. Each fruitless attempt adds one."""
PROGRESS = 0.98
"""What is left must fall below this share of the least so far to count as progress."""
STEPS_PER_ROUND = 40
STEPS_PER_OVERLOAD = 8
"""A round is longer by this much for each overloaded site."""
COST_FADING = 0.6
"""What a round leaves of the weight of cost against overload. Nearer 1 gives cheaper solutions, later."""
PRESSURE_FADING = 0.9
"""What a round leaves of the pressure that has built up. Nearer 1 pushes overload further, and reacts more slowly."""


class Persistence:
    """The search for feasibility on one plan, which it changes in place."""

    def __init__(self, problem: Problem, plan: Plan, rng: np.random.Generator, should_stop: Callable[[], bool]) -> None:
        self._problem, self._plan, self._rng, self._should_stop = problem, plan, rng, should_stop
        self._market = make_market(problem, rng)
        self._relocator = Relocator(problem, plan, self._market.pressure, rng)
        self._cost_weight: float | None = None

    def succeeds(self) -> bool:
        if not self._relocator.make_room():
            return False
        n, m = len(self._problem.demand), len(self._problem.capacity)
        least, fruitless = math.inf, 0
        while fruitless < min(FRUITLESS_ATTEMPTS, n + m) and self._cover():
            shift_out(self._problem, self._plan, self._should_stop)
            left = self._trade(FIRST_PATIENCE + fruitless)
            if left == 0:
                return restore_rules(self._problem, self._plan)
            least, fruitless = (left, 0) if left < PROGRESS * least else (least, fruitless + 1)
            self._relieve()
        return False

    def _cover(self) -> bool:
        """Change sites until every customer can use an open one."""
        problem, plan = self._problem, self._plan
        least, fruitless = math.inf, 0
        while fruitless < min(FRUITLESS_COVERS, len(plan.assignment) * problem.p) and not self._should_stop():
            place_customers(problem, plan, self._should_stop)
            uncovered = np.flatnonzero(plan.assignment < 0)
            if not len(uncovered):
                return True
            if self._should_stop() or not self._relocator.relocate(self._rng.choice(uncovered)):
                return False
            least, fruitless = (len(uncovered), 0) if len(uncovered) < least else (least, fruitless + 1)
        return False

    def _trade(self, patience: int) -> float:
        """Trade in rounds while that helps. Returns the least overload seen, which is the present one if it is zero."""
        problem, plan, market = self._problem, self._plan, self._market
        mean_demand = float(problem.demand.mean())
        if self._cost_weight is None:
            mean_cost = float(costs_of(problem, np.arange(len(plan.assignment)), plan.assignment).mean())
            self._cost_weight = mean_demand / mean_cost if mean_cost else 0.0
        least, idle = overload(plan), 0
        while least > 0 and idle < patience and not self._should_stop():
            steps = STEPS_PER_ROUND + STEPS_PER_OVERLOAD * int(np.count_nonzero(plan.room < 0))
            while steps and not self._should_stop():
                steps = trade(problem, plan, market, steps, self._cost_weight, SURCHARGE * mean_demand)
            restore_rules(problem, plan)
            self._cost_weight *= COST_FADING
            market.pressure[:] = 1 + PRESSURE_FADING * (market.pressure - 1)
            left = overload(plan)
            least, idle = min(least, left), 0 if left < PROGRESS * least else idle + 1
        return least

    def _relieve(self) -> None:
        """Open sites beside overloaded ones: one, or about half as many as the overload would fill."""
        problem, plan = self._problem, self._plan
        pressed = np.flatnonzero(plan.room[plan.assignment] < 0)
        count = 1 + int(overload(plan) * problem.p / problem.demand.sum() / 2)
        for customer in self._rng.permutation(pressed)[:count]:
            if self._should_stop() or not self._relocator.relocate(customer):
                return
            place_customers(problem, plan, self._should_stop)

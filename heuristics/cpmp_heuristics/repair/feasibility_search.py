"""What repair does when shifts alone get stuck: it trades customers, changes sites, and in the end gives up."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_heuristics.repair.exchanges import make_market, trade
from cpmp_heuristics.repair.plan import Plan, overload, place_customers, restore_rules
from cpmp_heuristics.repair.shifts import shift_out
from cpmp_heuristics.repair.sites import Relocator, costs_of

# Raising any of the first four finds harder solutions, and takes longer to report a failure.


class FeasibilityParameters(NamedTuple):
    """How long repair goes on. More patience finds harder solutions, and takes longer to report a failure."""

    fruitless_rounds: int = 4000
    """Rounds of trades that bring the overload no lower, before repair gives up."""
    fruitless_rounds_per_node: int = 10
    """A small problem gives up after this many fruitless rounds for each customer and site."""
    fruitless_covers: int = 2000
    """Relocations that leave no fewer customers without a site, before repair gives up."""
    first_patience: int = 5
    """Rounds without progress that end an attempt. It grows while the trouble is the packing and not the sites."""
    progress: float = 0.98
    """What is left must fall below this share of the least so far to count as progress."""
    setback: float = 1.2
    """New sites are kept if they leave at most this many times the overload. More wanders further."""
    lenience: float = 1.05
    """Each undoing raises the allowed setback by this factor, so that no choice of sites holds the search for ever."""
    surcharges: tuple[float, float] = (0.0, 0.25)
    """Attempts take turns to count any overload as this many mean demands more. None spreads overload thin and costs
    less; some gathers it, and makes a tiny one worth a large trade. Each packs what the other cannot."""
    steps_per_round: int = 40
    """Trades or rises of pressure in a round. More react later to a lack of progress."""
    steps_per_overload: int = 8
    """A round is longer by this much for each overloaded site."""
    cost_fading: float = 0.6
    """What a round leaves of the weight of cost against overload. Nearer 1 gives cheaper solutions, later."""
    pressure_fading: float = 0.9
    """What a round leaves of the pressure that has built up. Nearer 1 pushes overload further, and reacts more
    slowly."""


FEASIBILITY = FeasibilityParameters()


class Persistence:
    """The search for feasibility on one plan, which it changes in place."""

    def __init__(self, problem: Problem, plan: Plan, rng: np.random.Generator, should_stop: Callable[[], bool]) -> None:
        self._problem, self._plan, self._rng, self._should_stop = problem, plan, rng, should_stop
        self._market = make_market(problem, rng)
        self._relocator = Relocator(problem, plan, self._market.pressure, rng)
        self._mean_demand = float(problem.demand.mean())
        self._cost_weight: float | None = None
        self._kept = [array.copy() for array in (*plan, self._market.pressure)]
        self._kept_overload = math.inf

    def succeeds(self) -> bool:
        """Each attempt covers the customers, shifts, trades, and leaves other sites to the next."""
        problem, plan = self._problem, self._plan
        if not self._relocator.make_room():
            return False
        most_fruitless = min(
            FEASIBILITY.fruitless_rounds,
            FEASIBILITY.fruitless_rounds_per_node * (len(plan.assignment) + len(plan.room)),
        )
        least, fruitless, patience, surcharges = math.inf, 0, FEASIBILITY.first_patience, cycle(FEASIBILITY.surcharges)
        while fruitless < most_fruitless and self._cover():
            shift_out(problem, plan, self._should_stop)
            left = self._trade(patience, next(surcharges) * self._mean_demand)
            if left == 0:
                return restore_rules(problem, plan)
            least, fruitless = (left, 0) if left < FEASIBILITY.progress * least else (least, fruitless + patience)
            self._keep_or_undo(left)
            relocated = self._relieve()
            patience = (
                patience + 1
                if left < self._mean_demand or not relocated
                else max(FEASIBILITY.first_patience, patience - 1)
            )
        return False

    def _cover(self) -> bool:
        """Change sites until every customer can use an open one."""
        problem, plan = self._problem, self._plan
        least, fruitless = math.inf, 0
        while (
            fruitless < min(FEASIBILITY.fruitless_covers, len(plan.assignment) * problem.p) and not self._should_stop()
        ):
            place_customers(problem, plan, self._should_stop)
            uncovered = np.flatnonzero(plan.assignment < 0)
            if not len(uncovered):
                return True
            if self._should_stop() or not self._relocator.relocate(int(self._rng.choice(uncovered))):
                return False
            least, fruitless = (len(uncovered), 0) if len(uncovered) < least else (least, fruitless + 1)
        return False

    def _trade(self, patience: int, surcharge: float) -> float:
        """Trade in rounds while that helps. Returns the least overload seen, which is the present one if it is zero."""
        problem, plan, market = self._problem, self._plan, self._market
        if self._cost_weight is None:
            mean_cost = float(costs_of(problem, np.arange(len(plan.assignment)), plan.assignment).mean())
            self._cost_weight = self._mean_demand / mean_cost if mean_cost else 0.0
        least, idle = overload(plan), 0
        while least > 0 and idle < patience and not self._should_stop():
            steps = FEASIBILITY.steps_per_round + FEASIBILITY.steps_per_overload * int(np.count_nonzero(plan.room < 0))
            while steps and not self._should_stop():
                steps = trade(problem, plan, market, steps, self._cost_weight, surcharge)
            restore_rules(problem, plan)
            self._cost_weight *= FEASIBILITY.cost_fading
            market.pressure[:] = 1 + FEASIBILITY.pressure_fading * (market.pressure - 1)
            left = overload(plan)
            least, idle = min(least, left), 0 if left < FEASIBILITY.progress * least else idle + 1
        return least

    def _keep_or_undo(self, left: float) -> None:
        """Go back to the sites of before if the new ones did much worse."""
        present = [*self._plan, self._market.pressure]
        if left <= FEASIBILITY.setback * self._kept_overload or np.array_equal(present[0], self._kept[0]):
            self._kept, self._kept_overload = [array.copy() for array in present], left
        else:
            for array, kept in zip(present, self._kept, strict=True):
                array[:] = kept
            self._kept_overload *= FEASIBILITY.lenience

    def _relieve(self) -> bool:
        """Open sites beside overloaded ones: one, or about half as many as the overload would fill. False if none."""
        problem, plan = self._problem, self._plan
        pressed = np.flatnonzero(plan.room[plan.assignment] < 0)
        count = 1 + int(overload(plan) * problem.p / problem.demand.sum() / 2)
        for done, customer in enumerate(self._rng.permutation(pressed)[:count]):
            if self._should_stop() or not self._relocator.relocate(customer):
                return done > 0
            place_customers(problem, plan, self._should_stop)
        return True

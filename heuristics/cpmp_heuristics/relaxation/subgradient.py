"""Raises the bound of a core by subgradient steps with momentum, and averages the relaxed solutions on the way.

The steps shrink on a fixed schedule and are never taken back. The volume algorithm, which returns to its best point,
stalls on large problems, where some region always gets worse, and is slow to move the price of a crowded town.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.relaxation.core import Core
from cpmp_heuristics.relaxation.knapsack import Items
from cpmp_heuristics.relaxation.subproblem import RegionLimits, Relaxed, items_for, make_relaxed, relax
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import callee, inner

BOUND, STEP, ITERATIONS, TOTAL_WEIGHT, INTEGRAL = range(5)
MOST_FALL = 0.2
"""Of its scale, how much further below zero a multiplier may go in one run. From too far it comes back slowly."""


class StepRule(NamedTuple):
    first_step: float
    """As a share of each multiplier's scale."""
    decay: float
    """The factor on the step from one iteration to the next."""
    smoothing: float
    """The weight of the newest subgradient in the direction. Less is steadier, and slower to turn."""
    knapsack_steps: int


class Dual(NamedTuple):
    multipliers: Floats
    """The best so far."""
    trial: Floats
    scale: Floats
    """How fast each multiplier moves. Costs in a town and in the countryside differ by orders of magnitude."""
    ceiling: Floats
    """No pair left out of the core costs less, so that below it the core's bound holds without those pairs."""
    lowest: Floats
    """Zero, unless least loads make a customer worth having."""
    direction: Floats
    gradient: Floats
    gradient_sum: Floats
    """Since the last call of `mean_subgradient`."""
    site_weight: Floats
    pair_weight: Floats
    figures: Floats


class Subgradient:
    """One run on one core, which can be continued."""

    def __init__(
        self,
        core: Core,
        limits: RegionLimits,
        start: Floats,
        scale: Floats,
        ceiling: Floats,
        step_rule: StepRule,
        *,
        pairs: bool,
    ) -> None:
        """With `pairs`, the use of each pair is averaged too."""
        self.core, self.limits, self.step_rule = core, limits, step_rule
        self.relaxed, self.items = make_relaxed(core), items_for(core)
        start, (direction, gradient, gradient_sum) = np.minimum(start, ceiling), np.zeros((3, len(start)))
        weights = np.zeros(len(core.site)), np.zeros(len(core.customer) if pairs else 0)
        figures = np.array([-math.inf, step_rule.first_step, 0, 0, 0])
        lowest = np.minimum(start, 0.0) - MOST_FALL * scale if core.need.max() > 0 else np.zeros(len(start))
        self.dual = Dual(
            start, start.copy(), scale, ceiling, lowest, direction, gradient, gradient_sum, *weights, figures
        )

    def advance(self, iterations: int, cutoff: float = math.inf) -> None:
        """Stops early at the cutoff, or at a relaxed solution that is feasible."""
        _advance(self.core, self.limits, self.dual, self.relaxed, self.items, self.step_rule, iterations, cutoff)

    def mean_subgradient(self, iterations: int) -> Floats:
        """Over the iterations since the last call, which were so many."""
        mean = self.dual.gradient_sum / iterations
        self.dual.gradient_sum[:] = 0.0
        return mean

    @property
    def step(self) -> float:
        return float(self.dual.figures[STEP])

    def forget_best(self) -> None:
        """Let the multipliers from here on count as best, even if the noise of their steps hides their progress."""
        if not self.integral and self.bound < math.inf:
            self.dual.figures[BOUND] = -math.inf

    @property
    def bound(self) -> float:
        return float(self.dual.figures[BOUND])

    @property
    def multipliers(self) -> Floats:
        return self.dual.multipliers

    @property
    def iterations(self) -> int:
        return int(self.dual.figures[ITERATIONS])

    @property
    def integral(self) -> bool:
        """Whether the shares are a feasible solution, whose objective is the bound."""
        return bool(self.dual.figures[INTEGRAL])

    def site_shares(self) -> Floats:
        """How far each site is open."""
        return self.dual.site_weight / float(self.dual.figures[TOTAL_WEIGHT])

    def pair_shares(self) -> Floats:
        return self.dual.pair_weight / float(self.dual.figures[TOTAL_WEIGHT])


def likeliest_sites(core: Core, pair_shares: Floats, positions: Ints) -> Ints:
    """For each customer, which of these sites of the core has the greatest share of it; -1 if none has any."""
    choice = np.full(len(core.demand), -1)
    _likeliest(core, pair_shares, positions, choice, np.zeros(len(choice)))
    return choice


@inner
def _advance(
    core: Core,
    limits: RegionLimits,
    dual: Dual,
    relaxed: Relaxed,
    items: Items,
    step_rule: StepRule,
    iterations: int,
    cutoff: float,
) -> None:
    figures = dual.figures
    for _ in range(iterations):
        if figures[BOUND] >= cutoff or figures[INTEGRAL]:
            return
        bound = relax(core, limits, dual.trial, relaxed, items, step_rule.knapsack_steps)
        if bound == math.inf:
            figures[BOUND] = bound
            return
        figures[ITERATIONS] += 1
        # Later solutions count for more, since the early ones belong to poor multipliers.
        if _tally(core, dual, relaxed, figures[ITERATIONS] ** 2):
            _keep_only_last(core, dual, relaxed)
        if bound > figures[BOUND]:
            figures[BOUND] = bound
            for i in range(len(dual.trial)):
                dual.multipliers[i] = dual.trial[i]
        _step(dual, step_rule.smoothing, figures[STEP])
        figures[STEP] *= step_rule.decay


@callee
def _tally(core: Core, dual: Dual, relaxed: Relaxed, weight: float) -> bool:
    """Find the subgradient and add the relaxed solution to the average. True if it is feasible."""
    for i in range(len(dual.gradient)):
        dual.gradient[i] = 1.0
    dual.figures[TOTAL_WEIGHT] += weight
    whole = True
    for s in range(len(core.site)):
        if relaxed.chosen[s]:
            dual.site_weight[s] += weight
            whole &= relaxed.share[s] == 1
            end = core.start[s] + relaxed.packed_count[s]
            for at in range(core.start[s], end):
                a, share = np.uint32(relaxed.packed[at]), relaxed.share[s] if at == end - 1 else 1.0
                dual.gradient[np.uint32(core.customer[a])] -= share
                if len(dual.pair_weight):
                    dual.pair_weight[a] += weight * share
    for i in range(len(dual.gradient)):
        whole &= dual.gradient[i] == 0
    return whole and _meets_least_loads(core, relaxed)


@callee
def _meets_least_loads(core: Core, relaxed: Relaxed) -> bool:
    for s in range(len(core.site)):
        if relaxed.chosen[s]:
            short = core.need[s]
            for at in range(core.first_free[s], core.start[s] + relaxed.packed_count[s]):
                short -= core.demand[core.customer[relaxed.packed[at]]]
            if short > 0:
                return False
    return True


@callee
def _keep_only_last(core: Core, dual: Dual, relaxed: Relaxed) -> None:
    for s in range(len(dual.site_weight)):
        dual.site_weight[s] = 0.0
    for a in range(len(dual.pair_weight)):
        dual.pair_weight[a] = 0.0
    dual.figures[TOTAL_WEIGHT], dual.figures[INTEGRAL] = 0.0, 1.0
    _tally(core, dual, relaxed, 1.0)


@callee
def _step(dual: Dual, smoothing: float, step: float) -> None:
    for i in range(len(dual.trial)):
        dual.gradient_sum[i] += dual.gradient[i]
        dual.direction[i] += smoothing * (dual.gradient[i] - dual.direction[i])
        dual.trial[i] = max(
            dual.lowest[i], min(dual.ceiling[i], dual.trial[i] + step * dual.direction[i] * dual.scale[i])
        )


@inner
def _likeliest(core: Core, pair_weight: Floats, positions: Ints, choice: Ints, greatest: Floats) -> None:
    for k in range(len(positions)):
        for a in range(core.start[positions[k]], core.start[positions[k] + 1]):
            if pair_weight[a] > greatest[core.customer[a]]:
                greatest[core.customer[a]], choice[core.customer[a]] = pair_weight[a], k

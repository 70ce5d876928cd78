"""Reduced-cost fixing: drops the sites and pairs that no solution below the cutoff uses, and fixes those all must."""

from __future__ import annotations

import math

import numpy as np

from cpmp_heuristics.column_generation.generation import ColumnGeneration
from cpmp_heuristics.relaxation.core import DROPPED, FORCED, Core, states
from cpmp_heuristics.relaxation.subgradient import Subgradient
from cpmp_heuristics.relaxation.subproblem import RegionLimits, Relaxed, estimate, pack_all, relax
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner


def flip_penalties(ascent: Subgradient) -> tuple[float, Floats]:
    """The bound at the best multipliers, and what it gains if each site is opened or closed against its choice."""
    core, limits, relaxed = ascent.core, ascent.limits, ascent.relaxed
    bound = relax(core, limits, ascent.multipliers, relaxed, ascent.items, ascent.step_rule.knapsack_steps)
    pack_all(core, ascent.multipliers, relaxed, ascent.items, ascent.step_rule.knapsack_steps)
    return bound, penalties_of(core, limits, relaxed)


def penalties_of(core: Core, limits: RegionLimits, relaxed: Relaxed) -> Floats:
    penalties = np.empty(len(core.site))
    _flip_penalties(core, limits, relaxed, np.empty((3, len(limits.parent))), penalties)
    return penalties


def reduced_states(ascent: Subgradient, cutoff: float) -> tuple[Ints, Ints]:
    """States for `restrict` that keep every solution of the core whose objective is below the cutoff."""
    bound, penalties = flip_penalties(ascent)
    site_state, pair_state = states(ascent.core)
    _reduce(ascent.core, ascent.multipliers, ascent.relaxed, penalties, cutoff - bound, site_state, pair_state)
    return site_state, pair_state


def priced_states(generation: ColumnGeneration, cutoff: float) -> tuple[Ints, Ints]:
    """The same from a bound with cuts. Cuts only lower a knapsack's value, so the estimates without them hold."""
    core, (bound, relaxed) = generation.core, generation.priced_within(max(0.0, cutoff - generation.bound))
    penalties, (site_state, pair_state) = penalties_of(core, generation.limits, relaxed), states(core)
    _reduce(core, generation.multipliers, relaxed, penalties, cutoff - bound, site_state, pair_state)
    return site_state, pair_state


@inner
def _flip_penalties(core: Core, limits: RegionLimits, relaxed: Relaxed, work: Floats, penalties: Floats) -> None:
    """In a matroid one exchange restores the optimum: with the worst site that may leave, or best that may enter."""
    opened, leaving, entering = work[0], work[1], work[2]
    for r in range(len(opened)):
        opened[r], leaving[r], entering[r] = 0, math.inf, -math.inf
    for s in range(len(core.site)):
        r = limits.region[s]
        opened[r] += relaxed.chosen[s]
        if not relaxed.chosen[s]:
            entering[r] = max(entering[r], relaxed.profit[s])
        elif not core.must_open[s]:
            leaving[r] = min(leaving[r], relaxed.profit[s])
    for r in range(len(opened) - 1, 0, -1):
        parent = limits.parent[r]
        opened[parent] += opened[r]
        if opened[r] > limits.least[r]:
            leaving[parent] = min(leaving[parent], leaving[r])
        if opened[r] < limits.most[r]:
            entering[parent] = max(entering[parent], entering[r])
    # Where the number of sites may change, a site needs no other in exchange.
    leaving[0] = min(leaving[0], 0.0 if opened[0] < limits.most[0] else math.inf)
    entering[0] = max(entering[0], 0.0 if opened[0] > limits.least[0] else -math.inf)
    for r in range(1, len(opened)):
        if opened[r] < limits.most[r]:
            leaving[r] = min(leaving[r], leaving[limits.parent[r]])
        if opened[r] > limits.least[r]:
            entering[r] = max(entering[r], entering[limits.parent[r]])
    for s in range(len(core.site)):
        r = limits.region[s]
        if core.must_open[s]:
            penalties[s] = math.inf
        else:
            penalties[s] = relaxed.profit[s] - entering[r] if relaxed.chosen[s] else leaving[r] - relaxed.profit[s]


@inner
def _reduce(
    core: Core, multipliers: Floats, relaxed: Relaxed, penalties: Floats, gap: float, site_state: Ints, pair_state: Ints
) -> None:
    for s in range(len(core.site)):
        if penalties[s] > gap:
            site_state[s] = FORCED if relaxed.chosen[s] else DROPPED
        allowed_loss = gap if relaxed.chosen[s] else gap - penalties[s]
        if site_state[s] == DROPPED or core.split:  # a small enough share can afford any pair
            continue
        # Going against the sign of a pair's reduced value takes that much off the estimate.
        excess = max(0.0, estimate(core, multipliers, relaxed.price[s], s) - relaxed.profit[s])
        for a in range(core.first_free[s], core.start[s + 1]):
            value = multipliers[core.customer[a]] - core.cost[a]
            reduced = value - relaxed.price[s] * core.demand[core.customer[a]]
            if -reduced - excess > allowed_loss or (-value > allowed_loss and core.need[s] <= 0):
                pair_state[a] = DROPPED
            elif reduced - excess > allowed_loss:
                pair_state[a] = FORCED

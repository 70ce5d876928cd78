"""The Metropolis moves of the annealing: a shift, a shift that ejects another customer, and a step of a median."""

from __future__ import annotations

import math
from typing import NamedTuple

from cpmp_heuristics.local_search.moves import Clusters, cost_at, extra_cost, is_pinned, move_median, shift
from cpmp_heuristics.neighbours import Neighbours
from cpmp_heuristics.problem import Problem, cost
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, int64, tiny


class Heat(NamedTuple):
    """The state of the cooling schedule, and the rates at which prices and penalties adapt in each sweep."""

    temperature: float
    rise: float
    fall: float
    drift: float
    partners: int
    """Members of the new cluster that are weighed for ejection."""
    median_moves: int
    """In each sweep."""


class Chance(NamedTuple):
    seed: Ints
    """The state of a linear congruential generator."""
    exponential: Floats
    """A table of 4,096 standard exponential variates."""
    cursor: Ints
    """For each cluster, the member with which the search for a partner goes on."""


@inner
def sweep(
    problem: Problem, neighbours: Neighbours, state: Clusters, chance: Chance, active: Ints, heat: Heat, sweeps: int
) -> None:
    """In each sweep every active customer tries one move."""
    for _ in range(sweeps):
        for i in active:
            _try_customer(problem, state, chance, i, heat)
        for _ in range(heat.median_moves):
            _try_median(problem, neighbours, state, chance, heat)
        for s in range(len(state.site)):
            state.penalty[s] = max(
                state.least_penalty, state.penalty[s] * (heat.rise if state.room[s] < 0 else heat.fall)
            )
            excess = max(-1.0, min(1.0, -state.room[s] / state.entry))
            state.price[s] = max(0.0, state.price[s] + heat.drift * excess * state.penalty[s])


@tiny
def _bits(chance: Chance) -> int:
    """48 random bits."""
    chance.seed[0] = chance.seed[0] * 6364136223846793005 + 1442695040888963407
    return int(chance.seed[0] >> 16) & 0xFFFFFFFFFFFF


@tiny
def _try_customer(problem: Problem, state: Clusters, chance: Chance, i: int, heat: Heat) -> None:
    bits, home, demand = _bits(chance), state.cluster[i], problem.demand[i]
    # The product of two uniform numbers favours the nearer clusters.
    k = ((bits >> 36) * (2048 + ((bits >> 25) & 2047)) * state.near.shape[1]) >> 24
    target = int64(state.near[i, k])
    if target == home:
        target = int64(state.near[i, min(k + 1, state.near.shape[1] - 1)])
    if target < 0 or target == home:
        return
    paid, allowed = cost(problem, i, state.site[target]), heat.temperature * chance.exponential[(bits >> 12) & 4095]
    change, relief = paid - state.paid[i], extra_cost(state, home, -demand)
    if not change + relief + state.price[target] * demand < allowed or is_pinned(problem, state, i):
        return
    best, partner, partner_paid = change + relief + extra_cost(state, target, demand), int64(-1), 0.0
    if best >= allowed:
        other = chance.cursor[target]
        other = first = other if other >= 0 and state.cluster[other] == target else state.head[target]
        for _ in range(heat.partners if other >= 0 else 0):
            net = demand - problem.demand[other]
            total = change + extra_cost(state, target, net) + extra_cost(state, home, -net) - state.paid[other]
            if total < allowed:
                back = cost(problem, other, state.site[home])
                if total + back < best and not is_pinned(problem, state, other):
                    best, partner, partner_paid = total + back, other, back
            other = state.after[other] if state.after[other] >= 0 else state.head[target]
            if other == first:
                break
        chance.cursor[target] = other
    if best < allowed:
        shift(problem, state, i, target, paid)
        if partner >= 0:
            shift(problem, state, partner, home, partner_paid)


@tiny
def _try_median(problem: Problem, neighbours: Neighbours, state: Clusters, chance: Chance, heat: Heat) -> None:
    """Try a site near a random customer, or near its median, as the median of its cluster."""
    i, bits = ((_bits(chance) >> 16) * len(state.cluster)) >> 32, _bits(chance)
    s = state.cluster[i]
    here = state.site[s]
    source, k = (
        (i, 0) if bits >> 47 else (neighbours.anchor[here], (((bits >> 35) & 4095) * neighbours.sites.shape[1]) >> 12)
    )
    j = int64(neighbours.sites[source, k])
    if j < 0 or state.tried[j] < 0 or problem.required[here]:
        return
    limit = cost_at(problem, state, s, here, math.inf) + heat.temperature * chance.exponential[(bits >> 12) & 4095]
    if cost_at(problem, state, s, j, limit) < limit:
        move_median(problem, state, s, j)

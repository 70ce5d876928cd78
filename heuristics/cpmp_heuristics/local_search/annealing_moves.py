"""The Metropolis moves of the annealing: two clusters exchange up to two customers each, or a median takes a step."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.local_search.moves import (
    PENALTY_RANGE,
    Clusters,
    cost_at,
    extra_cost,
    is_pinned,
    least_extra_cost,
    misfits,
    move_median,
    shift,
)
from cpmp_heuristics.neighbours import Neighbours
from cpmp_heuristics.problem import Problem, cost
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, int64, tiny

VARIATES = 4096


class Heat(NamedTuple):
    """One stage of the cooling schedule."""

    temperature: float
    least_penalty: float
    rise: float
    """The factor on a site's penalty after a sweep that leaves it overloaded."""
    fall: float
    """The factor after any other sweep."""
    companions: float
    """The share of the moves in which a second customer goes along."""
    median_moves: int
    """In each sweep."""


class Chance(NamedTuple):
    seed: Ints
    """The state of a linear congruential generator."""
    exponential: Floats
    """A table of `VARIATES` standard exponential variates."""
    cursor: Ints
    """For each cluster, the member with which the search for a partner goes on."""
    partner: Ints
    extra: Floats
    """Work space: the members that could go back, and what each would cost more."""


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
            penalty = max(heat.least_penalty, state.penalty[s] * (heat.rise if misfits(state, s) else heat.fall))
            state.penalty[s] = min(penalty, PENALTY_RANGE * state.least_penalty)


@tiny
def _bits(chance: Chance) -> int:
    """48 random bits."""
    chance.seed[0] = chance.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int64(chance.seed[0] >> np.uint64(16))


@tiny
def _try_customer(problem: Problem, state: Clusters, chance: Chance, i: int, heat: Heat) -> None:
    """Send customer i, alone or with a companion, to a near cluster, which sends back its best two members at most."""
    bits, home, demand = _bits(chance), state.cluster[i], problem.demand[i]
    # The product of two uniform numbers favours the nearer clusters.
    k = ((bits >> 36) * (2048 + ((bits >> 25) & 2047)) * state.near.shape[1]) >> 24
    target = int64(state.near[i, k])
    if target == home:
        target = int64(state.near[i, min(k + 1, state.near.shape[1] - 1)])
    if target < 0 or target == home:
        return
    paid, allowed = cost(problem, i, state.site[target]), heat.temperature * chance.exponential[(bits >> 12) % VARIATES]
    change, relief = paid - state.paid[i], min(extra_cost(state, home, -demand), -state.price[home] * demand)
    if not change + relief + least_extra_cost(state, target, demand) < allowed or is_pinned(problem, state, i):
        return
    companion, companion_paid = int64(-1), 0.0
    if (bits & 4095) < 4096 * heat.companions:
        companion = _next_member(state, chance, home)
        companion_paid = cost(problem, companion, state.site[target])
        if companion == i or is_pinned(problem, state, companion):
            companion = -1
        else:
            change, demand = change + companion_paid - state.paid[companion], demand + problem.demand[companion]
    best, first, second, count = change + _exchange_cost(state, home, target, demand), int64(-1), int64(-1), 0
    if best >= allowed and state.head[target] >= 0:
        best, start = allowed, int64(-1)
        for _ in range(len(chance.partner)):
            other = _next_member(state, chance, target)
            if other == start:
                break
            start = other if start < 0 else start
            extra = cost(problem, other, state.site[home]) - state.paid[other]
            if is_pinned(problem, state, other):
                continue
            chance.partner[count], chance.extra[count] = other, extra
            net = demand - problem.demand[other]
            total = change + extra + _exchange_cost(state, home, target, net)
            if total < best:
                best, first, second = total, other, -1
            for b in range(count if net > 0 else 0):
                total = change + extra + chance.extra[b]
                total += _exchange_cost(state, home, target, net - problem.demand[chance.partner[b]])
                if total < best:
                    best, first, second = total, other, chance.partner[b]
            count += 1
    if best < allowed:
        shift(problem, state, i, target, paid)
        if companion >= 0:
            shift(problem, state, companion, target, companion_paid)
        for other in (first, second):
            if other >= 0:
                shift(problem, state, other, home, cost(problem, other, state.site[home]))


@tiny
def _exchange_cost(state: Clusters, home: int, target: int, net: float) -> float:
    return extra_cost(state, home, -net) + extra_cost(state, target, net)


@tiny
def _next_member(state: Clusters, chance: Chance, s: int) -> int:
    """The members of a cluster that has any, in turn."""
    i = chance.cursor[s]
    i = state.after[i] if i >= 0 and state.cluster[i] == s else -1
    chance.cursor[s] = i if i >= 0 else state.head[s]
    return int(chance.cursor[s])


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
    limit = cost_at(problem, state, s, here, math.inf) + heat.temperature * chance.exponential[(bits >> 12) % VARIATES]
    if cost_at(problem, state, s, j, limit) < limit:
        move_median(problem, state, s, j)

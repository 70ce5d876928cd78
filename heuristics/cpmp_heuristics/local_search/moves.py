"""The neighbourhoods of the penalty search: shifts, swaps, ejection chains of two, and moving a median."""

from __future__ import annotations

import math
from typing import NamedTuple

from cpmp_heuristics.neighbours import Neighbours
from cpmp_heuristics.problem import Problem, cost
from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import callee, inner, int64, tiny


class MoveParameters(NamedTuple):
    """The size of the neighbourhoods, against the time of a sweep."""

    partners: int = 30
    """Members of full clusters that are tried, for one customer, for leaving to make room."""
    stale: int = 2
    """Two clusters unchanged for this many sweeps are not searched for an ejection again, which saves most of the
    time."""
    negligible: float = 1e-5
    """A feasible solution whose objective moves by less than this share between two looks at the medians is done."""
    small_cluster: int = 24
    """In a cluster up to this size, sites near every member are tried as its median, which takes its square in time."""
    member_sites: int = 2
    """The sites that are tried near each member of a small cluster."""
    recentre_every: int = 3
    """Sweeps over the customers between two looks at the medians."""


MOVES = MoveParameters()

PENALTY_RANGE = 1e9
"""The greatest penalty over the least."""
NOISE = 1e-11
"""A gain below this share of the costs involved is rounding error."""


class Clusters(NamedTuple):
    """A solution as p clusters, each a linked list of customers."""

    forbidden_cost: float
    """What a customer pays for a forbidden pair."""
    least_penalty: float
    entry: float
    """Any overload counts as this much more, so that the last small ones are worth removing."""
    site: Ints
    room: Floats
    """Capacity less load; negative for an overload."""
    most_room: Floats
    """Capacity less the least load, if there is one. More room is an underload, which counts like an overload."""
    price: Floats
    """Of each unit of load. It steers customers along chains of full clusters, which no single move can."""
    penalty: Floats
    """Of each unit of overload, on top of the price."""
    head: Ints
    changed: Flags
    moved: Flags
    unchanged: Ints
    """For each cluster, the sweeps since it last changed or was overloaded."""
    cluster: Ints
    paid: Floats
    after: Ints
    before: Ints
    near: Ints
    """For each customer the nearest clusters, and what each would cost."""
    near_cost: Floats
    tried: Ints
    """For each site: -1 if it is open, or else when it was last tried as a median."""
    clock: Ints


@inner
def start(problem: Problem, state: Clusters) -> None:
    """Link up the clusters. A customer without one joins the cheapest at the prices."""
    for s in range(len(state.site)):
        own, state.most_room[s] = problem.own_customer[state.site[s]], _most_room(problem, state.site[s])
        if own >= 0:
            state.cluster[own] = s
    for i in range(len(state.cluster)):
        s, least = state.cluster[i], math.inf
        if s < 0:
            for k in range(state.near.shape[1]):
                priced = state.near_cost[i, k] + state.price[state.near[i, k]] * problem.demand[i]
                if priced < least:
                    s, least = state.near[i, k], priced
        s = int64(max(s, 0))
        _join(problem, state, i, s, min(state.forbidden_cost, cost(problem, i, state.site[s])))


@inner
def improve(
    problem: Problem, neighbours: Neighbours, state: Clusters, sweeps: int, rise: float, fall: float, drift: float
) -> bool:
    """Sweep, multiplying the penalties by `rise` where there is overload and by `fall` elsewhere.

    A price moves by `drift` times the penalty: up with overload, down with room to spare.

    Returns early, with True, at a local optimum without overload.
    """
    before = math.inf
    for sweep in range(sweeps):
        moves = 0
        for i in range(len(state.cluster)):
            moves += _move_customer(problem, state, i)
        done = False
        if moves == 0 or sweep % MOVES.recentre_every == 1:
            moves += recentre_all(problem, neighbours, state)
            total = 0.0
            for i in range(len(state.paid)):
                total += state.paid[i]
            done, before = moves == 0 or abs(before - total) < MOVES.negligible * total, total
        if _adapt_penalties(problem, state, rise, fall, drift) and done:
            return True
    return False


@inner
def spill(problem: Problem, state: Clusters) -> None:
    """Move customers out of overloaded clusters to the cheapest cluster with room, however far it is."""
    for i in range(len(state.cluster)):
        if state.room[state.cluster[i]] < 0 and problem.demand[i] > 0 and not is_pinned(problem, state, i):
            target, least = int64(-1), math.inf
            for s in range(len(state.site)):
                if state.room[s] >= problem.demand[i] and cost(problem, i, state.site[s]) < least:
                    target, least = s, cost(problem, i, state.site[s])
            if target >= 0:
                shift(problem, state, i, target, least)


@tiny
def is_pinned(problem: Problem, state: Clusters, i: int) -> bool:
    return bool(problem.own_customer[state.site[state.cluster[i]]] == i)


@tiny
def _overload_cost(state: Clusters, s: int, room: float) -> float:
    excess = max(-room, room - state.most_room[s])
    return float(state.penalty[s] * (state.entry + excess)) if excess > 0 else 0.0


@tiny
def misfits(state: Clusters, s: int) -> bool:
    return bool(state.room[s] < 0 or state.room[s] > state.most_room[s])


@tiny
def least_extra_cost(state: Clusters, s: int, added: float) -> float:
    """A quick lower bound on `extra_cost`, for load that is added."""
    return extra_cost(state, s, added) if state.room[s] > state.most_room[s] else float(state.price[s] * added)


@tiny
def _most_room(problem: Problem, j: int) -> float:
    return float(problem.capacity[j] - problem.floor[j]) if problem.floor[j] > 0 else math.inf


@tiny
def extra_cost(state: Clusters, s: int, added: float) -> float:
    """The change in cluster s's penalty if this much load is added."""
    return (
        float(state.price[s] * added)
        + _overload_cost(state, s, state.room[s] - added)
        - _overload_cost(state, s, state.room[s])
    )


@callee
def _join(problem: Problem, state: Clusters, i: int, s: int, paid: float) -> None:
    state.cluster[i], state.paid[i], state.changed[s], state.unchanged[s] = s, paid, True, 0
    state.room[s] -= problem.demand[i]
    state.before[i], state.after[i] = -1, state.head[s]
    if state.head[s] >= 0:
        state.before[state.head[s]] = i
    state.head[s] = i


@callee
def shift(problem: Problem, state: Clusters, i: int, target: int, paid: float) -> None:
    s = state.cluster[i]
    state.room[s] += problem.demand[i]
    state.changed[s], state.unchanged[s] = True, 0
    if state.before[i] >= 0:
        state.after[state.before[i]] = state.after[i]
    else:
        state.head[s] = state.after[i]
    if state.after[i] >= 0:
        state.before[state.after[i]] = state.before[i]
    _join(problem, state, i, target, paid)


@tiny
def _move_customer(problem: Problem, state: Clusters, i: int) -> bool:
    """The best improving move of customer i: a shift, alone or with a member of the new cluster moving on."""
    home, demand = state.cluster[i], problem.demand[i]
    relief, tries = extra_cost(state, home, -demand), int64(MOVES.partners)
    hope = min(relief, -state.price[home] * demand)  # an exchange can spare the home an underload
    best, choice, partner, onward = -NOISE * (state.paid[i] + abs(relief)), -1, int64(-1), -1
    for k in range(state.near.shape[1]):
        s, change = state.near[i, k], state.near_cost[i, k] - state.paid[i]
        if s == home or s < 0 or not change + hope + least_extra_cost(state, s, demand) < 0:
            continue
        extra = extra_cost(state, s, demand)
        if change + relief + extra < best:
            best, choice, partner = change + relief + extra, k, -1
        blocked = state.room[s] < demand or state.room[home] + demand > state.most_room[home]
        if blocked and tries > 0 and min(state.unchanged[s], state.unchanged[home]) < MOVES.stale:
            total, other, other_choice, tries = _best_ejection(problem, state, i, s, change, relief, best, tries)
            if other >= 0:
                best, choice, partner, onward = total, k, other, other_choice
    if choice < 0 or is_pinned(problem, state, i):
        return False
    shift(problem, state, i, int64(state.near[i, choice]), state.near_cost[i, choice])
    if partner >= 0:
        shift(problem, state, partner, int64(state.near[partner, onward]), state.near_cost[partner, onward])
    return True


@callee
def _best_ejection(
    problem: Problem, state: Clusters, i: int, s: int, change: float, relief: float, best: float, tries: int
) -> tuple[float, int, int, int]:
    """With customer i going to cluster s: the member of s that should leave, and where to, if that beats `best`.

    Also returns the tries that are left.
    """
    home, partner, onward, other = state.cluster[i], -1, -1, state.head[s]
    hope = min(relief, -state.price[home] * problem.demand[i])
    while other >= 0 and tries > 0:
        tries -= 1
        net = problem.demand[i] - problem.demand[other]
        base = change + extra_cost(state, s, net) - state.paid[other]
        for k in range(state.near.shape[1]):
            total, t = base + state.near_cost[other, k], state.near[other, k]
            if t != s and total + hope + state.price[t] * problem.demand[other] < best:
                total += (
                    extra_cost(state, home, -net) if t == home else relief + extra_cost(state, t, problem.demand[other])
                )
                if total < best - NOISE * state.paid[other] and not is_pinned(problem, state, other):
                    best, partner, onward = total, other, k
        other = state.after[other]
    return best, partner, onward, tries


@callee
def _adapt_penalties(problem: Problem, state: Clusters, rise: float, fall: float, drift: float) -> bool:
    """Sum the loads afresh, so that no error builds up. True if every load is within its limits."""
    for s in range(len(state.site)):
        state.room[s] = problem.capacity[state.site[s]]
    for i in range(len(state.cluster)):
        state.room[state.cluster[i]] -= problem.demand[i]
    fits = True
    for s in range(len(state.site)):
        over, step = misfits(state, s), drift * state.penalty[s]
        if over:
            state.price[s] += step if state.room[s] < 0 else -step
        elif state.price[s] > 0 and state.room[s] > 2 * state.entry:
            state.price[s] = max(0.0, state.price[s] - step)
        elif state.price[s] < 0 and state.room[s] < state.most_room[s] - 2 * state.entry:
            state.price[s] = min(0.0, state.price[s] + step)
        penalty = state.penalty[s] * (rise if over else fall)
        state.penalty[s] = max(state.least_penalty, min(penalty, PENALTY_RANGE * state.least_penalty))
        state.changed[s] |= over
        state.unchanged[s] = 0 if over else state.unchanged[s] + 1
        fits &= not over
    return fits


@inner
def recentre_all(problem: Problem, neighbours: Neighbours, state: Clusters) -> int:
    moves = 0
    for s in range(len(state.site)):
        state.moved[s] = False
        while state.changed[s] and not problem.required[state.site[s]] and _recentre(problem, neighbours, state, s):
            state.moved[s], state.unchanged[s] = True, 0
        state.changed[s] = False
        moves += state.moved[s]
    if moves:
        for i in range(len(state.cluster)):
            for k in range(state.near.shape[1]):
                if state.near[i, k] >= 0 and state.moved[state.near[i, k]]:
                    state.near_cost[i, k] = cost(problem, i, state.site[state.near[i, k]])
    return moves


@callee
def _recentre(problem: Problem, neighbours: Neighbours, state: Clusters, s: int) -> bool:
    """Move cluster s to the best of the sites near its median, its members if they are few, and any stranded one."""
    here, size, i = state.site[s], 0, state.head[s]
    total = problem.opening[here] + _overload_cost(state, s, state.room[s])
    pivot = neighbours.anchor[neighbours.sites[neighbours.anchor[here], state.clock[0] % neighbours.sites.shape[1]]]
    while i >= 0:
        size, total = size + 1, total + state.paid[i]
        if state.paid[i] >= state.forbidden_cost:
            pivot = i
        i = state.after[i]
    state.clock[0] += 1
    best, least, i = here, total * (1 - NOISE), state.head[s]
    for turn in range(2 + (size if size <= MOVES.small_cluster else 0)):
        source = neighbours.anchor[here] if turn == 0 else pivot if turn == 1 else i
        for k in range(neighbours.sites.shape[1] if turn < 2 else min(MOVES.member_sites, neighbours.sites.shape[1])):
            j = int64(neighbours.sites[source, k])
            if j >= 0 and 0 <= state.tried[j] < state.clock[0]:
                state.tried[j] = state.clock[0]
                total = cost_at(problem, state, s, j, least)
                if total < least:
                    best, least = j, total
        if turn >= 2:
            i = state.after[i]
    if best == here:
        return False
    move_median(problem, state, s, best)
    return True


@callee
def move_median(problem: Problem, state: Clusters, s: int, j: int) -> None:
    here = state.site[s]
    state.room[s] += problem.capacity[j] - problem.capacity[here]
    state.most_room[s] = _most_room(problem, j)
    state.site[s], state.tried[here], state.tried[j], i = j, 0, -1, state.head[s]
    while i >= 0:
        state.paid[i] = min(state.forbidden_cost, cost(problem, i, j))
        i = state.after[i]


@callee
def cost_at(problem: Problem, state: Clusters, s: int, j: int, limit: float) -> float:
    """What cluster s would cost at site j, or anything from the limit up."""
    own = problem.own_customer[j]
    if own >= 0 and state.cluster[own] != s:
        return math.inf
    room = state.room[s] + problem.capacity[j] - problem.capacity[state.site[s]]
    excess = max(0.0, -room, room - _most_room(problem, j))
    total = problem.opening[j] + (state.penalty[s] * (state.entry + excess) if excess > 0 else 0.0)
    # Only a stranded customer is worth a new overload.
    if excess > max(0.0, -state.room[s], state.room[s] - state.most_room[s]) * (1 + NOISE):
        total += 0.5 * state.forbidden_cost
    i = state.head[s]
    while i >= 0 and total < limit:
        total += min(state.forbidden_cost, cost(problem, i, j))
        i = state.after[i]
    return float(total)

"""Nodeshifts: one customer goes to another open site that has room. KNS chains them, and BINS descends by them.

Each customer's best shift is kept, and a tournament among the customers gives the best of all. A shift changes the
room of two sites and no cost, so only the customers who begin or cease to fit there are revised.
Ties go to the first customer, then to the first slot.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.paper.state import LEAST_GAIN, State, recount
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, int64, tiny

WORK_PER_CALL = 1_000_000
"""Gains looked at between two returns to Python: some hundredths of a second."""

_NOWHERE = int64(-1)
_GAIN, _BEST_GAIN, _ATTAINABLE, _LEAST_GAIN = range(4)
_LENGTH, _BEST_LENGTH = range(2)


class Shifts(NamedTuple):
    """Each customer's best nodeshift, and the chain so far."""

    paid: Floats
    """The customer's present cost; minus infinity, which spoils every gain, if it is locked."""
    lowest: Floats
    """Its cost at its nearest open site, whatever the room there."""
    gain: Floats
    target: Ints
    winner: Ints
    """The tournament: customer i enters at n + i, place x holds the better of 2x and 2x + 1, and place 1 the best."""
    by_demand: Ints
    """The customers, smallest first."""
    fitting: Ints
    """For each slot, how many of `by_demand` would fit its room."""
    moved: Ints
    """The customers of the chain, in order."""
    came_from: Ints
    totals: Floats
    lengths: Ints


def make_shifts(demand: Floats, p: int) -> Shifts:
    n = len(demand)
    return Shifts(
        paid=np.empty(n),
        lowest=np.empty(n),
        gain=np.empty(n),
        target=np.empty(n, np.int64),
        winner=np.tile(np.arange(n), 2),
        by_demand=np.argsort(demand, kind="stable"),
        fitting=np.zeros(p, np.int64),
        moved=np.empty(n, np.int64),
        came_from=np.empty(n, np.int64),
        totals=np.zeros(4),
        lengths=np.zeros(2, np.int64),
    )


def kns(state: State, shifts: Shifts, should_stop: Callable[[], bool]) -> bool:
    """Run one chain and keep its best prefix. True if that improves the solution."""
    _begin(state, shifts)
    while not _extend_chain(state, shifts, WORK_PER_CALL) and not should_stop():
        pass
    return _keep_best_prefix(state, shifts)


def bins(state: State, shifts: Shifts, should_stop: Callable[[], bool]) -> bool:
    """Make the best improving nodeshift until there is none. True if there was any."""
    _begin(state, shifts)
    while not _descend(state, shifts, WORK_PER_CALL) and not should_stop():
        pass
    return bool(shifts.lengths[_LENGTH])


@inner
def _begin(state: State, shifts: Shifts) -> None:
    paid, lowest, gain, target = shifts.paid, shifts.lowest, shifts.gain, shifts.target
    demand, slot, costs = state.demand, state.slot, state.slot_costs
    shifts.totals[_LEAST_GAIN] = LEAST_GAIN * recount(state)
    for i in range(len(slot)):
        paid[i] = lowest[i] = costs[slot[i], i]
        gain[i], target[i] = -math.inf, _NOWHERE
    for j in state.sites:
        if state.own_customer[j] >= 0:
            paid[state.own_customer[j]] = -math.inf
    for k in range(len(state.sites)):
        room, fitting = _room(state, k), 0
        for i in range(len(slot)):  # free of branches, so that it is vectorised
            fitting += demand[i] <= room
            offered = paid[i] - costs[k, i]
            better = (offered > gain[i]) & (demand[i] <= room) & (slot[i] != k)
            gain[i] = offered if better else gain[i]
            target[i] = k if better else target[i]
            lowest[i] = costs[k, i] if costs[k, i] < lowest[i] else lowest[i]
        shifts.fitting[k] = fitting
    for place in range(len(slot) - 1, 0, -1):
        shifts.winner[place] = _play(shifts, place)
    attainable = 0.0
    for i in range(len(slot)):
        if paid[i] > lowest[i]:
            attainable += paid[i] - lowest[i]
    shifts.totals[_GAIN], shifts.totals[_BEST_GAIN], shifts.totals[_ATTAINABLE] = 0.0, 0.0, attainable
    shifts.lengths[_LENGTH] = shifts.lengths[_BEST_LENGTH] = 0


@inner
def _extend_chain(state: State, shifts: Shifts, work: int) -> bool:
    """Lines 5 to 16 of Figure 1. False if the work ran out before the chain did."""
    totals, lengths = shifts.totals, shifts.lengths
    while work > 0:
        # Even if every unlocked customer reached its nearest site, no later prefix could win.
        if totals[_GAIN] + totals[_ATTAINABLE] <= totals[_BEST_GAIN] + totals[_LEAST_GAIN]:
            return True
        i = shifts.winner[1]
        if shifts.target[i] == _NOWHERE:
            return True
        origin, target = state.slot[i], shifts.target[i]
        shifts.moved[lengths[_LENGTH]], shifts.came_from[lengths[_LENGTH]] = i, origin
        lengths[_LENGTH] += 1
        totals[_GAIN] += shifts.gain[i]
        totals[_ATTAINABLE] -= shifts.paid[i] - shifts.lowest[i]
        if totals[_GAIN] > totals[_BEST_GAIN] + totals[_LEAST_GAIN]:
            totals[_BEST_GAIN], lengths[_BEST_LENGTH] = totals[_GAIN], lengths[_LENGTH]
        shifts.paid[i] = -math.inf
        _set_best_shift(shifts, i, -math.inf, _NOWHERE)
        _move(state, i, target)
        work -= _revise_gains(state, shifts, origin, target)
    return False


@inner
def _keep_best_prefix(state: State, shifts: Shifts) -> bool:
    kept = shifts.lengths[_BEST_LENGTH]
    for step in range(shifts.lengths[_LENGTH]):
        i, origin = shifts.moved[step], shifts.came_from[step]
        if step < kept:
            state.stale[origin] = state.stale[state.slot[i]] = True
        else:
            _move(state, i, origin)
    return bool(kept > 0)


@inner
def _descend(state: State, shifts: Shifts, work: int) -> bool:
    """False if the work ran out before the improving shifts did."""
    while work > 0:
        i = shifts.winner[1]
        if shifts.gain[i] <= shifts.totals[_LEAST_GAIN]:
            return True
        origin, target = state.slot[i], shifts.target[i]
        _move(state, i, target)
        state.stale[origin] = state.stale[target] = True
        shifts.lengths[_LENGTH] += 1
        shifts.paid[i] = state.slot_costs[target, i]
        _find_best_shift(state, shifts, i)
        work -= _revise_gains(state, shifts, origin, target)
    return False


@tiny
def _revise_gains(state: State, shifts: Shifts, relieved: int, filled: int) -> int:
    """After a shift from `relieved` to `filled`. Returns the work done."""
    by_demand, fitting, p = shifts.by_demand, shifts.fitting, len(state.sites)
    work, room = p, _room(state, relieved)
    while fitting[relieved] < len(by_demand) and state.demand[by_demand[fitting[relieved]]] <= room:
        i = by_demand[fitting[relieved]]
        fitting[relieved] += 1
        work += 1
        offered = shifts.paid[i] - state.slot_costs[relieved, i]
        better = offered > shifts.gain[i] or (offered == shifts.gain[i] and relieved < shifts.target[i])
        if better and state.slot[i] != relieved:
            _set_best_shift(shifts, i, offered, relieved)
    room = _room(state, filled)
    while fitting[filled] > 0 and state.demand[by_demand[fitting[filled] - 1]] > room:
        fitting[filled] -= 1
        i = by_demand[fitting[filled]]
        work += 1
        if shifts.target[i] == filled:
            _find_best_shift(state, shifts, i)
            work += p
    return work


@tiny
def _find_best_shift(state: State, shifts: Shifts, i: int) -> None:
    gain, target = -math.inf, _NOWHERE
    for k in range(len(state.sites)):
        offered = shifts.paid[i] - state.slot_costs[k, i]
        if offered > gain and k != state.slot[i] and state.demand[i] <= _room(state, k):
            gain, target = offered, k
    _set_best_shift(shifts, i, gain, target)


@tiny
def _set_best_shift(shifts: Shifts, i: int, gain: float, target: int) -> None:
    shifts.gain[i], shifts.target[i] = gain, target
    place = (len(shifts.gain) + i) // 2
    while place:
        winner = _play(shifts, place)
        if winner != i and winner == shifts.winner[place]:
            break
        shifts.winner[place] = winner
        place //= 2


@tiny
def _play(shifts: Shifts, place: int) -> int:
    one, other, gain = shifts.winner[2 * place], shifts.winner[2 * place + 1], shifts.gain
    return int(one if (gain[one] > gain[other]) | ((gain[one] == gain[other]) & (one < other)) else other)


@tiny
def _room(state: State, k: int) -> float:
    return float(state.capacity[state.sites[k]] - state.load[k])


@tiny
def _move(state: State, i: int, k: int) -> None:
    state.load[state.slot[i]] -= state.demand[i]
    state.load[k] += state.demand[i]
    state.slot[i] = k

"""Nodeshifts: one customer goes to another open site that has room. KNS chains them, and BINS descends by them.

Each customer's best shift is kept. A shift changes the room of two sites, so only gains at those two are revised.
Ties go to the first customer, then to the first slot.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.paper.state import LEAST_GAIN, State, recount
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, tiny

WORK_PER_CALL = 10_000_000
"""Gains looked at between two returns to Python: some hundredths of a second."""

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
    moved: Ints
    """The customers of the chain, in order."""
    came_from: Ints
    totals: Floats
    lengths: Ints


def make_shifts(n: int) -> Shifts:
    paid, lowest, gain = np.empty((3, n))
    target, moved, came_from = np.empty((3, n), np.int64)
    return Shifts(paid, lowest, gain, target, moved, came_from, np.zeros(4), np.zeros(2, np.int64))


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
        gain[i], target[i] = -math.inf, -1
    for j in state.sites:
        if state.own_customer[j] >= 0:
            paid[state.own_customer[j]] = -math.inf
    for k in range(len(state.sites)):
        room = _room(state, k)
        for i in range(len(slot)):  # free of branches, so that it is vectorised
            offered = paid[i] - costs[k, i]
            better = (offered > gain[i]) & (demand[i] <= room) & (slot[i] != k)
            gain[i] = offered if better else gain[i]
            target[i] = k if better else target[i]
            lowest[i] = costs[k, i] if costs[k, i] < lowest[i] else lowest[i]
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
        i = _best_customer(shifts.gain)
        if i < 0:
            return True
        origin, target = state.slot[i], shifts.target[i]
        shifts.moved[lengths[_LENGTH]], shifts.came_from[lengths[_LENGTH]] = i, origin
        lengths[_LENGTH] += 1
        totals[_GAIN] += shifts.gain[i]
        totals[_ATTAINABLE] -= shifts.paid[i] - shifts.lowest[i]
        if totals[_GAIN] > totals[_BEST_GAIN] + totals[_LEAST_GAIN]:
            totals[_BEST_GAIN], lengths[_BEST_LENGTH] = totals[_GAIN], lengths[_LENGTH]
        shifts.paid[i], shifts.gain[i], shifts.target[i] = -math.inf, -math.inf, -1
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
        i = _best_customer(shifts.gain)
        if i < 0 or shifts.gain[i] <= shifts.totals[_LEAST_GAIN]:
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
    paid, gain, target, demand, costs = shifts.paid, shifts.gain, shifts.target, state.demand, state.slot_costs
    more_room, less_room = _room(state, relieved), _room(state, filled)
    work = len(gain)
    for i in range(len(gain)):
        offered = paid[i] - costs[relieved, i]
        if (target[i] == filled) & (demand[i] > less_room):
            _find_best_shift(state, shifts, i)
            work += len(state.sites)
        elif (offered >= gain[i]) & (offered > -math.inf) & (demand[i] <= more_room) & (state.slot[i] != relieved):
            if offered > gain[i] or relieved < target[i]:
                gain[i], target[i] = offered, relieved
    return work


@tiny
def _find_best_shift(state: State, shifts: Shifts, i: int) -> None:
    gain, target = -math.inf, -1
    for k in range(len(state.sites)):
        offered = shifts.paid[i] - state.slot_costs[k, i]
        if offered > gain and k != state.slot[i] and state.demand[i] <= _room(state, k):
            gain, target = offered, k
    shifts.gain[i], shifts.target[i] = gain, target


@tiny
def _best_customer(gain: Floats) -> int:
    """-1 if nobody can move."""
    best, most = -1, -math.inf
    for i in range(len(gain)):
        if gain[i] > most:
            best, most = i, gain[i]
    return best


@tiny
def _room(state: State, k: int) -> float:
    return float(state.capacity[state.sites[k]] - state.load[k])


@tiny
def _move(state: State, i: int, k: int) -> None:
    state.load[state.slot[i]] -= state.demand[i]
    state.load[k] += state.demand[i]
    state.slot[i] = k

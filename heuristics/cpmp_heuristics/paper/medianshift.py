"""Medianshifts: a closed site takes over all the customers of an open one. KMS chains them, and BIMS descends by them.

A medianshift changes no other cluster's gains: it only takes one site off the market, and in BIMS puts one on it.
Ties go to the first slot, then to the first site.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.paper.state import LEAST_GAIN, State, recount
from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import inner, tiny


class Takeovers(NamedTuple):
    """Each slot's best improving medianshift."""

    available: Flags
    """For each site, whether it is closed and unlocked."""
    gain: Floats
    successor: Ints


def make_takeovers(m: int, p: int) -> Takeovers:
    return Takeovers(np.empty(m, np.bool_), np.empty(p), np.empty(p, np.int64))


def kms(state: State, takeovers: Takeovers) -> bool:
    """Run one chain and keep its best prefix. True if that improves the solution.

    Both sites of a shift are locked, so the gains along a chain never rise, and
    the best prefix ends just before the first shift that does not improve.
    """
    return _shift_medians(state, takeovers, True)


def bims(state: State, takeovers: Takeovers) -> bool:
    """Make the best improving medianshift until there is none. True if there was any."""
    return _shift_medians(state, takeovers, False)


@inner
def _shift_medians(state: State, takeovers: Takeovers, locking: bool) -> bool:
    available, gain, successor = takeovers
    least_gain = LEAST_GAIN * recount(state)
    _sum_stale_clusters(state)
    for j in range(len(available)):
        available[j] = True
    for j in state.sites:
        available[j] = False
    for k in range(len(gain)):
        _find_successor(state, takeovers, k)
    improved = False
    while True:
        best = 0
        for k in range(len(gain)):
            if gain[k] > gain[best]:
                best = k
        if gain[best] <= least_gain:
            return improved
        improved, closed, opened = True, state.sites[best], successor[best]
        state.sites[best] = opened
        for i in range(len(state.slot)):
            state.slot_costs[best, i] = state.matrix[i, opened]
        available[opened], available[closed] = False, not locking
        gain[best], successor[best] = 0.0, -1  # it has the best site on the market
        for k in range(len(gain)):
            if successor[k] == opened or (available[closed] and _gain(state, k, closed) > 0):
                _find_successor(state, takeovers, k)


@tiny
def _sum_stale_clusters(state: State) -> None:
    """Summing a changed cluster again, unlike subtracting who left, is exact beside huge and infinite costs."""
    sums, matrix = state.cluster_costs, state.matrix
    for k in range(len(state.stale)):
        if state.stale[k]:
            for j in range(sums.shape[1]):
                sums[k, j] = 0.0
    for i in range(len(state.slot)):
        k = state.slot[i]
        if state.stale[k]:
            row, costs = sums[k], matrix[i]
            for j in range(len(row)):
                row[j] += costs[j]
    for k in range(len(state.stale)):
        state.stale[k] = False


@tiny
def _find_successor(state: State, takeovers: Takeovers, k: int) -> None:
    gain, successor = 0.0, -1
    if not state.required[state.sites[k]]:
        costs = state.cluster_costs[k]
        present = costs[state.sites[k]]
        for j in range(len(costs)):
            offered = present - costs[j]
            if offered > gain and takeovers.available[j] and state.load[k] <= state.capacity[j]:
                own = state.own_customer[j]
                if own < 0 or state.slot[own] == k:
                    gain, successor = offered, j
    takeovers.gain[k], takeovers.successor[k] = gain, successor


@tiny
def _gain(state: State, k: int, j: int) -> float:
    return float(state.cluster_costs[k, state.sites[k]] - state.cluster_costs[k, j])

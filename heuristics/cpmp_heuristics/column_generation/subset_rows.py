"""Subset-row cuts (Jepsen and others, 2008): among 2k + 1 customers, at most k disjoint pairs share a cluster.

A column's coefficient is half the number of the cut's customers in it, rounded down. The cuts remove the odd cycles of
half-used clusters, which are most of the gap where clusters are small.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.column_generation.columns import Columns, scrambled
from cpmp_instances.arrays import Flags, Floats, Ints, starts_of
from cpmp_instances.jit import inner, int64


class SeparationParameters(NamedTuple):
    """Which cuts are looked for."""

    most_customers: int = 15
    """In one cut. Longer cycles close more of the gap, and slow the pricing."""
    least_violation: float = 0.1
    """For three customers. It grows with the root of a cut's size, since large cuts cost more."""
    least_value: float = 1e-3
    """Columns that are used less are ignored."""
    whole: float = 0.9
    """A customer whom one column serves this far starts no cut."""
    first_noise: float = 0.3
    """The chance in the choice of a cut's second customer. More varies the cuts from round to round."""
    noise: float = 0.03
    """The same for the later customers."""


SEPARATION = SeparationParameters()

NO_CUTS = np.empty((0, SEPARATION.most_customers), np.int32)
"""Cuts are rows of customers, filled up with -1."""
UNSEEN, LISTED, JOINED, TAKEN = 0.0, 1.0, 2.0, 3.0
"""A customer while a cut grows: not near it, near it, in it, or in an earlier one."""
EVEN = 0.15
"""With less than this value in the columns that hold an odd number of them, a set of customers is a closed cycle."""


class Incidence(NamedTuple):
    """Customer i lies in the cuts or columns `member[start[i]:start[i + 1]]`."""

    start: Ints
    member: Ints


def incidence_of(cuts: Ints, n: int) -> Incidence:
    return _by_customer(cuts[cuts >= 0], np.nonzero(cuts >= 0)[0], n)


def _by_customer(customers: Ints, members: Ints, n: int) -> Incidence:
    return Incidence(starts_of(np.bincount(customers, minlength=n)), members[np.argsort(customers)])


def right_sides(cuts: Ints) -> Ints:
    return np.asarray(np.count_nonzero(cuts >= 0, axis=1) // 2)


def violated_cuts(columns: Columns, known: Ints, barred: Flags, rng: np.random.Generator) -> tuple[Ints, int]:
    """New cuts that the columns' values violate, and the work. No customer is in two, or among the barred."""
    used, n = columns.take(columns.value > SEPARATION.least_value), len(barred)
    whole = np.bincount(used.customer, np.repeat(used.value > SEPARATION.whole, used.sizes), n) > 0
    seeds = rng.permutation(np.flatnonzero(~whole))
    by_customer = _by_customer(used.customer, np.repeat(np.arange(len(used.site)), used.sizes), n)
    cuts = np.full((len(seeds), SEPARATION.most_customers), -1, np.int32)
    work = _separate(
        used.start,
        used.customer,
        used.value,
        *by_customer,
        seeds,
        rng.random(n),
        np.stack([np.zeros(n), np.where(barred, TAKEN, UNSEEN)]),
        np.zeros(len(used.site), np.bool_),
        np.empty((2, n + SEPARATION.most_customers), np.int64),
        cuts,
    )
    cuts = cuts[cuts[:, 0] >= 0]
    # By table, numpy 2.0 overflows on keys of 2**63 or more.
    return cuts[~np.isin(scrambled(cuts).sum(axis=1), scrambled(known).sum(axis=1), kind="sort")], work


@inner
def _separate(
    start: Ints,
    customer: Ints,
    value: Floats,
    first_column: Ints,
    column: Ints,
    seeds: Ints,
    chance: Floats,
    figures: Floats,
    odd: Flags,
    lists: Ints,
    cuts: Ints,
) -> int:
    """A cut is violated by as much as the value of the columns with an odd number of its customers falls short of 1.

    From each seed, the customer who lies most in such columns joins, again and again.
    """
    in_odd, state, seen, chosen, work = figures[0], figures[1], lists[0], lists[1], 0
    for row in range(len(seeds)):
        i, odd_value, size, count, best_size, best = seeds[row], 0.0, int64(0), int64(0), 0, SEPARATION.least_violation
        while i >= 0 and state[i] != TAKEN and size < SEPARATION.most_customers:
            chosen[size], state[i], size = i, JOINED, size + 1
            for at in range(first_column[i], first_column[i + 1]):
                k = column[at]
                change, odd[k] = -value[k] if odd[k] else value[k], not odd[k]
                odd_value, work = odd_value + change, work + start[k + 1] - start[k]
                for entry in range(start[k], start[k + 1]):
                    other = customer[entry]
                    in_odd[other] += change
                    if state[other] == UNSEEN:
                        seen[count], state[other], count = other, LISTED, count + 1
            violation = (1 - odd_value) / 2 / (size / 3) ** 0.5
            if size & 1 and size > 1 and violation > best:
                best, best_size = violation, size
            i, most, noise = -1, EVEN, SEPARATION.noise if size > 1 else SEPARATION.first_noise
            for at in range(0 if size & 1 and odd_value < EVEN else count):
                other = seen[at]
                closes = size & 1 and odd_value + 1 - 2 * in_odd[other] < EVEN
                merit = in_odd[other] * (1 + noise * chance[other])
                if state[other] == LISTED and merit > most and not closes:
                    i, most = other, merit
            work += count
        for at in range(count):
            in_odd[seen[at]], state[seen[at]] = 0.0, UNSEEN
        for at in range(size):
            i = chosen[at]
            in_odd[i], state[i], cuts[row, at] = 0.0, TAKEN if at < best_size else UNSEEN, i if at < best_size else -1
            for entry in range(first_column[i], first_column[i + 1]):
                odd[column[entry]] = False
    return work

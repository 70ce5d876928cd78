"""The core problem: the sites and pairs that a relaxation works on, with the propagation of what is fixed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints, spans, starts_of
from cpmp_instances.jit import callee, inner

DROPPED, FREE, FORCED = 0, 1, 2
"""The state of a pair or a site. A forced site is open; a forced pair is used if its site is open."""
PAIRS_PER_CUSTOMER = 20
"""A customer's part in the knapsacks and the step takes about as long as this many pairs."""
EPSILON = 2.0**-52
"""Twice the greatest relative error of one floating-point operation."""
KNAPSACK_OPERATIONS = 8192
"""More than the additions that the search of one knapsack makes to its running gain."""


class Core(NamedTuple):
    """Site `site[s]` has the pairs from `start[s]` to `start[s + 1]`; those before `first_free[s]` are forced."""

    p: int
    min_p: int
    split: bool
    margin: float
    """From `rounding_margin`."""
    demand: Floats
    opening: Floats
    """Of every site of the problem."""
    site: Ints
    must_open: Flags
    room: Floats
    """The capacity that the forced pairs leave. A site with less than none cannot open."""
    need: Floats
    """What the forced pairs leave of the least load."""
    reach: Floats
    """A pair left out costs more than its customer's threshold by at least this much for each unit of demand."""
    start: Ints
    first_free: Ints
    customer: Ints
    cost: Floats


def rounding_margin(n: int, p: int) -> float:
    """A sum over customers, sites or knapsack steps errs by less than this share of its terms' absolute values."""
    return EPSILON * (2 * (n + p) + KNAPSACK_OPERATIONS)


def on_its_own(core: Core) -> Core:
    """The core as a problem in which the pairs that it leaves out are forbidden."""
    return core._replace(reach=np.full(len(core.site), np.inf))


def states(core: Core) -> tuple[Ints, Ints]:
    """The present state of each site and of each pair, to be changed and handed to `restrict`."""
    site_state, pair_state = np.empty(len(core.site), np.int8), np.empty(len(core.customer), np.int8)
    _fill_states(core, site_state, pair_state)
    return site_state, pair_state


def restrict(core: Core, site_state: Ints, pair_state: Ints) -> Core | None:
    """A smaller core on its own, with all that follows from the states; None if they allow no solution."""
    sites, pairs = _propagate(core, site_state, pair_state, np.empty((2, len(core.demand)), np.int64))
    if sites < 0:
        return None
    smaller = core._replace(
        site=np.empty(sites, np.int64),
        must_open=np.empty(sites, np.bool_),
        room=np.empty(sites),
        need=np.empty(sites),
        reach=np.full(sites, np.inf),
        start=np.zeros(sites + 1, np.int64),
        first_free=np.empty(sites, np.int64),
        customer=np.empty(pairs, np.int32),
        cost=np.empty(pairs),
    )
    _copy(core, site_state, pair_state, smaller)
    return smaller


def work_of(core: Core) -> int:
    """The cost of an iteration, in pairs: a measure of time that is the same in every run."""
    return len(core.customer) + PAIRS_PER_CUSTOMER * len(core.demand)


def pair_sites(core: Core) -> Ints:
    """For each pair the position of its site in the core."""
    return np.repeat(np.arange(len(core.site)), np.diff(core.start))


def pairs_of(core: Core) -> tuple[Ints, Ints]:
    """The customers and the sites of the pairs, but for those of a site that cannot open."""
    positions = pair_sites(core)
    usable = core.room[positions] >= 0
    return core.customer[usable].astype(np.int64), core.site[positions[usable]]


def reordered(core: Core, order: Ints) -> Core:
    counts = np.diff(core.start)[order]
    start, pairs = starts_of(counts), spans(core.start[order], counts)
    first_free = start[:-1] + (core.first_free - core.start[:-1])[order]
    return part_of(core, order)._replace(
        start=start, first_free=first_free, customer=core.customer[pairs], cost=core.cost[pairs]
    )


def part_of(core: Core, positions: Ints | slice) -> Core:
    """With the terms of these sites alone. The caller puts their pairs in."""
    by_site = ("site", "must_open", "room", "need", "reach")
    return core._replace(**{name: getattr(core, name)[positions] for name in by_site})


@inner
def _fill_states(core: Core, site_state: Ints, pair_state: Ints) -> None:
    for s in range(len(core.site)):
        site_state[s] = FORCED if core.must_open[s] else FREE
        for a in range(core.start[s], core.start[s + 1]):
            pair_state[a] = FORCED if a < core.first_free[s] else FREE


@callee
def _newly_forced_load(core: Core, pair_state: Ints, s: int) -> float:
    load = 0.0
    for a in range(core.first_free[s], core.start[s + 1]):
        if pair_state[a] == FORCED:
            load += core.demand[core.customer[a]]
    return load


@inner
def _propagate(core: Core, site_state: Ints, pair_state: Ints, work: Ints) -> tuple[int, int]:
    """Settle the states; return how many sites and pairs are left, or -1 on a contradiction."""
    options, holder = work[0], work[1]
    while True:
        for i in range(len(options)):
            options[i], holder[i] = 0, -1
        for s in range(len(core.site)):
            if site_state[s] == FORCED:
                for a in range(core.start[s], core.start[s + 1]):
                    if pair_state[a] == FORCED:
                        holder[core.customer[a]] = s
        sites = pairs = opened = 0
        for s in range(len(core.site)):
            if site_state[s] == DROPPED:
                continue
            kept = _prune_site(core, pair_state, holder, s)
            if kept < 0:
                if site_state[s] == FORCED:
                    return -1, -1
                site_state[s] = DROPPED
                continue
            sites, pairs, opened = sites + 1, pairs + kept, opened + (site_state[s] == FORCED)
            for a in range(core.start[s], core.start[s + 1]):
                options[core.customer[a]] += pair_state[a] != DROPPED
        if opened > core.p or sites < core.min_p:
            return -1, -1
        for i in range(len(options)):
            if options[i] == 0:
                return -1, -1
        if not _force_last_options(core, site_state, pair_state, options, opened == core.p, sites == core.min_p):
            return sites, pairs


@callee
def _prune_site(core: Core, pair_state: Ints, holder: Ints, s: int) -> int:
    """Drop the pairs that no longer fit or whose customer is taken. Count the rest; -1 if the site cannot open."""
    room, kept = core.room[s] - _newly_forced_load(core, pair_state, s), 0
    for a in range(core.start[s], core.start[s + 1]):
        i = core.customer[a]
        taken = holder[i] >= 0 and holder[i] != s
        if (taken and pair_state[a] == FORCED) or (a < core.first_free[s] and pair_state[a] == DROPPED):
            return -1
        if pair_state[a] == FREE and (taken or (core.demand[i] > room and not core.split)):
            pair_state[a] = DROPPED
        kept += pair_state[a] != DROPPED
    return kept if room >= 0 else -1


@callee
def _force_last_options(
    core: Core, site_state: Ints, pair_state: Ints, options: Ints, most_are_open: bool, fewest_are_left: bool
) -> bool:
    changed = False
    for s in range(len(core.site)):
        if site_state[s] == FREE and (most_are_open or fewest_are_left):
            site_state[s], changed = (DROPPED if most_are_open else FORCED), True
        if site_state[s] == DROPPED:
            continue
        for a in range(core.start[s], core.start[s + 1]):
            last = pair_state[a] != DROPPED and options[core.customer[a]] == 1
            if last and (pair_state[a] == FREE or site_state[s] == FREE):
                pair_state[a], site_state[s], changed = FORCED, FORCED, True
    return changed


@inner
def _copy(core: Core, site_state: Ints, pair_state: Ints, into: Core) -> None:
    t = b = 0
    for s in range(len(core.site)):
        if site_state[s] == DROPPED:
            continue
        into.site[t], into.must_open[t] = core.site[s], site_state[s] == FORCED
        load = _newly_forced_load(core, pair_state, s)
        into.room[t], into.need[t] = core.room[s] - load, core.need[s] - load
        for state in range(FORCED, DROPPED, -1):
            into.first_free[t] = b
            for a in range(core.start[s], core.start[s + 1]):
                if pair_state[a] == state:
                    into.customer[b], into.cost[b] = core.customer[a], core.cost[a]
                    b += 1
        t += 1
        into.start[t] = b

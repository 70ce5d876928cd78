"""A diving heuristic on the set-partitioning model: rounds a few far-apart columns up, solves again, and repeats."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate, candidate
from cpmp_heuristics.column_generation.columns import Columns, allowed_by, core_pairs
from cpmp_heuristics.column_generation.generation import ColumnGeneration
from cpmp_heuristics.column_generation.master import Master
from cpmp_heuristics.local_search.penalty_search import penalty_search
from cpmp_heuristics.neighbours import Neighbours
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.core import DROPPED, FORCED, Core, pair_sites, restrict, states
from cpmp_heuristics.relaxation.subgradient import likeliest_sites
from cpmp_heuristics.relaxation.subproblem import only_p
from cpmp_instances.arrays import Floats, Ints


class DivingParameters(NamedTuple):
    """How fast a dive goes down."""

    rounds: int = 2
    """Of column generation after each step. More follow the relaxation more closely."""
    most_steps: int = 60
    """What is still fractional after so many is left to the local search."""
    rounded: float = 0.4
    """Of the places that could be rounded at once, this share is. Less finds better solutions, in more steps."""
    hops: int = 2
    """Columns that are rounded at once lie more than so many overlapping columns apart."""
    noise: float = 0.15
    """Values are compared with this much chance, so that dives differ."""
    least_value: float = 0.05
    """A column or site within this of 0 or 1 counts as whole."""
    sites: int = 0
    cut: int = 1
    sweeps: int = 10
    """Of the local search on a dive that ends fractional."""


DIVING = DivingParameters()


def dive(
    problem: Problem,
    neighbours: Neighbours,
    core: Core,
    master: Master,
    scale: Floats,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
) -> tuple[Candidate | None, int]:
    """A solution, if the dive ends in one, and the work that it took."""
    work, no_ceiling = 0, np.full(len(scale), np.inf)
    for step in range(DIVING.most_steps):
        master = master._replace(columns=allowed_by(core, master.columns))
        generation = ColumnGeneration(core, only_p(core), master, scale, no_ceiling)
        for _ in range(DIVING.rounds):
            generation.advance(rng, cut=bool(DIVING.cut))
        master, work = generation.master, work + generation.work_done
        #DEBUG
        if (whole := generation.whole_solution()) is not None:
            return candidate(problem, whole), work
        smaller = None if should_stop() else _rounded_up(generation, rng)
        if smaller is None:
            break
        core = smaller
    return _completed(problem, neighbours, generation), work


def _rounded_up(generation: ColumnGeneration, rng: np.random.Generator) -> Core | None:
    """The core with some more sites open or, once the sites are decided, with some more whole clusters."""
    core, columns = generation.core, generation.master.columns
    used, shares = columns.take(columns.value > DIVING.least_value), np.zeros(len(core.opening))
    shares[core.site] = np.where(core.must_open, 1.0, generation.site_shares())
    site_state, pair_state = states(core)
    undecided = shares[used.site] < 1 - 2 * DIVING.least_value
    if DIVING.sites and undecided.any():
        merit = (shares + DIVING.noise * rng.random(len(shares)))[used.site]
        site_state[np.isin(core.site, used.site[_far_apart(used, merit * undecided, len(core.demand))])] = FORCED
    else:
        merit = (used.value + DIVING.noise * rng.random(len(used.site))) * (used.value < 1 - DIVING.least_value)
        chosen = used.take(_far_apart(used, merit, len(core.demand)))
        chosen = chosen.take(np.unique(chosen.site, return_index=True)[1])
        site_state[np.isin(core.site, chosen.site)] = FORCED
        pair_state[core_pairs(chosen, core)] = FORCED
    return restrict(core, site_state, pair_state)


def _far_apart(columns: Columns, merit: Floats, n: int) -> Ints:
    """The best of the columns whose merit is above 0, and the greatest among the columns near them."""
    greatest, owner = merit.copy(), np.repeat(np.arange(len(merit)), columns.sizes)
    for _ in range(DIVING.hops):
        at_customer = np.zeros(n)
        np.maximum.at(at_customer, columns.customer, greatest[owner])
        np.maximum.at(greatest, owner, at_customer[columns.customer])
    peaks = np.flatnonzero((merit == greatest) & (merit > 0))
    return np.asarray(peaks[np.argsort(-merit[peaks])[: 1 + int(DIVING.rounded * len(peaks))]])


def _completed(problem: Problem, neighbours: Neighbours, generation: ColumnGeneration) -> Candidate | None:
    core, shares = generation.core, generation.site_shares() + generation.core.must_open
    count = int(np.clip(np.count_nonzero(shares > 0.5), core.min_p, core.p))
    chosen = np.sort(np.argsort(-shares)[:count])
    clusters, prices = likeliest_sites(core, generation.pair_shares(), chosen), generation.relaxed.price[chosen]
    return penalty_search(
        problem, neighbours, core.site[chosen], sweeps=DIVING.sweeps, prices=prices, clusters=clusters
    )

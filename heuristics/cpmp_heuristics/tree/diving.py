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
from cpmp_heuristics.relaxation.core import FORCED, Core, restrict, states
from cpmp_heuristics.relaxation.subgradient import likeliest_sites
from cpmp_heuristics.relaxation.subproblem import only_p
from cpmp_instances.arrays import Floats, Ints


class DivingParameters(NamedTuple):
    """How fast a dive goes down."""

    rounds: int = 2
    """Of column generation after each step. More follow the relaxation more closely."""
    most_steps: int = 30
    """What is still fractional after so many is left to the local search."""
    rounded: float = 0.6
    """Of the places that could be rounded at once, this share is. Less finds better solutions, in more steps."""
    hops: int = 2
    """Columns that are rounded at once lie more than so many overlapping columns apart."""
    noise: float = 0.15
    """Values are compared with this much chance, so that dives differ."""
    least_value: float = 0.05
    """A column within this of 0 or 1 counts as whole."""
    tail: float = 0.04
    """A dive ends when this share of its fractional columns is left, which mostly just moves about the map."""
    least_tail: int = 20
    """So many are taken off that share, so that a dive on a small map goes to its end."""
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
    work, no_ceiling, fractional = 0, np.full(len(scale), np.inf), []
    for _ in range(DIVING.most_steps):
        master = master._replace(columns=allowed_by(core, master.columns))
        generation = ColumnGeneration(core, only_p(core), master, scale, no_ceiling)
        for _ in range(DIVING.rounds):
            generation.advance(rng)
        master, work = generation.master, work + generation.work_done
        if (whole := generation.whole_solution()) is not None:
            return candidate(problem, whole), work
        fractional.append(np.count_nonzero(np.abs(master.columns.value - 0.5) < 0.5 - DIVING.least_value))
        ended = should_stop() or fractional[-1] <= DIVING.tail * fractional[0] - DIVING.least_tail
        smaller = None if ended else _rounded_up(generation, rng)
        if smaller is None:
            break
        core = smaller
    return _completed(problem, neighbours, generation), work


def _rounded_up(generation: ColumnGeneration, rng: np.random.Generator) -> Core | None:
    """The core with the sites and pairs of some more columns forced. Their sites may take further customers."""
    core, columns = generation.core, generation.master.columns
    used, (site_state, pair_state) = columns.take(columns.value > DIVING.least_value), states(core)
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

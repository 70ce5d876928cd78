"""The proof: the whole problem is reduced, then searched by the tree and by the MIP."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.lagrange.ascent import Ascent, Pace
from cpmp_heuristics.lagrange.core import Core, pair_sites, restrict
from cpmp_heuristics.lagrange.gather import gather, make_site_index
from cpmp_heuristics.lagrange.reduction import flip_penalties, reduced_states
from cpmp_heuristics.lagrange.relaxation import KNAPSACK_STEPS, Relaxation
from cpmp_heuristics.lagrange.selection import only_p
from cpmp_heuristics.lagrange.tree import Tree
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.settle import Priced
from cpmp_instances.arrays import Ints
from cpmp_instances.solution import Solution
from cpmp_toolkit.hybrid.workspace import Workspace

MIP_PAIRS = 300_000
"""HiGHS takes about 2 kB for each pair."""
GATHERED_PAIRS = 8_000_000
"""The most that are looked at for a reduction."""
KEEP_MARGIN = 1e-9
"""The reduction keeps solutions this share above the best one, so that it keeps that one as the MIP's start."""


class Proved(NamedTuple):
    bound: float
    found: Priced | None


def allowed_pairs(space: Workspace, most: int) -> tuple[Ints, Ints] | None:
    """The customers and the sites of all pairs that could be used, unless there are too many."""
    problem, everywhere = space.problem, np.full(space.instance.n, np.inf)
    core = gather(problem, make_site_index(problem), np.arange(space.instance.m), everywhere, most)
    return None if core is None else _pairs(core)


def reduce_problem(relaxation: Relaxation, objective: float, most_pairs: int) -> Core | None:
    """A core that holds every solution that is as good as the objective; None if it would be too large."""
    problem, multipliers, cutoff = relaxation.problem, relaxation.multipliers, objective * (1 + KEEP_MARGIN)

    def ascent_on(reach: float) -> Ascent | None:
        core = gather(problem, relaxation.index, np.arange(len(problem.capacity)), multipliers + reach, GATHERED_PAIRS)
        pace = Pace(0.0, 0.0, 0.0, KNAPSACK_STEPS)
        return core and Ascent(core, only_p(core), multipliers, multipliers, multipliers, pace, pairs=False)

    # Using a pair raises the bound by at least what it costs above the multiplier.
    near = ascent_on(0.0)
    wide = near and ascent_on(max(0.0, cutoff - flip_penalties(near)[0]) + KEEP_MARGIN * cutoff)
    core = wide and restrict(wide.core, *reduced_states(wide, cutoff))
    return core if core and len(core.customer) <= most_pairs else None


def plant_tree(space: Workspace, relaxation: Relaxation, core: Core, objective: float) -> Tree:
    regions = make_regions(space.problem, space.nearness, core.site)
    ordered = _reordered(core, np.searchsorted(core.site, regions.sites))
    return Tree(relaxation, ordered, regions, objective, space.whole_costs, KNAPSACK_STEPS)


def solve_reduced(
    space: Workspace, core: Core, start: Priced, seconds: float, nodes: int | None, should_stop: Callable[[], bool]
) -> Proved:
    """The MIP on a core that `reduce_problem` made for the start's objective."""
    from cpmp_models.reduced import solve_pairs

    forced = np.zeros(space.instance.m, np.bool_)
    forced[core.site[core.must_open]] = True
    outcome = solve_pairs(
        space.instance,
        *_pairs(core),
        start=start.solution,
        forced_open=forced,
        seconds=seconds,
        node_limit=nodes,
        should_stop=should_stop,
        heuristics=False,
    )
    solution: Solution | None = outcome.solution
    # Above the start's objective the core says nothing.
    return Proved(min(outcome.bound, start.objective), None if solution is None else space.priced(solution))


def _pairs(core: Core) -> tuple[Ints, Ints]:
    positions = pair_sites(core)
    usable = core.room[positions] >= 0
    return core.customer[usable].astype(np.int64), core.site[positions[usable]]


def _reordered(core: Core, order: Ints) -> Core:
    from cpmp_instances.arrays import spans

    counts = np.diff(core.start)[order]
    start, pairs = np.concatenate([[0], np.cumsum(counts)]), spans(core.start[order], counts)
    first_free = start[:-1] + (core.first_free - core.start[:-1])[order]
    by_site = core.site[order], core.must_open[order], core.room[order]
    return Core(core.p, core.demand, *by_site, start, first_free, core.customer[pairs], core.cost[pairs])

"""The proof: the whole problem is reduced, then searched by the tree and by the MIP."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.lagrange.core import pairs_of, reordered
from cpmp_heuristics.lagrange.relaxation import KNAPSACK_STEPS, Relaxation
from cpmp_heuristics.lagrange.shrinking import reduce_problem
from cpmp_heuristics.lagrange.tree import Tree
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.settle import Priced
from cpmp_toolkit.hybrid.incumbent import Incumbent
from cpmp_toolkit.hybrid.workspace import Workspace

MOST_SHARE, FULL_SHARE_P, SHARE_POWER = 0.8, 25, 1.5
"""The proof's share of the work falls from the most at about this p, by this power, since the tree grows so fast."""
LEAST_SHARE = 0.02
"""With less than this, no proof is tried."""
JOB_WORK, JOB_NODES = 30_000_000, 100
"""The most in one job. Work is pairs times iterations; this is about 0.05 s. Shorter jobs pass on solutions sooner."""
DIVE_SHARE = 0.3
"""Of the tree's jobs. The others raise the bound."""
RETRY_GAP = 0.7
"""A reduction that left too much is tried again once the gap is down to this share."""
MIP_PAIRS = 300_000
"""HiGHS takes about 2 kB for each pair."""
MIP_AFTER_WORK, MIP_SECONDS, MIP_NODES = 3e9, 3.0, 200
"""When the MIP has its first turn, and its allowance. All three double each time. Nodes count if a run must repeat."""


class Ambition(NamedTuple):
    """How much goes into a proof."""

    tree_pairs: int
    """The largest reduced problem that is searched."""
    least_share: float
    """Of the work, whatever p is."""
    mip: bool


class Proved(NamedTuple):
    bound: float
    found: Priced | None


class Prover:
    """Says which job of the proof is due. The jobs run on local threads."""

    def __init__(self, space: Workspace, relaxation: Relaxation, ambition: Ambition, rng: np.random.Generator) -> None:
        self._space, self._relaxation, self._ambition, self._rng = space, relaxation, ambition, rng
        self._share = max(ambition.least_share, min(MOST_SHARE, (FULL_SHARE_P / space.instance.p) ** SHARE_POWER))
        self._tree: Tree | None = None
        self._tried_gap, self._mip_turns, self._mip_running = math.inf, 0, False

    def next_job(
        self, incumbent: Incumbent, other_work: float, running: int, should_stop: Callable[[], bool]
    ) -> Callable[[], Proved] | None:
        tree, objective = self._tree, incumbent.objective
        if self._share < LEAST_SHARE:
            return None
        if tree is None:
            gap = max(0.0, objective - self._relaxation.bound)
            if running or gap >= RETRY_GAP * self._tried_gap:
                return None
            self._tried_gap = gap
            return partial(self._plant, objective)
        work, growth = tree.work_done + other_work, 2**self._mip_turns
        if self._ambition.mip and not self._mip_running and work >= MIP_AFTER_WORK * growth:
            self._mip_turns, self._mip_running = self._mip_turns + 1, True
            return partial(self._solve_reduced, Priced(objective, incumbent.solution()), growth, should_stop)
        if tree.work_done > self._share * work or not tree.has_work():
            return None
        tree.tighten(objective)
        return partial(self._search, tree, self._rng.spawn(1)[0], should_stop)

    def _plant(self, objective: float) -> Proved:
        space = self._space
        core = reduce_problem(self._relaxation, objective, self._ambition.tree_pairs)
        if core is not None:
            regions = make_regions(space.problem, space.nearness, core.site)
            core = reordered(core, np.searchsorted(core.site, regions.sites))
            self._tree = Tree(self._relaxation, core, regions, objective, space.whole_costs, KNAPSACK_STEPS)
        return Proved(0.0, None)

    def _search(self, tree: Tree, rng: np.random.Generator, should_stop: Callable[[], bool]) -> Proved:
        nodes = 1 + JOB_WORK * tree.nodes // (tree.work_done + 1)
        tree.search(min(nodes, JOB_NODES), rng.random() < DIVE_SHARE, rng, should_stop)
        return Proved(tree.lower_bound(), tree.best)

    def _solve_reduced(self, start: Priced, growth: int, should_stop: Callable[[], bool]) -> Proved:
        try:
            return solve_reduced(self._space, self._relaxation, start, growth, should_stop)
        finally:
            self._mip_running = False


def solve_reduced(
    space: Workspace, relaxation: Relaxation, start: Priced, growth: int, should_stop: Callable[[], bool]
) -> Proved:
    """The MIP on what the reduction leaves, with `growth` times its first allowance."""
    from cpmp_models.reduced import solve_pairs

    core = reduce_problem(relaxation, start.objective, MIP_PAIRS)
    if core is None:
        return Proved(0.0, None)
    forced = np.zeros(space.instance.m, np.bool_)
    forced[core.site[core.must_open]] = True
    seconds, nodes = space.allowance(MIP_SECONDS * growth, MIP_NODES * growth)
    outcome = solve_pairs(
        space.instance,
        *pairs_of(core),
        start=start.solution,
        forced_open=forced,
        seconds=seconds,
        node_limit=nodes,
        should_stop=should_stop,
        heuristics=False,
    )
    # Above the start's objective the core says nothing.
    bound = min(outcome.bound, start.objective)
    return Proved(bound, None if outcome.solution is None else space.priced(outcome.solution))

"""When the MIP gets a turn at the proof, and what it does in one."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate, without_dummy
from cpmp_heuristics.relaxation.core import Core
from cpmp_heuristics.relaxation.lagrangian import Relaxation
from cpmp_heuristics.tree.problem_reduction import reduce_problem
from cpmp_toolkit.engine.jobs import WORK_PER_SECOND
from cpmp_toolkit.engine.presolve.presolved import Presolved


class MipParameters(NamedTuple):
    """The MIP's turns. Each starts afresh, so a short one may be wasted."""

    most_pairs: int = 300_000
    """The largest model that is given to HiGHS, which takes about 2 kB for each pair."""
    after_work: float = 3e9
    """The work before the first regular turn, which doubles each time. Less slows the proofs that the tree finishes."""
    seconds: float = 3.0
    """The first regular allowance, which doubles each time."""
    nodes: int = 200
    """The same where the run must repeat."""
    small_pairs: int = 5000
    """On a reduced problem up to this size HiGHS is quick, and gets early turns if the tree stalls."""
    first_look: tuple[float, float] = (2e7, 1e8)
    """The least and the most work after which the tree's progress is first looked at. It doubles with each look."""
    look_per_pair: float = 6e4
    """Between those, this much for each pair, since a smaller model costs HiGHS less."""
    first_packing: float = 4e7
    """The work after which a problem whose sites are decided gets its first turn, whatever the progress."""
    stalled: float = 0.3
    """The tree has stalled if more than this share of the gap is left since the last look."""
    early_share: float = 0.15
    """Of the first regular allowance, for the first early turn. It doubles each time."""
    cold_gap: float = 0.01
    """With a wider gap an early turn gets no start, and HiGHS's own heuristics then find more."""
    decided: float = 1.1
    """With no more sites left than this many times the open ones, the rest is packing, at which HiGHS is better."""


MIP = MipParameters()


class Proved(NamedTuple):
    bound: float
    found: Candidate | None


class MipTurns:
    """For one reduced problem. Only the coordinator's thread calls it."""

    def __init__(self, presolved: Presolved, core: Core, open_count: int, gap: float, *, regular: bool) -> None:
        """Without `regular`, there are only early turns."""
        self.is_small = len(core.customer) <= MIP.small_pairs
        self._presolved, self._started = presolved, presolved.run.seconds
        self._regular, self._early = 1.0 if regular else math.inf, MIP.early_share
        decided = len(core.site) <= MIP.decided * open_count
        first_look = float(np.clip(MIP.look_per_pair * len(core.customer), *MIP.first_look))
        self._next_look, self._gap = (MIP.first_packing, 0.0) if decided else (first_look, gap)

    def due(self, work: float, gap: float) -> float:
        """How many times its first allowance the MIP gets now, which is mostly none."""
        if work >= MIP.after_work * self._regular:
            self._regular *= 2
            return self._regular / 2
        if not self._presolved.repeatable:
            work = WORK_PER_SECOND * (self._presolved.run.seconds - self._started)
        if not self.is_small or work < self._next_look:
            return 0.0
        before, self._gap, self._next_look = self._gap, gap, 2 * work
        if gap < MIP.stalled * before:
            return 0.0
        self._next_look += 2 * self._early * MIP.seconds * WORK_PER_SECOND
        self._early *= 2
        return self._early / 2


def solve_reduced(
    presolved: Presolved, relaxation: Relaxation, start: Candidate, growth: float, should_stop: Callable[[], bool]
) -> Proved:
    """The MIP on what the reduction leaves, with `growth` times its first allowance."""
    from cpmp_models.reduced import solve_pairs

    core = reduce_problem(relaxation, start.objective, MIP.most_pairs)
    if core is None:
        return Proved(0.0, None)
    forced = np.isin(np.arange(presolved.instance.m), core.site[core.must_open])
    seconds, nodes = presolved.allowance(MIP.seconds * growth, math.ceil(MIP.nodes * growth))
    is_early = growth < 1
    cold = is_early and relaxation.bound < (1 - MIP.cold_gap) * start.objective
    outcome = solve_pairs(
        presolved.instance,
        *presolved.real_pairs(core),
        start=None if cold else without_dummy(presolved.problem, start.solution),
        forced_open=forced,
        seconds=seconds,
        node_limit=nodes,
        should_stop=should_stop,
        heuristics=is_early,
    )
    # Above the start's objective the core says nothing.
    bound = min(outcome.bound, start.objective)
    return Proved(bound, None if outcome.solution is None else presolved.candidate(outcome.solution))

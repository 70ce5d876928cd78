"""Works toward a proof: the whole problem is reduced, then searched by branch and bound and by the MIP."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.relaxation.core import Core, reordered
from cpmp_heuristics.relaxation.lagrangian import RELAXATION, Relaxation
from cpmp_heuristics.tree.branch_and_bound import Tree
from cpmp_heuristics.tree.problem_reduction import reduce_problem
from cpmp_toolkit.engine.jobs import Job, SearchState
from cpmp_toolkit.engine.mip_turns import MipTurns, Proved, solve_reduced


class ProofParameters(NamedTuple):
    """How the work is shared between the windows, the tree and the MIP."""

    most_share: float = 0.8
    """The proof's greatest share of the work. The rest finds solutions, which make the tree smaller."""
    full_share_p: int = 25
    """From about this p on the proof's share falls, since the tree grows so fast."""
    share_power: float = 1.5
    """The power of p by which the proof's share falls."""
    least_share: float = 0.02
    """With a smaller share than this, no proof is tried."""
    job_work: int = 30_000_000
    """The most pairs times iterations in one job, about 0.05 s. Shorter jobs pass on solutions sooner."""
    job_nodes: int = 100
    """The most nodes in one job, for problems so small that Python takes the time."""
    dive_share: float = 0.3
    """This share of the tree's jobs dives for solutions. The others raise the bound."""
    retry_gap: float = 0.7
    """A reduction that left too much is tried again once the gap is down to this share."""
    job_seconds: float = 0.03
    """The longest job on a small problem, unless the run must repeat. It keeps the MIP's early turns on time."""
    first_work: float = 1e8
    """On a small problem the tree does this much before the first window, and often needs no more."""
    behind: float = 0.7
    """The Lagrangian tree is behind once the cuts leave less than this share of its gap."""
    behind_share: float = 0.2
    """The factor on its share and the MIP's from then on."""


PROOF = ProofParameters()

TreeT = TypeVar("TreeT", bound=Tree)


class ProofEffort(NamedTuple):
    """How much goes into a proof."""

    tree_pairs: int
    """The largest reduced problem that is searched."""
    least_share: float
    """Of the work, whatever p is."""
    mip: bool
    """Whether the MIP gets turns on problems that are not small."""


class TreeJobs(ABC):
    """The jobs of one tree on the reduced problem. They run on local threads."""

    remote = False

    def __init__(
        self, state: SearchState, relaxation: Relaxation, effort: ProofEffort, rng: np.random.Generator
    ) -> None:
        self._state, self._presolved = state, state.presolved
        self._relaxation, self._effort, self._rng = relaxation, effort, rng
        self._tree: Tree | None = None
        self._tried_gap = math.inf

    def next_job(self, running: int) -> Job | None:
        most = 1 if self._presolved.repeatable else self._presolved.run.settings.threads
        function = self._due(running) if self._state.bound_converged and running < most else None
        return function and Job(function, (), lambda proved: self._state.take(proved.found, proved.bound))

    @abstractmethod
    def _due(self, running: int) -> Callable[[], Proved] | None: ...

    def _may_reduce(self, running: int, gap: float) -> bool:
        if running or gap >= PROOF.retry_gap * self._tried_gap:
            return False
        self._tried_gap = gap
        return True

    def _plant(self, kind: type[TreeT], core: Core, objective: float) -> TreeT:
        presolved = self._presolved
        regions = make_regions(presolved.problem, presolved.neighbours, core.site)
        core = reordered(core, np.searchsorted(core.site, regions.sites))
        return kind(self._relaxation, core, regions, objective, presolved.whole_costs, RELAXATION.knapsack_steps)

    def _slice(self, tree: Tree, share: float, seconds: float) -> Callable[[], Proved] | None:
        """Some more of the search, unless the tree has had its share of the work."""
        if tree.work_done > share * (tree.work_done + self._state.heuristic_work) or not tree.has_work():
            return None
        tree.tighten(self._state.incumbent.objective)
        return partial(self._search, tree, seconds, self._rng.spawn(1)[0])

    def _search(self, tree: Tree, seconds: float, rng: np.random.Generator) -> Proved:
        nodes = min(1 + PROOF.job_work * tree.nodes // (tree.work_done + 1), PROOF.job_nodes)
        tree.search(nodes, rng.random() < PROOF.dive_share, rng, self._state.should_stop, seconds)
        return Proved(tree.lower_bound(), tree.best)


class ProofJobs(TreeJobs):
    """Says whether branch and bound in the Lagrangian relaxation is due, or a turn of the MIP."""

    def __init__(
        self, state: SearchState, relaxation: Relaxation, effort: ProofEffort, rng: np.random.Generator
    ) -> None:
        super().__init__(state, relaxation, effort, rng)
        self._share = max(
            effort.least_share,
            min(PROOF.most_share, (PROOF.full_share_p / len(state.incumbent.sites)) ** PROOF.share_power),
        )
        self._mip_turns: MipTurns | None = None
        self._mip_running = False

    def _due(self, running: int) -> Callable[[], Proved] | None:
        state, incumbent = self._state, self._state.incumbent
        tree, turns, objective = self._tree, self._mip_turns, incumbent.objective
        if self._share < PROOF.least_share:
            state.proof_first = False
            return None
        if tree is None or turns is None:
            may_reduce = self._may_reduce(running, max(0.0, objective - self._relaxation.bound))
            state.proof_first &= may_reduce or running > 0
            return partial(self._make_root, objective, len(incumbent.sites)) if may_reduce else None
        state.proof_work = tree.work_done
        state.proof_first &= tree.work_done < PROOF.first_work and (running > 0 or tree.has_work())
        gap = objective - tree.lower_bound()
        behind = objective - state.priced_bound < PROOF.behind * gap
        work = (tree.work_done + state.heuristic_work) * (PROOF.behind_share if behind else 1.0)
        if not self._mip_running and (growth := turns.due(work, gap)):
            self._mip_running = True
            return partial(self._solve_reduced, Candidate(objective, incumbent.solution()), growth)
        seconds = PROOF.job_seconds if turns.is_small and not self._presolved.repeatable else math.inf
        share = 1.0 if state.proof_first else self._share * (PROOF.behind_share if behind else 1.0)
        return self._slice(tree, share, seconds)

    def _make_root(self, objective: float, open_count: int) -> Proved:
        core = reduce_problem(self._relaxation, objective, self._effort.tree_pairs)
        if core is not None:
            gap = objective - self._relaxation.bound
            self._mip_turns = MipTurns(self._presolved, core, open_count, gap, regular=self._effort.mip)
            self._tree = self._plant(Tree, core, objective)
        return Proved(0.0, None)

    def _solve_reduced(self, start: Candidate, growth: float) -> Proved:
        try:
            return solve_reduced(self._presolved, self._relaxation, start, growth, self._state.should_stop)
        finally:
            self._mip_running = False

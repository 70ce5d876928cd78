"""Works toward a proof by branch, cut and price, where the cuts have left little of the gap."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from cpmp_heuristics.column_generation.generation import ColumnGeneration
from cpmp_heuristics.tree.branch_and_price import PricedTree
from cpmp_heuristics.tree.problem_reduction import reduce_by_columns
from cpmp_toolkit.engine.mip_turns import Proved
from cpmp_toolkit.engine.proof import PROOF, TreeJobs


class PricedProofParameters(NamedTuple):
    """How the work is shared between the windows and branch, cut and price."""

    full_share_gap: float = 0.1
    """With a wider gap the share falls. It is measured in what the scales of a mean cluster add up to."""


PRICED_PROOF = PricedProofParameters()


class PricedProofJobs(TreeJobs):
    def _due(self, running: int) -> Callable[[], Proved] | None:
        root, objective = self._state.priced_root, self._state.incumbent.objective
        if root is None:
            return None
        gap = max(objective - self._state.bound, 0.0)
        share = PROOF.most_share * PRICED_PROOF.full_share_gap / max(gap / root.unit, PRICED_PROOF.full_share_gap)
        share = max(share, self._effort.least_share)
        if share < PROOF.least_share:
            return None
        if self._tree is None:
            return partial(self._make_root, root, objective) if self._may_reduce(running, gap) else None
        self._state.priced_bound = max(self._state.priced_bound, self._tree.lower_bound())
        return self._slice(self._tree, share, math.inf)

    def _make_root(self, root: ColumnGeneration, objective: float) -> Proved:
        core = reduce_by_columns(self._relaxation, root, objective, self._effort.tree_pairs)
        if core is not None:
            tree = self._plant(PricedTree, core, objective)
            tree.start_from(root)
            self._tree = tree
        return Proved(0.0, None)

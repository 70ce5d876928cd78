"""Branch, cut and price: the tree of `branch_and_bound`, with each node's bound from the set-partitioning model."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import candidate
from cpmp_heuristics.column_generation.columns import allowed_by
from cpmp_heuristics.column_generation.generation import ColumnGeneration
from cpmp_heuristics.column_generation.master import Master
from cpmp_heuristics.relaxation.core import restrict
from cpmp_heuristics.tree.branch_and_bound import Node, Tree
from cpmp_heuristics.tree.branching import Subproblem, limited_runs, limits_of
from cpmp_heuristics.tree.reduced_cost_fixing import priced_states


class PricedTreeParameters(NamedTuple):
    """The work at each node, against the number of nodes."""

    first_rounds: int = 4
    """Of column generation, which every node gets."""
    burst: int = 3
    """Rounds in each further burst. Fewer give up on a node sooner, on noisier evidence."""
    most_bursts: int = 12
    """Further bursts at one node."""
    promise: float = 8.0
    """A node gets another burst while this many bursts like the last would close it."""


PRICED_TREE = PricedTreeParameters()


class PricedTree(Tree):
    """A node in which every customer's site is decided has no master, and is left to the Lagrangian relaxation."""

    def start_from(self, root: ColumnGeneration) -> None:
        """Before the search. The root's bound must hold for the core."""
        self._waiting = [self._waiting[0]._replace(bound=root.bound, multipliers=root.multipliers, master=root.master)]

    def _expand(self, node: Node, rng: np.random.Generator, should_stop: Callable[[], bool]) -> list[Node]:
        if node.master is None:
            return super()._expand(node, rng, should_stop)
        subproblem = node.branch.apply(node.subproblem)
        if subproblem is None:
            return []
        generation = self._generate(subproblem, _inherited(node.master, node.subproblem, subproblem), rng, should_stop)
        self.work_done += generation.work_done
        self.brancher.learn(node.branch, generation.bound - node.bound, self.cutoff - node.bound)
        if generation.bound < self.cutoff:
            self._round(generation, generation.relaxed.price, rng)
        if generation.bound >= self.cutoff:
            return []
        reduced = restrict(subproblem.core, *priced_states(generation, self.cutoff))
        if reduced is None:
            return []
        bound, smaller = max(generation.bound, node.bound), Subproblem(reduced, subproblem.limits)
        master = generation.master if len(reduced.customer) > len(reduced.demand) else None
        branches = self.brancher.branches(generation, smaller)
        return [Node(bound, next(self._numbers), smaller, generation.multipliers, each, master) for each in branches]

    def _generate(
        self, subproblem: Subproblem, master: Master, rng: np.random.Generator, should_stop: Callable[[], bool]
    ) -> ColumnGeneration:
        limits, scale = limits_of(subproblem, self.brancher.rank), np.minimum(self.scale, self.objective)
        generation = ColumnGeneration(subproblem.core, limits, master, scale, self._no_ceiling)
        for rounds in (PRICED_TREE.first_rounds, *PRICED_TREE.most_bursts * [PRICED_TREE.burst]):
            before = generation.bound
            for _ in range(rounds):
                if generation.bound >= self.cutoff or should_stop():
                    return generation
                generation.advance(rng)
            if (whole := generation.whole_solution()) is not None:
                self._take(candidate(self.problem, whole))
            elif (generation.bound - before) * PRICED_TREE.promise < self.cutoff - generation.bound:
                break
        return generation


def _inherited(master: Master, parent: Subproblem, child: Subproblem) -> Master:
    """The parent's master, with the columns that the child allows and a dual for each of its regions."""
    whole, *limited = master.duals.region.tolist()
    duals = dict(zip(limited_runs(parent), limited, strict=True))
    region = np.array([whole, *(duals.get(run, 0.0) for run in limited_runs(child))])
    return Master(allowed_by(child.core, master.columns), master.cuts, master.duals._replace(region=region))

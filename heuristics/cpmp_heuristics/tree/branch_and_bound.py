"""Branch and bound inside the relaxation: first on how many sites a region opens, then on pairs."""

from __future__ import annotations

import heapq
import itertools
import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate, candidate
from cpmp_heuristics.column_generation.master import Master
from cpmp_heuristics.local_search.construction import rounded_positions
from cpmp_heuristics.local_search.penalty_search import penalty_search
from cpmp_heuristics.regions import Regions
from cpmp_heuristics.relaxation.core import Core, on_its_own, pair_sites, restrict, work_of
from cpmp_heuristics.relaxation.lagrangian import Relaxation
from cpmp_heuristics.relaxation.subgradient import StepRule, Subgradient, likeliest_sites
from cpmp_heuristics.transport.split_assignment import assign_split
from cpmp_heuristics.tree.branching import Branch, Brancher, Fractional, NoBranch, Subproblem, limits_of
from cpmp_heuristics.tree.reduced_cost_fixing import reduced_states
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.solution import Solution


class TreeParameters(NamedTuple):
    """The work at each node, against the number of nodes."""

    first_burst: int = 40
    """Subgradient iterations that every node gets. More give fewer nodes, and dearer ones."""
    burst: int = 20
    """Iterations in each further burst. Fewer give up on a node sooner, on noisier evidence."""
    most_bursts: int = 15
    """Further bursts at one node. More close nodes that converge slowly."""
    promise: float = 8.0
    """A node gets another burst while this many bursts like the last would close it."""
    step_per_root_gap: float = 0.5
    """A node's first step is this times the square root of its relative gap. Longer moves further, with more noise."""
    least_gap: float = 2e-4
    """The least gap that sets a step, so that the multipliers of a nearly closed node still move."""
    greatest_gap: float = 0.03
    """The greatest gap that sets a step, so that a poor incumbent does not scatter the multipliers."""
    decay: float = 0.96
    """The factor on the step in each iteration. It is low since a node starts from its parent's multipliers."""
    smoothing: float = 0.3
    """The weight of the newest subgradient in the direction. Less is steadier, and slower to turn."""
    sweeps: int = 15
    """Of the local search on each node's rounding. More find better solutions, in fewer nodes a second."""
    greed: float = 2.0
    """The power by which rounding favours great shares. Higher follows the relaxation, lower varies more."""
    node_work: int = 200_000
    """Python's part of a node takes about as long as this many pairs in a subgradient iteration."""
    flow_work: int = 2000
    """An exact flow takes about as long for each customer as this many pairs in a subgradient iteration."""
    stored_pairs: int = 24_000_000
    """With this many pairs in waiting nodes the search turns depth first, and its memory stops growing."""


TREE = TreeParameters()

PROOF_MARGIN = 2e-7
"""A node this close to the best objective is closed. It is well inside the tolerance of "optimal"."""
WHOLE_MARGIN = 1 - 1e-6
"""Where costs are whole numbers, a better solution is better by 1; this leaves room for rounding error."""


def cutoff_below(objective: float, whole_costs: bool) -> float:
    """Only a bound below this leaves room for a better solution."""
    margin = objective * PROOF_MARGIN
    return objective - max(margin, WHOLE_MARGIN) if whole_costs else objective - margin


class Node(NamedTuple):
    bound: float
    number: int
    subproblem: Subproblem
    multipliers: Floats
    branch: Branch
    """Applied to the parent's subproblem only when the node's turn comes, so that siblings share their memory."""
    master: Master | None = None
    """The parent's, in branch and price."""

    @property
    def size(self) -> int:
        """In pairs."""
        return len(self.subproblem.core.customer) + (len(self.master.columns.customer) if self.master else 0)


class Tree:
    """Searches a core for solutions below an objective. Several threads may work on one tree."""

    def __init__(
        self,
        relaxation: Relaxation,
        core: Core,
        regions: Regions,
        objective: float,
        whole_costs: bool,
        knapsack_steps: int,
    ) -> None:
        """The core's sites are in the regions' order."""
        self.problem, self.neighbours, self.scale = relaxation.problem, relaxation.neighbours, relaxation.scale
        self.brancher, self.knapsack_steps = Brancher(on_its_own(core), regions), knapsack_steps
        self.objective, self.whole_costs = objective, whole_costs
        self.best: Candidate | None = None
        self.nodes = self.work_done = 0
        self._no_ceiling = np.full(len(self.scale), np.inf)
        self._numbers = itertools.count(1)
        self._waiting = [Node(relaxation.bound, 0, self.brancher.root, relaxation.multipliers, NoBranch())]
        self._stack: list[Node] = []
        self._in_hand: dict[int, float] = {}
        self._stored_pairs = len(core.customer)
        self._offset, self._total_demand = float(relaxation.offset.sum()), float(core.demand.sum())
        self._unproven = math.inf
        """The least bound of the nodes that could be neither closed nor split."""
        self._flow_prices: dict[bytes, Floats] = {}
        self._lock = threading.Lock()

    @property
    def cutoff(self) -> float:
        return cutoff_below(self.objective, self.whole_costs)

    def lower_bound(self) -> float:
        """No solution of the core lies below this."""
        with self._lock:
            bounds = [node.bound for node in self._waiting[:1] + self._stack]
            return min([self.cutoff, self._unproven, *bounds, *self._in_hand.values()])

    def tighten(self, objective: float) -> None:
        """Take note of a solution that was found elsewhere."""
        with self._lock:
            self.objective = min(self.objective, objective)

    def has_work(self) -> bool:
        """Whether a node is waiting for a thread."""
        return bool(self._stack or self._waiting)

    def search(
        self,
        nodes: int,
        dive: bool,
        rng: np.random.Generator,
        should_stop: Callable[[], bool],
        seconds: float = math.inf,
    ) -> None:
        """Take the node of least bound again and again, which raises the bound, or dive from it for solutions."""
        node, end = self._exchange(None, [], dive, go_on=True), time.perf_counter() + seconds
        while node is not None:
            nodes -= 1
            children = self._expand(node, rng, should_stop)
            node = self._exchange(
                node, children, dive, go_on=nodes > 0 and time.perf_counter() < end and not should_stop()
            )

    def _exchange(self, done: Node | None, children: list[Node], dive: bool, *, go_on: bool) -> Node | None:
        """Store the children of a finished node and take the next one."""
        with self._lock:
            for child in reversed(children):
                self._stored_pairs += child.size
                if (dive and child is children[0]) or self._stored_pairs > TREE.stored_pairs:
                    self._stack.append(child)
                else:
                    heapq.heappush(self._waiting, child)
            if done is not None:
                self.nodes += 1
                del self._in_hand[done.number]
            while go_on and (self._stack or self._waiting):
                node = self._stack.pop() if self._stack else heapq.heappop(self._waiting)
                self._stored_pairs -= node.size
                if node.bound < self.cutoff:
                    self._in_hand[node.number] = node.bound
                    return node
            return None

    def _expand(self, node: Node, rng: np.random.Generator, should_stop: Callable[[], bool]) -> list[Node]:
        subproblem = node.branch.apply(node.subproblem)
        if subproblem is None:
            return []
        core = subproblem.core
        if core.split and core.must_open.all():
            self._close_by_flow(subproblem, node.bound)
            return []
        ascent = self._ascend(subproblem, node.multipliers, node.bound, should_stop)
        self.work_done += (ascent.iterations + TREE.burst) * work_of(core) + TREE.node_work
        self.brancher.learn(node.branch, ascent.bound - node.bound, self.cutoff - node.bound)
        if ascent.bound < self.cutoff and ascent.integral:
            self._take_relaxed(ascent)
        elif ascent.bound < self.cutoff:
            self._round(ascent, ascent.relaxed.price, rng)
        if ascent.bound >= self.cutoff:
            return []
        if ascent.integral:
            return self._after_cancellation(node, subproblem, ascent)
        reduced = restrict(core, *reduced_states(ascent, self.cutoff))
        if reduced is None:
            return []
        bound, smaller = max(ascent.bound, node.bound), Subproblem(reduced, subproblem.limits)
        branches = self.brancher.branches(ascent, smaller)
        return [Node(bound, next(self._numbers), smaller, ascent.multipliers, branch) for branch in branches]

    def _after_cancellation(self, node: Node, subproblem: Subproblem, ascent: Subgradient) -> list[Node]:
        """A feasible relaxed solution whose bound is short of its own cost proves nothing beyond that bound.

        The multipliers are so large that the costs are lost in them, so the node is solved again with smaller ones.
        """
        bound = max(ascent.bound, node.bound)
        if node.multipliers.max() > self.objective:
            smaller = np.minimum(ascent.multipliers, self.objective)
            return [Node(bound, next(self._numbers), subproblem, smaller, NoBranch())]
        self._leave_unproven(bound)
        return []

    def _close_by_flow(self, subproblem: Subproblem, bound: float) -> None:
        """With all sites decided, what is left is a flow. Its prices give the multipliers that prove it best."""
        core = subproblem.core
        prices = self._split_on(core.site, None)
        multipliers = np.full(len(core.demand), np.inf)
        np.minimum.at(multipliers, core.customer, core.cost + prices[pair_sites(core)] * core.demand[core.customer])
        if np.isfinite(multipliers).all():  # otherwise a customer has no pair, and the node no solution
            limits, still = limits_of(subproblem, self.brancher.rank), StepRule(0.0, 0.0, 0.0, 0)
            ascent = Subgradient(core, limits, multipliers, multipliers, multipliers, still, pairs=False)
            ascent.advance(1)
            self._leave_unproven(max(bound, ascent.bound))

    def _split_on(self, sites: Ints, prices: Floats | None) -> Floats:
        """Take the best split assignment to these sites, and return its prices."""
        key = sites.tobytes()
        if key not in self._flow_prices:
            found, self._flow_prices[key] = assign_split(self.problem, sites, prices)
            self.work_done += TREE.flow_work * len(self.problem.demand)
            self._take(found)
        return self._flow_prices[key]

    def _leave_unproven(self, bound: float) -> None:
        with self._lock:
            self._unproven = min(self._unproven, bound)

    def _ascend(
        self, subproblem: Subproblem, multipliers: Floats, bound: float, should_stop: Callable[[], bool]
    ) -> Subgradient:
        gap = (self.objective - bound) / (max(self.objective - self._offset, 0.0) or 1.0)
        step = TREE.step_per_root_gap * math.sqrt(max(TREE.least_gap, min(TREE.greatest_gap, gap)))
        step_rule, limits = (
            StepRule(step, TREE.decay, TREE.smoothing, self.knapsack_steps),
            limits_of(subproblem, self.brancher.rank),
        )
        scale = np.minimum(self.scale, self.objective)
        ascent = Subgradient(subproblem.core, limits, multipliers, scale, self._no_ceiling, step_rule, pairs=True)
        ascent.advance(TREE.first_burst, self.cutoff)
        for _ in range(TREE.most_bursts):
            before = ascent.bound
            if before >= self.cutoff or should_stop():
                break
            ascent.advance(TREE.burst, self.cutoff)
            if (ascent.bound - before) * TREE.promise < self.cutoff - ascent.bound:
                break
        return ascent

    def _take_relaxed(self, ascent: Subgradient) -> None:
        chosen = np.flatnonzero(ascent.site_shares())
        sites, clusters = ascent.core.site[chosen], likeliest_sites(ascent.core, ascent.pair_shares(), chosen)
        self._take(candidate(self.problem, Solution(sites, sites[clusters])))

    def _round(self, ascent: Fractional, prices: Floats, rng: np.random.Generator) -> None:
        core, regions, rank = ascent.core, self.brancher.regions, self.brancher.rank
        shares = np.zeros(len(regions.sites))
        shares[rank[core.site]] = ascent.site_shares() + core.must_open + 1e-9
        chosen = np.searchsorted(rank[core.site], rounded_positions(self.problem, regions, shares, rng, TREE.greed))
        sites, prices = core.site[chosen], prices[chosen]
        if self.problem.capacity[sites].sum() < self._total_demand:
            return
        if core.split:
            self._split_on(sites, prices)
        else:
            clusters = likeliest_sites(core, ascent.pair_shares(), chosen)
            self._take(
                penalty_search(
                    self.problem, self.neighbours, sites, sweeps=TREE.sweeps, prices=prices, clusters=clusters
                )
            )

    def _take(self, found: Candidate | None) -> None:
        with self._lock:
            if found is not None and found.objective < self.objective:
                self.best, self.objective = found, found.objective

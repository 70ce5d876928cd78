"""The heuristic for scarce capacity and distance limits: a flow judges the sites, and annealing undoes its splits."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.local_search.annealing import anneal
from cpmp_heuristics.local_search.penalty_search import Candidate, make_clusters, make_feasible
from cpmp_heuristics.local_search.site_search import SiteSearch
from cpmp_heuristics.neighbours import Neighbours
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.range_search import SiteIndex
from cpmp_heuristics.transport.flow import Flow
from cpmp_instances.arrays import Floats, Ints


class FlowHeuristicParameters(NamedTuple):
    """The room that the flow leaves for packing, and the measure of the work."""

    reserve: float = 0.12
    """Each site keeps this share of a mean demand free in the flow, since whole customers cannot fill it exactly."""
    most_reserved: float = 0.95
    """Of the capacity that the sites have to spare. More evens out the room that annealing finds."""
    round_work: int = 400
    """A round of the flow takes about as long for each customer as this many pairs in a subgradient iteration."""
    move_work: int = 50
    """A move of the annealing takes about as long as this many pairs."""


FLOW_HEURISTIC = FlowHeuristicParameters()


class FlowHeuristic:
    def __init__(self, problem: Problem, neighbours: Neighbours, index: SiteIndex, rng: np.random.Generator) -> None:
        self._problem, self._neighbours, self._rng = problem, neighbours, rng
        demands = problem.demand[problem.demand > 0]
        self.splits = bool(len(demands)) and demands.min() < demands.max()
        """Whether a flow may divide customers. With equal demands it need not."""
        if self.splits:
            spare = float(np.sort(problem.capacity)[-problem.p :].mean() - demands.sum() / problem.p)
            reserve = min(FLOW_HEURISTIC.reserve * float(demands.mean()), FLOW_HEURISTIC.most_reserved * max(spare, 0))
            capacity = np.maximum(problem.capacity - reserve, 0.0)
        else:
            capacity = problem.capacity - problem.capacity % demands[0] if len(demands) else problem.capacity
        self.flow_problem = problem._replace(capacity=capacity)
        self._search, self._moves = SiteSearch(self.flow_problem, neighbours, index, rng), 0.0

    @property
    def work_done(self) -> int:
        rounds = self._search.rounds * len(self._problem.demand)
        return int(FLOW_HEURISTIC.round_work * rounds + FLOW_HEURISTIC.move_work * self._moves)

    def choose_sites(
        self,
        sites: Ints,
        prices: Floats | None,
        favoured: Ints,
        patience: int,
        should_stop: Callable[[], bool],
        *,
        any_will_do: bool = False,
    ) -> Flow:
        """A flow on better sites, by `SiteSearch.descend`. `prices` guesses those of the first sites."""
        flow = Flow(self.flow_problem, sites, prices)
        return self._search.descend(flow, favoured, patience, should_stop, any_will_do)

    def assign(self, flow: Flow, moves: float, should_stop: Callable[[], bool]) -> Candidate | None:
        """A feasible solution near the flow, after so many moves of annealing, or None."""
        problem, neighbours, sites, clusters = self._problem, self._neighbours, flow.sites, flow.clusters()
        self._moves += moves
        if moves:
            return anneal(problem, neighbours, sites, clusters, flow.prices, moves, self._rng, should_stop)
        state = make_clusters(problem, neighbours, sites, flow.prices, clusters)
        return make_feasible(problem, neighbours, state, self._rng, should_stop)

"""The heuristic for scarce capacity and distance limits: a flow judges the sites, and annealing undoes its splits."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.local_search.annealing import anneal
from cpmp_heuristics.local_search.penalty_search import make_clusters, make_feasible
from cpmp_heuristics.local_search.site_search import SiteSearch
from cpmp_heuristics.neighbours import Neighbours
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.range_search import SiteIndex
from cpmp_heuristics.transport.flow import Flow
from cpmp_heuristics.transport.split_assignment import assign_split, without_tolerance
from cpmp_instances.arrays import Floats, Ints


class FlowHeuristicParameters(NamedTuple):
    """The room that the flow leaves for packing, and the measure of the work."""

    reserve: float = 0.12
    """Each site keeps this share of a mean demand free in the flow, since whole customers cannot fill it exactly."""
    most_reserved: float = 0.95
    """Of the capacity that the sites have to spare. More evens out the room that annealing finds."""
    hopeless: float = 1.5
    """Sites whose flow costs this many times the incumbent are given up. Such a flow takes long, and leads nowhere."""
    most_misfit: float = 0.01
    """A flow that leaves more than this share of the demand without room is not worth assigning."""
    first_rounds: int = 3
    """The first flow on some sites takes about as long as this many later rounds."""
    round_work: int = 400
    """A round of the flow takes about as long for each customer as this many pairs in a subgradient iteration."""
    overhead: int = 500
    """Python's part of a round takes as long as this many customers."""
    move_work: int = 50
    """A move of the annealing takes about as long as this many pairs."""


FLOW_HEURISTIC = FlowHeuristicParameters()


class FlowHeuristic:
    def __init__(self, problem: Problem, neighbours: Neighbours, index: SiteIndex, rng: np.random.Generator) -> None:
        self._problem, self._neighbours, self._rng = problem, neighbours, rng
        demands = problem.demand[problem.demand > 0]
        self.anneals = not problem.split and bool(len(demands)) and demands.min() < demands.max()
        """Whether a flow divides customers that must stay whole. With equal demands it need not."""
        flow_problem = without_tolerance(problem) if problem.split else problem
        if len(demands) and not problem.split:
            flow_problem = _with_reserve(problem, demands) if self.anneals else _in_whole_units(problem, demands[0])
        self._search, self._moves = SiteSearch(flow_problem, neighbours, index, rng), 0.0
        self._flow_problem = flow_problem

    @property
    def work_done(self) -> int:
        rounds = self._search.rounds * (len(self._problem.demand) + FLOW_HEURISTIC.overhead)
        return int(FLOW_HEURISTIC.round_work * rounds + FLOW_HEURISTIC.move_work * self._moves)

    def flow_on(
        self, sites: Ints, prices: Floats | None, should_stop: Callable[[], bool], objective: float = math.inf
    ) -> Flow | None:
        """None if it turns out far dearer than a solution of this objective. `prices` guesses those of the sites."""
        flow, limit = Flow(self._flow_problem, sites, prices), FLOW_HEURISTIC.hopeless * objective
        flow.solve(lambda: should_stop() or flow.travel_cost > limit)
        self._search.rounds += FLOW_HEURISTIC.first_rounds
        return None if flow.travel_cost > limit else flow

    def choose_sites(
        self,
        flow: Flow,
        favoured: Ints,
        patience: int,
        should_stop: Callable[[], bool],
        *,
        any_will_do: bool = False,
    ) -> Flow:
        """A flow on better sites, by `SiteSearch.descend`."""
        return self._search.descend(flow, favoured, patience, should_stop, any_will_do)

    def assign(self, flow: Flow, moves: float, should_stop: Callable[[], bool]) -> Candidate | None:
        """A feasible solution near the flow, after so many moves of annealing, or None."""
        problem, neighbours, sites, clusters = self._problem, self._neighbours, flow.sites, flow.clusters()
        if len(flow.uncovered) or flow.misfit > FLOW_HEURISTIC.most_misfit * problem.demand.sum():
            return None
        if problem.split:
            return assign_split(problem, sites, flow.prices, should_stop).found
        self._moves += moves
        if moves:
            return anneal(problem, neighbours, sites, clusters, flow.prices, moves, self._rng, should_stop)
        state = make_clusters(problem, neighbours, sites, flow.prices, clusters)
        return make_feasible(problem, neighbours, state, self._rng, should_stop)


def _with_reserve(problem: Problem, demands: Floats) -> Problem:
    spare = float(np.sort(problem.capacity)[-problem.p :].mean() - demands.sum() / problem.p)
    reserve = min(FLOW_HEURISTIC.reserve * float(demands.mean()), FLOW_HEURISTIC.most_reserved * max(spare, 0))
    capacity = np.maximum(problem.capacity - reserve, problem.floor)
    floor = np.minimum(problem.floor + reserve * (problem.floor > 0), capacity)
    return problem._replace(capacity=capacity, floor=floor)


def _in_whole_units(problem: Problem, unit: float) -> Problem:
    capacity = problem.capacity - problem.capacity % unit
    return problem._replace(capacity=capacity, floor=np.minimum(problem.floor + -problem.floor % unit, capacity))

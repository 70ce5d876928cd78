"""MLS and the GA (section 4 of the paper). Each yields after a start or a generation, and never ends by itself."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from operator import attrgetter

import numpy as np

from cpmp_heuristics.paper.crossover import crossover
from cpmp_heuristics.paper.local_search import LocalSearch, Scored
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.repair import repair
from cpmp_instances.solution import Solution

POPULATION = 100
"""More keeps the GA diverse for longer; fewer gives good answers sooner."""
FAILURES_IN_A_ROW = 3
"""Failed repairs that cut a generation short. More suits tight problems; fewer gives up sooner on impossible ones."""


class Search:
    """The steps that both frameworks are made of. `offer` gets each new best solution and says if it took it."""

    def __init__(
        self,
        problem: Problem,
        local_search: str,
        rng: np.random.Generator,
        should_stop: Callable[[], bool],
        offer: Callable[[Solution], bool],
    ) -> None:
        self.problem, self.rng = problem, rng
        self.local_search = LocalSearch(problem, local_search, should_stop)
        self._should_stop, self._offer, self._best = should_stop, offer, math.inf

    def random_solution(self) -> Solution:
        """The required sites and others at random. Repair gives each customer its nearest."""
        problem = self.problem
        order = np.argsort(self.rng.random(len(problem.required)) - problem.required)
        return Solution(order[: problem.p], np.full(len(problem.demand), -1))

    def improved(self, solutions: Iterable[Solution]) -> list[Scored]:
        """Each solution after repair and the local search, without those that could not be repaired."""
        results, failures = [], 0
        for solution in solutions:
            if self._should_stop() or failures == FAILURES_IN_A_ROW:
                break
            feasible = repair(self.problem, solution, self.rng, self._should_stop)
            failures = failures + 1 if feasible is None else 0
            if feasible is not None:
                results.append(self.local_search.improve(feasible))
                if results[-1].objective < self._best and self._offer(results[-1].solution):
                    self._best = results[-1].objective
        return results


def multi_start(search: Search, start: Solution | None) -> Iterator[None]:
    solution = search.random_solution() if start is None else start
    while True:
        search.improved([solution])
        yield
        solution = search.random_solution()


def genetic_algorithm(search: Search, start: Solution | None) -> Iterator[None]:
    while not (parents := _initial_population(search, start)):
        yield
    patience, unchanged = len(search.problem.demand) / search.problem.p, 0
    while True:
        survivors = _fittest(parents + search.improved(_offspring(search, parents)))
        unchanged = unchanged + 1 if _mean(survivors) == _mean(parents) else 0
        parents = survivors
        if unchanged >= patience:
            parents, unchanged = _mutated(search, parents), 0
        yield


def _initial_population(search: Search, start: Solution | None) -> list[Scored]:
    given = [] if start is None else [start]
    return _fittest(search.improved(chain(given, (search.random_solution() for _ in range(POPULATION - len(given))))))


def _offspring(search: Search, parents: list[Scored]) -> Iterator[Solution]:
    """Two children from each random pair. Where failed repairs left too few parents, they pair more than once."""
    order = np.resize(search.rng.permutation(len(parents)), (POPULATION // 2, 2))
    for mother, father in order.tolist():
        for _ in range(2):
            yield crossover(search.problem, parents[mother].solution, parents[father].solution, search.rng)


def _mutated(search: Search, parents: list[Scored]) -> list[Scored]:
    best, *others = parents
    return _fittest([best, *search.improved(search.local_search.ignoring_capacities(each.solution) for each in others)])


def _fittest(population: list[Scored]) -> list[Scored]:
    return sorted(population, key=attrgetter("objective"))[:POPULATION]


def _mean(population: list[Scored]) -> float:
    return sum(each.objective for each in population) / len(population)

"""Solves the islands of an archipelago apart, and puts together the best of each with p sites in all.

A search of the whole map fails if it fails on any one island, and what it does to mend that one spoils the others.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate, candidate
from cpmp_heuristics.local_search.construction import sites_by_demand
from cpmp_heuristics.local_search.islands import Islands, needed_sites, with_spare_sites
from cpmp_heuristics.local_search.penalty_search import penalty_search
from cpmp_heuristics.local_search.site_budget import cheapest_counts
from cpmp_heuristics.neighbours import assigned_costs, make_neighbours
from cpmp_heuristics.problem import make_problem
from cpmp_instances.arrays import Floats, Ints, groups_of
from cpmp_instances.solution import Solution
from cpmp_toolkit.engine.presolve.presolved import Presolved


class IslandSearchParameters(NamedTuple):
    """The work on one island."""

    sweeps: int = 20
    """Of the local search. More find better solutions, in fewer rounds."""
    repair_calls: int = 10
    """How often the repair may ask whether to stop. More find harder packings, and fail more slowly."""
    unsolved_effort: int = 3
    """An island that has no solution yet gets this many times as much repair for each search of it."""
    fade: float = 0.7
    """The factor on the chance of another search from the same sites, for each that there has been."""
    first_rounds: int = 6
    """Over the unsolved islands, in one attempt at a first solution."""


ISLAND_SEARCH = IslandSearchParameters()


class IslandSearch:
    """Keeps for each island the best solution with each number of sites."""

    def __init__(self, presolved: Presolved, islands: Islands, rng: np.random.Generator) -> None:
        self._presolved, self._islands, self._rng = presolved, islands, rng
        count = len(islands.demand)
        self._sites, self._customers = groups_of(islands.of_site, count), groups_of(islands.of_customer, count)
        self._needed = needed_sites(presolved.problem, islands)
        self._fewest = np.bincount(islands.of_site[self._needed], minlength=count)
        self._solved: list[dict[int, Candidate]] = [{} for _ in range(count)]
        self._searches = np.zeros(count, np.int64)
        self._starts: Counter[int] = Counter()
        """How often each set of sites, known by its hash, has been started from."""

    def first_solution(self, count: int, should_stop: Callable[[], bool]) -> Candidate | None:
        """With so many sites. In every other round, an island that is still unsolved gets one more than it needs."""
        problem, islands = self._presolved.problem, self._islands
        for turn in range(ISLAND_SEARCH.first_rounds):
            needed = self._needed.copy()
            for own, solved in zip(self._sites, self._solved, strict=True):
                needed[own[~needed[own]][: turn % 2 * (not solved)]] = True
            sites = with_spare_sites(problem, islands, needed, count, self._rng)
            quotas = self._fewest if sites is None else np.bincount(islands.of_site[sites], minlength=len(self._fewest))
            self._solve_missing(quotas, should_stop)
            if found := self._combined():
                return found
        return None

    def learn(self, solution: Solution) -> None:
        """Take from a solution of the whole map the islands that nobody leaves."""
        problem, islands, assignment = self._presolved.problem, self._islands, solution.assignment
        crosses, count = islands.of_site[assignment] != islands.of_customer, len(self._sites)
        opened, open_on = solution.open_sites, islands.of_site[solution.open_sites]
        costs = np.bincount(islands.of_customer, assigned_costs(problem, assignment), count)
        costs += np.bincount(open_on, problem.opening[opened], count)
        costs[islands.of_customer[crosses]] = np.inf
        for island, own in enumerate(groups_of(open_on, count)):
            if costs[island] < np.inf:
                self._keep(island, len(own), costs[island], Solution(opened[own], assignment[self._customers[island]]))

    def improve(self, sites: Ints, prices: Floats, should_stop: Callable[[], bool]) -> Candidate | None:
        """Search each island from those of the sites that lie on it. `prices` are of all sites."""
        is_open = np.bincount(sites, minlength=len(prices)) > 0
        for island, own in enumerate(self._sites):
            start = np.flatnonzero(is_open[own])
            key = hash(tuple(own[start].tolist()))
            is_due = self._rng.random() < ISLAND_SEARCH.fade ** self._starts[key]
            if len(start) >= self._fewest[island] and is_due and not should_stop():
                self._starts[key] += 1
                self._solve(island, len(start), (start, prices[own[start]]), should_stop)
        if found := self._combined():
            return found
        self._solve_missing(self._fewest, should_stop)
        return self._combined()

    def _solve_missing(self, quotas: Ints, should_stop: Callable[[], bool]) -> None:
        for island, quota in enumerate(quotas.tolist()):
            if quota not in self._solved[island] and not should_stop():
                self._solve(island, quota, None, should_stop)

    def _solve(
        self, island: int, quota: int, start: tuple[Ints, Floats] | None, should_stop: Callable[[], bool]
    ) -> None:
        """`start` holds positions among the island's sites, and their prices."""
        customers, sites, opening = self._customers[island], self._sites[island], self._presolved.problem.opening
        if not len(customers):
            idle = sites[np.lexsort((opening[sites], ~self._needed[sites]))[:quota]]
            self._keep(island, quota, opening[idle].sum(), Solution(idle, customers))
        if not len(customers) or not quota:
            return
        problem = make_problem(self._presolved.instance.subproblem(customers, sites, quota))._replace(min_p=quota)
        neighbours = make_neighbours(problem)
        opened, prices = start or (sites_by_demand(problem, neighbours, quota, self._rng), None)
        self._searches[island] += 1
        effort = 1 if self._solved[island] else ISLAND_SEARCH.unsolved_effort * int(self._searches[island])
        found = penalty_search(
            problem,
            neighbours,
            opened,
            sweeps=ISLAND_SEARCH.sweeps,
            prices=prices,
            repair_with=self._rng,
            repair_calls=ISLAND_SEARCH.repair_calls * effort,
            should_stop=should_stop,
        )
        if found is not None:
            self._keep(island, quota, found.objective, Solution(*(sites[part] for part in found.solution)))

    def _keep(self, island: int, quota: int, objective: float, solution: Solution) -> None:
        solved = self._solved[island]
        if quota not in solved or objective < solved[quota].objective:
            solved[quota] = Candidate(objective, solution)

    def _combined(self) -> Candidate | None:
        problem = self._presolved.problem
        costs = [{quota: found.objective for quota, found in solved.items()} for solved in self._solved]
        quotas = cheapest_counts(costs, problem.min_p, problem.p)
        if quotas is None:
            return None
        parts = [solved[quota].solution for solved, quota in zip(self._solved, quotas, strict=True)]
        assignment = np.empty(len(problem.demand), np.int64)
        assignment[np.concatenate(self._customers)] = np.concatenate([part.assignment for part in parts])
        return candidate(problem, Solution(np.concatenate([part.open_sites for part in parts]), assignment))

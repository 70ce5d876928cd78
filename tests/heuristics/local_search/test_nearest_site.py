"""The last pass of the search, against the independent check."""

import numpy as np

from cpmp_heuristics.local_search.nearest_site import to_nearest_sites
from cpmp_heuristics.problem import make_problem
from cpmp_instances.check import check_solution
from cpmp_toolkit import Instance, Solution, generate, solve
from cpmp_toolkit.engine.coordinator import Coordinator


def test_customers_move_only_where_all_rules_still_hold():
    for seed in range(50):
        rng, sites = np.random.default_rng(seed), np.arange(5)
        demands, assignment = rng.integers(0, 9, 40), np.append(sites, rng.integers(5, size=35))
        loads = np.bincount(assignment, demands, 40)
        terms = {"capacities": loads + rng.integers(5, 20, 40), "min_load": loads * (np.arange(40) == 0)}
        instance = Instance.from_matrix(rng.random((40, 40)), p=5, demands=demands, self_assign=True, **terms)
        start = Solution(sites, assignment)
        verdict = check_solution(instance, to_nearest_sites(make_problem(instance), start))
        assert verdict.feasible, seed
        assert verdict.objective < check_solution(instance, start).objective, seed


def test_the_search_ends_with_every_customer_at_the_nearest_open_site_that_has_room(monkeypatch):
    monkeypatch.setattr(Coordinator, "search", lambda self: setattr(self._run, "iterations", 1))
    instance, sites = Instance.from_points(generate(200, 10).distances.customers, p=10), np.arange(10)
    result = solve(instance, start=Solution(sites, np.arange(200) % 10), iterations=1, threads=1)
    assert np.array_equal(result.assignment, instance.distances.dense()[:, sites].argmin(axis=1))

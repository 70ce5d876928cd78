"""Rounding to p sites, and the local search that follows."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cpmp_heuristics import regions
from cpmp_heuristics.local_search.construction import sites_by_demand
from cpmp_heuristics.local_search.penalty_search import penalty_search
from cpmp_heuristics.local_search.relocation import relocate
from cpmp_heuristics.neighbours import make_neighbours, nearest
from cpmp_heuristics.problem import make_problem
from cpmp_heuristics.relaxation.range_search import make_site_index
from cpmp_instances.check import check
from cpmp_instances.distances import PointDistances
from problems import brute_force, planar_instance, random_instance


@pytest.mark.parametrize("linked_sites", [2000, 7])
def test_rounding_gives_each_region_its_share(linked_sites, monkeypatch):
    monkeypatch.setattr(regions, "REGIONS", regions.REGIONS._replace(linked_sites=linked_sites))
    problem = make_problem(planar_instance(1, 40, 5))
    nested = regions.make_regions(problem, make_neighbours(problem), np.arange(40))
    assert sorted(nested.sites) == list(range(40))
    for seed in range(30):
        rng = np.random.default_rng(seed)
        shares = rng.random(40)
        shares *= 9 / shares.sum()
        chosen = np.bincount(regions.rounding_order(nested, shares, rng, 2.0)[:9], minlength=40)
        assert chosen.sum() == 9
        assert all(abs(chosen[first:end].sum() - shares[first:end].sum()) < 1 for first, _, end in nested.merges)


def test_the_tree_and_the_scan_find_the_same_nearest_sites():
    instance, sites = planar_instance(2, 400, 5), np.arange(0, 400, 2)
    by_tree, by_scan = (nearest(make_problem(instance, dense_pairs), sites, 4) for dense_pairs in (0, 10**6))
    assert (by_tree == by_scan).all()


@pytest.mark.parametrize("unserved_cost", [math.inf, 90.0])
def test_the_boxes_and_the_scan_find_the_same_cheapest_sites_at_any_prices(unserved_cost):
    instance = replace(planar_instance(2, 400, 5), unserved_cost=unserved_cost)
    problems = [make_problem(instance, dense_pairs) for dense_pairs in (0, 10**6)]
    sites = np.arange(len(problems[0].capacity))[::2]
    prices = np.random.default_rng(0).normal(0, 2, len(sites))
    by_boxes, by_scan = (nearest(problem, sites, 4, prices) for problem in problems)
    assert (by_boxes == by_scan).all()


@pytest.mark.parametrize("dense_pairs", [0, 10**6])
def test_what_settles_is_feasible_and_rightly_priced(dense_pairs):
    solved = []
    for seed in range(200):
        instance = random_instance(seed)
        if brute_force(instance) == math.inf:
            continue
        problem = make_problem(instance, dense_pairs)
        neighbours = make_neighbours(problem)
        found = penalty_search(
            problem, neighbours, sites_by_demand(problem, neighbours, problem.p, np.random.default_rng(seed)), sweeps=10
        )
        solved.append(found is not None)
        if found is not None:
            verdict = check(instance, found.solution.assignment, found.solution.open_sites)
            assert verdict.feasible, seed
            assert found.objective == pytest.approx(verdict.objective, abs=1e-6)
    assert np.mean(solved) > 0.8


def test_relocation_gives_each_island_a_site():
    mainland = planar_instance(1, 300, 20, fill=0.6)
    points = mainland.distances.customers.copy()
    points[:3] = [[1e5, 0], [0, 1e5], [-1e5, 0]]
    problem = make_problem(replace(mainland, distances=PointDistances(points, points)))
    neighbours = make_neighbours(problem)
    stuck = penalty_search(problem, neighbours, np.arange(100, 120), sweeps=10)
    assert stuck.objective > 2e5
    moved = relocate(problem, neighbours, make_site_index(problem), stuck, lambda: False)
    assert {0, 1, 2} <= set(moved.solution.open_sites)

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from cpmp_instances.distances import MatrixDistances
from cpmp_instances.infeasibility import explain_infeasibility, limits_in_force, pairs, reach
from cpmp_instances.instance import Instance
from problems import brute_force, random_instance
from reading import lacking
from variant_problems import best_plan, variant_instance

INF = np.inf
LINE = [[1, 0], [11, 0], [21, 0], [31, 0]]
CROWDED = [[1, INF, INF], [1, INF, INF], [1, 1, 1]]


def on_a_line(**terms):
    return Instance.from_points(LINE, ids=list("abcd"), **terms)


CASES = {
    "total demand": (on_a_line(p=1, demands=400, capacities=[720, 700, 500, 10]), ["1,600", "720", "p = 3"]),
    "no p is enough": (on_a_line(p=2, demands=3, capacities=[5, 2, 2, 2]), ["12", "hold 7", "all 4", "11"]),
    "a small required site": (on_a_line(p=1, capacities=[9, 1, 1, 1], require=["b"]), ["holds 1", "required", "p = 2"]),
    "too large": (on_a_line(p=4, demands=[1, 9, 8, 1], capacities=7), ["b (demand 9)", "c (demand 8)", "holds 7"]),
    "too many required": (on_a_line(p=1, require=["a", "d"]), ["2 sites are required", "a, d"]),
    "no split": (on_a_line(p=2, demands=[6, 6, 6, 0], capacities=10), ["only 2 customers", "6", "has 3"]),
    "multiples of a unit": (
        on_a_line(p=2, demands=[0.5, 0.5, 1, 2.5], capacities=[2.9, 1.9, 1, 1]),
        ["demand is 4.5", "multiples of 0.5", "hold 4."],
    ),
    "own node": (
        on_a_line(p=2, demands=[5, 1, 1, 1], capacities=[4, 9, 9, 9], self_assign=True, require=["a"]),
        ["required site a", "--self-assign"],
    ),
    "out of reach": (
        on_a_line(p=1, sites=[[1, 0]], max_distance=15),
        ["limit of 15", "d (nearest 30)", "c (nearest 20)", "at least 30"],
    ),
    "no distance": (Instance.from_matrix([[1, 2], [INF, INF]], p=1), ["customer 2", "no distance"]),
    "too large for those in reach": (
        Instance.from_matrix(CROWDED, p=3, demands=[5, 1, 1], capacities=[4, 9, 9]),
        ["large enough", "1 (demand 5)"],
    ),
    "crowded group": (
        Instance.from_matrix(CROWDED, p=3, demands=3, capacities=[5, 9, 9]),
        ["customers 1, 2", "demand of 6", "site 1", "room for 5"],
    ),
    "a near site of no use": (
        Instance.from_points([[0, 0]], sites=[[300, 0], [900, 0]], p=1, capacities=[0, 5], max_distance=100),
        ["at least 900"],
    ),
    "least loads above the demand": (
        on_a_line(p=3, min_load=2),
        ["3 sites", "6", "demand is 4", "at most 2", "-p any"],
    ),
    "a least load out of reach": (
        on_a_line(p=2, min_load=2, max_distance=5, require=["b"], unserved_cost=9),
        ["required site b (1 of 2)", "--min-load"],
    ),
    "too far apart": (on_a_line(p=3, max_distance=5), ["limit of 5", "4 sites", "p is 3"]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_cause_is_given_in_the_users_numbers(case):
    instance, words = CASES[case]
    assert best_plan(instance)[1] == INF
    assert not lacking(explain_infeasibility(instance), *words)


@pytest.mark.parametrize("large", [False, True])
def test_no_feasible_problem_is_called_infeasible_and_most_others_are_explained(monkeypatch, large):
    if large:
        monkeypatch.setattr(reach, "DENSE_PAIRS", 0)
        monkeypatch.setattr(pairs, "MOST_FLOW_PAIRS", 0)
    instances = [random_instance(seed, most_customers=6) for seed in range(400)]
    explained = np.array([explain_infeasibility(instance) is not None for instance in instances])
    infeasible = np.array([math.isinf(brute_force(instance)) for instance in instances])
    assert not (explained & ~infeasible).any()
    assert explained.sum() > 0.7 * infeasible.sum() > 20


def test_the_quick_tests_hold_under_the_variants_and_their_advice_lifts_them():
    explained = 0
    for seed in range(400):
        instance = variant_instance(seed)
        if (reason := explain_infeasibility(instance)) is None:
            continue
        explained += 1
        assert best_plan(instance)[1] == INF, seed
        assert re.search(r" --[a-z]", reason), seed
        if "--allow-unserved" in reason and not instance.min_loads.any() and not instance.self_assign:
            assert best_plan(instance.with_p(instance.p).allowing_unserved())[1] < INF, seed
    assert explained > 30


@pytest.mark.parametrize("terms", [{}, {"min_load": 4}, {"min_load": 4, "unserved_cost": 9}])
def test_the_distance_limit_that_is_advised_is_the_least_that_passes(terms):
    advised = 0
    for seed in range(60):
        points = np.random.default_rng(seed).uniform(0, 10_000, (20, 2))
        instance = Instance.from_points(
            points[:12], sites=points[12:], p=3, capacities=5, max_distance=50 * seed, **terms
        )
        if found := re.search(r"--max-distance to at least ([\d.]+\d)", explain_infeasibility(instance) or ""):
            advised += 1
            assert explain_infeasibility(replace(instance, max_distance=float(found[1]))) is None, seed
            assert explain_infeasibility(replace(instance, max_distance=float(found[1]) * 0.9999)), seed
    assert advised > 40


@pytest.mark.parametrize("as_matrix", [False, True])
def test_no_wider_limit_is_advised_where_sizes_alone_are_at_fault(as_matrix):
    instance = on_a_line(p=4, demands=[10, 10, 6, 1], capacities=[20, 5, 5, 5], max_distance=25)
    if as_matrix:
        instance = replace(instance, distances=MatrixDistances(instance.distances.dense()))
    assert "room for 20.\nAdd capacity there.\n" in explain_infeasibility(instance)


@pytest.mark.parametrize("metric", ["euclidean", "floor", "round", "manhattan", "haversine"])
def test_trees_find_the_same_pairs_as_the_matrix(monkeypatch, metric):
    points = np.random.default_rng(0).uniform(0, 20, (60, 2))
    matrix = Instance.from_points(points[:40], sites=points[40:], p=1, metric=metric).distances.dense()
    limit = np.sort(matrix.ravel())[100]
    instance = Instance.from_points(points[:40], sites=points[40:], p=1, metric=metric, max_distance=limit)
    monkeypatch.setattr(reach, "DENSE_PAIRS", 0)
    assert sorted(zip(*reach.allowed_pairs(instance), strict=True)) == sorted(map(tuple, np.argwhere(matrix <= limit)))
    np.testing.assert_allclose(reach.nearest_distances(instance), matrix.min(axis=1))


def test_a_load_within_the_tolerance_is_no_proof():
    assert explain_infeasibility(Instance.from_matrix([[1], [1]], p=1, demands=[0.1, 0.2], capacities=0.3)) is None
    assert explain_infeasibility(Instance.from_matrix([[1]] * 3, p=1, demands=0.1, capacities=0.3)) is None


def test_the_limits_in_force_are_named_with_their_values():
    text = limits_in_force(on_a_line(p=2, capacities=3, max_distance=5200, require=["c"], self_assign=True))
    assert not lacking(text, "p = 2", "hold 6", "5,200", "--max-distance", "site c", "--self-assign")
    assert "distance" not in limits_in_force(on_a_line(p=2, capacities=3))

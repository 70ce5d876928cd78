"""Customers whom the objective is indifferent to still go where a planner expects."""

from dataclasses import replace

import numpy as np
import pytest

from cpmp_instances.check import check_solution
from cpmp_toolkit import Instance, Solution, solve
from cpmp_toolkit.api import weightless
from variant_problems import variant_instance

FAR = Solution(np.array([0, 1]), np.array([0, 1, 1, 1, 1]))
"""The last three customers weigh nothing, and go to the far site."""


def street(**terms):
    terms = {"demands": [1, 1, 0, 1, 1], "weights": [1, 1, 0, 0, 0]} | terms
    return Instance.from_points([[0, 0], [90, 0], [1, 0], [2, 0], [3, 0]], sites=[[0, 0], [90, 0]], p=2, **terms)


@pytest.mark.parametrize(
    ("terms", "assignment"),
    [
        ({}, [0, 1, 0, 0, 0]),
        ({"capacities": [2, 9]}, [0, 1, 0, 0, 1]),
        ({"capacities": [1, 9]}, [0, 1, 0, 1, 1]),
        ({"min_load": [0, 2]}, [0, 1, 0, 0, 1]),
    ],
)
def test_a_customer_of_no_weight_goes_to_the_nearest_site_that_the_loads_allow(terms, assignment):
    assert solve(street(**terms), "mip", start=FAR, time_limit=0).assignment.tolist() == assignment


def test_a_customer_of_no_weight_is_served_where_there_is_room():
    points = [[0, 0], [1, 0], [2, 0], [3, 0], [50, 0]]
    terms = {"demands": [1, 0, 1, 1, 0], "weights": [1, 0, 0, 0, 0], "capacities": 2, "max_distance": 10}
    result = solve(Instance.from_points(points, sites=[[0, 0]], p=1, unserved_cost=9, **terms), "mip")
    assert (result.assignment >= 0).sum() == 3
    assert result.assignment[[0, 1, 4]].tolist() == [0, 0, -1]


def test_no_move_changes_the_objective_or_breaks_a_rule(monkeypatch):
    monkeypatch.setattr(weightless, "check_solution", lambda *_: check_solution(street(), FAR))  # no safety net
    moved = 0
    for seed in range(60):
        instance = variant_instance(seed, most_customers=9)
        if (result := solve(instance, "mip", cold=True)).objective is None:
            continue
        lighter = replace(instance, weights=instance.weights * (np.arange(instance.n) % 3 == 0))
        after = weightless.with_weightless_nearby(lighter, result.solution)
        verdict = check_solution(lighter, after)
        assert verdict.feasible, seed
        assert verdict.objective == pytest.approx(check_solution(lighter, result.solution).objective), seed
        moved += (after.assignment != result.assignment).any()
    assert moved >= 3


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_an_empty_block_goes_to_its_nearest_open_site_where_some_pairs_have_no_route(method):
    to_sites = [[1, 9, 9], [9, 1, 9], [9, 9, 1], [np.inf, 2, 8], [np.inf, 8, 2], [2, 8, np.inf], [8, 2, np.inf]]
    instance = Instance.from_matrix(to_sites, p=3, demands=[1, 1, 1, 0, 0, 0, 0], capacities=1, weighted=True)
    result = solve(instance, method, threads=1)
    assert (result.objective, result.assignment.tolist()) == (3, [0, 1, 2, 1, 2, 0, 1])

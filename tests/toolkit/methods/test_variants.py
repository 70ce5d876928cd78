"""Every method that takes the variants, against enumeration."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cpmp_instances.check import check_solution
from cpmp_toolkit import InputWarning, Instance, Solution, solve
from cpmp_toolkit.methods import METHODS
from seeds import seeds
from variant_problems import best_plan, variant_instance, with_stand_ins

TAKING = [name for name, method in METHODS.items() if method.takes_variants]


def assert_true_claims(result, count, optimum, seed):
    instance = result.instance
    assert result.status != "infeasible" or count is None, seed
    if result.objective is None:
        return
    verdict = check_solution(instance, result.solution)
    assert verdict.feasible, seed
    assert verdict.objective == pytest.approx(result.objective, rel=1e-12), seed
    assert sum(result.objective_parts) == pytest.approx(result.objective, rel=1e-12), seed
    if instance.p_rule == "least":
        assert result.fewest_bound <= count, seed
        assert result.fewest_proven == (result.fewest_bound == len(result.open_sites)), seed
    assert all((point.lower_bound or 0) <= optimum * (1 + 1e-9) for point in result.history), seed
    assert result.status != "optimal" or result.objective <= optimum * (1 + 1e-6), seed


@pytest.mark.parametrize("method", TAKING)
def test_every_combination_is_solved_and_proven(method):
    for seed in seeds(96):
        instance = variant_instance(seed)
        count, optimum = best_plan(instance)
        result = solve(instance, method, threads=1, time_limit=20, seed=seed)
        assert result.status == ("infeasible" if count is None else "optimal"), seed
        assert_true_claims(result, count, optimum, seed)


@pytest.mark.parametrize("method", TAKING)
def test_no_claim_is_false_with_stand_ins_offsets_and_heavy_weights(method):
    statuses = []
    for seed in seeds(48):
        instance = with_stand_ins(variant_instance(seed), seed)
        result = solve(instance, method, threads=1, time_limit=1, seed=seed)
        assert_true_claims(result, *best_plan(instance), seed)
        statuses.append(result.status)
    assert np.isin(statuses, ["optimal", "infeasible"]).mean() > 0.95


@pytest.mark.filterwarnings("ignore::cpmp_instances.errors.InputWarning")
@pytest.mark.parametrize("method", TAKING)
def test_any_start_leads_to_the_optimum(method):
    for seed in seeds(24):
        instance, rng = variant_instance(seed + 100), np.random.default_rng(seed)
        count, optimum = best_plan(instance)
        result = solve(instance, method, start=rng.integers(-1, instance.m, instance.n), threads=1, time_limit=20)
        assert_true_claims(result, count, optimum, seed)
        if count is not None:
            again = solve(instance, method, start=result, threads=1, time_limit=0)
            assert (result.status, again.objective) == ("optimal", result.objective), seed


def test_a_start_that_breaks_a_least_load_is_repaired_on_its_own_sites():
    instance = Instance.from_points([[x, 0] for x in range(6)], p=2, min_load=3)
    with pytest.warns(InputWarning, match="least load of 3") as caught:
        result = solve(instance, "mip", start=Solution(np.array([0, 5]), np.array([0, 5, 5, 5, 5, 5])))
    assert len(caught) == 1
    assert (result.history[0].objective, result.objective) == (6, 4)


def test_a_customer_of_no_weight_is_served_where_there_is_room():
    points = [[0, 0], [1, 0], [2, 0], [3, 0], [50, 0]]
    terms = {"demands": [1, 0, 1, 1, 0], "weights": [1, 0, 0, 0, 0], "capacities": 2, "max_distance": 10}
    result = solve(Instance.from_points(points, sites=[[0, 0]], p=1, unserved_cost=9, **terms), "mip")
    assert (result.assignment >= 0).sum() == 3
    assert result.assignment[[0, 1, 4]].tolist() == [0, 0, -1]


@pytest.mark.parametrize("method", TAKING)
def test_the_fewest_sites_are_found_beyond_what_the_quick_proofs_show(method):
    # Room for 10 in each site: 7 + 7 + 7 + 4 + 4 = 29 would fit in three, but a 7 shares with nobody.
    instance = Instance.from_points([[x, 0] for x in range(5)], p="least", demands=[7, 7, 7, 4, 4], capacities=10)
    result = solve(instance, method, threads=1)
    assert (result.status, len(result.open_sites), result.fewest_proven, result.objective) == ("optimal", 4, True, 1)
    assert solve(replace(instance, p=3), method, threads=1).status == "infeasible"


def test_a_number_of_sites_that_is_not_proven_is_never_optimal():
    instance = Instance.from_points([[x, 0] for x in range(5)], p="least", capacities=3)
    result = solve(instance, "mip", start=np.arange(5), time_limit=0)
    assert (result.status, result.objective, result.fewest_proven) == ("feasible", 0, False)
    assert solve(instance, "mip", start=np.arange(5)).fewest_bound == 2


def test_the_fewest_sites_repeat_with_a_number_of_iterations():
    points = np.random.default_rng(0).uniform(0, 100, (30, 2))
    instance = Instance.from_points(points, p="least", capacities=7, max_distance=30)
    first, second = (solve(instance, "auto", iterations=3, threads=1) for _ in range(2))
    assert first.objective < math.inf
    assert (first.assignment == second.assignment).all()

"""Every method that takes the variants, against enumeration and the plain MIP.

`CPMP_SEEDS=2000 pytest -k exact` runs one method on so many problems.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from claims import assert_true_claims
from cpmp_toolkit import InputWarning, Instance, Solution, solve
from cpmp_toolkit.methods import METHODS
from plain_mip import Reference, plain_mip
from seeds import seeds
from variant_problems import best_plan, variant_instance, with_stand_ins

TAKING = [name for name, method in METHODS.items() if method.takes_variants]


@pytest.mark.parametrize("method", TAKING)
def test_every_combination_is_solved_and_proven(method):
    for seed in seeds(48):
        instance = variant_instance(seed)
        count, optimum = best_plan(instance)
        result = solve(instance, method, threads=1, time_limit=20, seed=seed)
        assert result.status == ("infeasible" if count is None else "optimal"), seed
        assert_true_claims(result, Reference(count, optimum), seed)


@pytest.mark.parametrize("method", TAKING)
def test_larger_problems_agree_with_the_plain_mip(method):
    for seed in seeds(range(0, 48, 5)):
        instance = variant_instance(seed, most_customers=30, most_sites=10)
        reference = plain_mip(instance)
        result = solve(instance, method, threads=1, time_limit=20, seed=seed)
        assert_true_claims(result, reference, seed)
        assert result.status in ("optimal", "infeasible") or not reference.proven, seed


def test_the_plain_mip_agrees_with_enumeration():
    for seed in seeds(48):
        instance = variant_instance(seed)
        assert plain_mip(instance).objective == pytest.approx(best_plan(instance)[1]), seed


@pytest.mark.parametrize("method", TAKING)
def test_no_claim_is_false_with_stand_ins_offsets_and_heavy_weights(method):
    statuses = []
    for seed in seeds(48):
        instance = with_stand_ins(variant_instance(seed), seed)
        result = solve(instance, method, threads=1, time_limit=1, seed=seed)
        assert_true_claims(result, Reference(*best_plan(instance)), seed)
        statuses.append(result.status)
    assert np.isin(statuses, ["optimal", "infeasible"]).mean() > 0.95


@pytest.mark.filterwarnings("ignore::cpmp_instances.errors.InputWarning")
@pytest.mark.parametrize("method", TAKING)
def test_any_start_leads_to_the_optimum(method):
    for seed in seeds(24):
        instance, rng = variant_instance(seed + 100), np.random.default_rng(seed)
        count, optimum = best_plan(instance)
        result = solve(instance, method, start=rng.integers(-1, instance.m, instance.n), threads=1, time_limit=20)
        assert_true_claims(result, Reference(count, optimum), seed)
        if count is not None:
            again = solve(instance, method, start=result, threads=1, time_limit=0)
            assert (result.status, again.objective) == ("optimal", result.objective), seed


@pytest.mark.parametrize("method", TAKING)
def test_a_start_whose_one_fault_is_a_trip_dearer_than_going_unserved_leads_to_the_optimum(method):
    result = solve(Instance.from_matrix([[1], [9]], p=1, unserved_cost=5), method, start=np.array([0, 0]), threads=1)
    assert (result.status, result.objective) == ("optimal", 6)


def test_a_start_that_breaks_a_least_load_is_repaired_on_its_own_sites():
    instance = Instance.from_points([[x, 0] for x in range(6)], p=2, min_load=3)
    with pytest.warns(InputWarning, match="least load of 3") as caught:
        result = solve(instance, "mip", start=Solution(np.array([0, 5]), np.array([0, 5, 5, 5, 5, 5])))
    assert len(caught) == 1
    assert (result.history[0].objective, result.objective) == (6, 4)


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

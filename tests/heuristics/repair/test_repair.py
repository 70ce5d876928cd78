import math
from dataclasses import replace

import numpy as np
import pytest

from cpmp_heuristics.problem import DENSE_PAIRS, make_problem
from cpmp_heuristics.repair import repair
from cpmp_instances.check import check
from cpmp_instances.distances import MatrixDistances
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from problems import brute_force, planar_instance, random_instance


def repaired(instance, start=None, dense_pairs=DENSE_PAIRS, should_stop=lambda: False):
    """The checked answer; by default from the first p sites, with nobody assigned."""
    start = start or Solution(np.arange(instance.p), np.full(instance.n, -1))
    for array in start:
        array.flags.writeable = False
    answer = repair(make_problem(instance, dense_pairs), start, np.random.default_rng(0), should_stop)
    assert answer is None or check(instance, answer.assignment, answer.open_sites).violations == ()
    return answer


def from_matrix(matrix, demands, capacities, p):
    n, m = np.shape(matrix)
    distances = MatrixDistances(np.array(matrix, float))
    return Instance(distances, demands, capacities, p, np.ones(n), np.zeros(m), np.full(m, -1))


def packed(n, p, rng, whole=True):
    """Demands that p sites of 1,000 hold exactly."""
    shares = rng.uniform(1, 4, (p, n // p))
    demands = 1000 * shares / shares.sum(axis=1, keepdims=True)
    if whole:
        demands = np.floor(demands)
        demands[:, 0] += 1000 - demands.sum(axis=1)
    return replace(planar_instance(0, n, p), demands=rng.permutation(demands.ravel()), capacities=np.full(n, 1000.0))


@pytest.mark.parametrize("dense_pairs", [0, DENSE_PAIRS])
def test_any_start_is_repaired_exactly_where_brute_force_finds_a_solution(dense_pairs):
    for seed in range(300):
        instance, rng = random_instance(seed), np.random.default_rng(seed)
        sites = rng.integers(0, instance.m, rng.integers(0, instance.p + 2))
        answer = repaired(instance, Solution(sites, rng.integers(-1, instance.m, instance.n)), dense_pairs)
        assert (answer is not None) == math.isfinite(brute_force(instance)), seed


def test_a_feasible_solution_is_left_as_it_is():
    instance = planar_instance(0, 100, 10)
    first = repaired(instance)
    assert all(map(np.array_equal, repaired(instance, first), first))


def test_the_shift_that_costs_least_per_unit_of_overload_removed_is_made():
    instance = from_matrix([[0, 3], [0, 4], [0, 5]], [1, 2, 6], [7, 9], 2)
    assert repaired(instance, Solution(np.arange(2), np.zeros(3, int))).assignment.tolist() == [0, 1, 0]


def test_one_large_customer_is_traded_for_two_small_ones():
    instance = from_matrix(np.ones((5, 2)), [7, 7, 3, 3, 6], [13, 13], 2)
    assert repaired(instance, Solution(np.arange(2), np.array([0, 0, 1, 1, 1])))


def test_overload_is_passed_along_a_long_chain_of_full_sites():
    # Customer i can use the sites i - 1 and i, and only the last site is empty.
    matrix = np.where(np.eye(30) + np.eye(30, k=-1), 1, np.inf)
    start = Solution(np.arange(30), np.maximum(np.arange(30) - 1, 0))
    assert repaired(from_matrix(matrix, np.ones(30), np.ones(30), 30), start).assignment.tolist() == list(range(30))


@pytest.mark.parametrize(("n", "p"), [(100, 10), (200, 50), (2000, 200), (1000, 5)])
@pytest.mark.parametrize("self_assign", [False, True])
def test_demand_that_fills_every_site_to_the_brim_is_packed(n, p, self_assign):
    instance = packed(n, p, np.random.default_rng(n))
    assert repaired(replace(instance, own_customers=np.arange(n)) if self_assign else instance)


def test_real_demands_are_packed_with_a_ten_thousandth_to_spare():
    instance = packed(500, 50, np.random.default_rng(0), whole=False)
    assert repaired(replace(instance, capacities=instance.capacities * 1.0001))


def test_the_only_sites_that_can_hold_the_demand_are_found():
    rng = np.random.default_rng(0)
    instance = packed(300, 30, rng)
    answer = repaired(replace(instance, capacities=np.concatenate([rng.uniform(0, 999, 270), np.full(30, 1000)])))
    assert sorted(answer.open_sites) == list(range(270, 300))


def test_sites_move_to_where_the_demand_is_under_a_distance_limit():
    instance = planar_instance(1, 400, 30, fill=0.95)
    in_the_west = np.argsort(instance.distances.sites[:, 0])[:30]
    assert repaired(replace(instance, max_distance=140), Solution(in_the_west, np.full(400, -1)))


def test_a_slightly_broken_start_is_changed_only_slightly():
    instance = planar_instance(0, 20_000, 200)
    good = repaired(instance)
    broken = good.assignment.copy()
    broken[:50], broken[50:100] = -1, good.open_sites[0]
    answer = repaired(instance, Solution(np.append(good.open_sites, 19_999), broken))
    assert set(answer.open_sites) == set(good.open_sites)
    assert (answer.assignment != good.assignment).sum() <= 200


def test_a_packing_that_does_not_exist_is_reported():
    assert repaired(from_matrix(np.ones((21, 12)), np.full(21, 4), np.full(12, 11), 10)) is None


def test_repair_ends_when_told_to_in_any_phase():
    instance = replace(planar_instance(0, 100, 10, fill=0.99), max_distance=210)
    for allowed in range(40):
        answers = iter([False] * allowed + [True] * 6)  # asking on and on would exhaust these
        answer = repaired(instance, should_stop=lambda answers=answers: next(answers))
        assert allowed or answer is None

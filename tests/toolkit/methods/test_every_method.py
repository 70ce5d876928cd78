"""What must hold of each row of the table of methods."""

import math

import numpy as np
import pytest

from cpmp_instances.distances import MatrixDistances
from cpmp_toolkit import InputWarning, Instance, solve, verify
from cpmp_toolkit.methods import METHODS
from problems import brute_force, planar_instance, random_instance
from seeds import seeds

PROVERS = ("exact", "mip")
pytestmark = pytest.mark.parametrize("method", METHODS)


def briefly(instance, method, **options):
    return solve(instance, method, iterations=None if method in PROVERS else 5, time_limit=20, **options)


def assert_true(result, optimum, note=None):
    """Every claim of the result is true, and a method that proves has proven."""
    assert result.lower_bound is None or result.lower_bound <= optimum * (1 + 1e-9), note
    if result.objective is None:
        assert result.status == "unknown" or (result.status == "infeasible" and optimum == math.inf), note
        assert result.reason, note
    else:
        verdict = verify(result.instance, result)
        assert verdict.feasible, note
        assert verdict.objective == result.objective >= optimum * (1 - 1e-9), note
        assert result.status == "feasible" or result.objective <= optimum * (1 + 1e-6), note
    if result.method in PROVERS:
        assert result.status == ("infeasible" if optimum == math.inf else "optimal"), note


def test_no_claim_is_false_on_random_problems(method):
    solved = feasible = 0
    for seed in seeds(40):
        instance = random_instance(seed)
        result = briefly(instance, method, seed=seed, local_search=("kns-kms", "bins-bims")[seed % 2])
        optimum = brute_force(instance)
        assert_true(result, optimum, f"seed {seed}")
        solved, feasible = solved + (result.objective is not None), feasible + (optimum < math.inf)
    assert solved >= 0.9 * feasible


def of_matrix(matrix, demands, capacity, p):
    matrix = np.array(matrix, float)
    n, m = matrix.shape
    demands, capacities = np.broadcast_to(demands, n), np.broadcast_to(capacity, m)
    return Instance(MatrixDistances(matrix), demands, capacities, p, np.ones(n), np.zeros(m), np.full(m, -1))


LINE = np.abs(np.subtract.outer([0, 1, 3, 7, 12], [0, 1, 3, 7, 12]))
NEAR_AND_FAR = [[1, 5], [1, 6], [9, 1]]
EDGE_CASES = {
    "one customer, one site": (of_matrix([[4]], 1, 1, 1), 4),
    "one customer, idle sites": (of_matrix([[4, 2, 3]], 1, 1, 2), 2),
    "p = 1": (of_matrix(LINE, 1, 5, 1), 18),
    "p = m": (of_matrix(NEAR_AND_FAR, 1, [1, 2], 2), 7),
    "all points the same": (of_matrix(np.zeros((5, 5)), 1, 2, 3), 0),
    "all demands zero": (of_matrix(LINE, 0, 0, 2), 8),
    "an objective of zero": (of_matrix(LINE, 1, 1, 5), 0),
    "a demand that exactly fills a site": (of_matrix(NEAR_AND_FAR, [7, 3, 4], 7, 2), 8),
    "0.1 + 0.2 fits 0.3": (of_matrix(NEAR_AND_FAR, [0.1, 0.2, 0.1], 0.3, 2), 3),
    "0.1 + 0.2 does not fit 0.29999999": (of_matrix(NEAR_AND_FAR, [0.1, 0.2, 0.1], 0.29999999, 2), 7),
    "distances near 1e-9": (of_matrix(LINE * 1e-9, 1, 3, 2), 8e-9),
    "distances near 1e12": (of_matrix(LINE * 1e12, 1, 3, 2), 8e12),
    "distances near both": (of_matrix(np.where(LINE > 8, 1e12, LINE * 1e-9), 1, 3, 2), 8e-9),
    "no capacity": (of_matrix(LINE, 1, np.inf, 2), 8),
}


@pytest.mark.parametrize("case", EDGE_CASES)
def test_edge_cases_get_the_right_answer(method, case):
    instance, optimum = EDGE_CASES[case]
    result = briefly(instance, method)
    assert result.objective == pytest.approx(optimum, rel=1e-9, abs=0)
    assert_true(result, optimum)


def test_demands_that_cannot_be_packed_give_no_solution(method):
    assert_true(briefly(of_matrix(LINE[:3], 2, 3, 2), method), math.inf)


def test_a_feasible_start_is_never_made_worse(method):
    instance = planar_instance(1, 30, 5)
    start = solve(instance, "ga", iterations=10)
    assert solve(instance, method, start=start, time_limit=0).objective <= start.objective


def test_a_start_that_is_not_feasible_is_repaired_with_a_warning(method):
    instance, start = planar_instance(1, 7, 2, fill=0.7), np.zeros(7, int)
    with pytest.warns(InputWarning, match="not feasible.*site 1 carries"):
        result = briefly(instance, method, start=start)
    assert result.objective is not None
    assert_true(result, brute_force(instance))
    assert not start.any()


def test_a_seed_and_a_number_of_iterations_repeat_the_answer(method):
    first, second = (solve(planar_instance(2, 20, 4), method, iterations=2, seed=5, threads=2) for _ in range(2))
    assert (first.assignment == second.assignment).all()

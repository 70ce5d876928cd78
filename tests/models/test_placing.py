import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from cpmp_models import placing as module
from cpmp_models.placing import Placing


def random_case(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 7), rng.integers(1, 4)
    distances = np.where(rng.random((n, m)) < 0.2, np.inf, rng.integers(0, 20, (n, m)))
    unit = rng.choice([1, 0.37])
    rooms = np.where(rng.random(m) < 0.1, np.inf, rng.integers(0, 16, m) * unit)
    return distances, rng.integers(0, 10, n) * unit, rooms


def figures(placing, distances, demands, rooms):
    customers, sites, shares = placing.flows
    amounts = demands[customers] * shares
    assert (np.bincount(sites, amounts, len(rooms)) <= rooms * (1 + 1e-9)).all()
    assert (np.bincount(customers, shares) <= 1 + 1e-10).all()
    return demands.sum() - amounts.sum(), (amounts * distances[customers, sites]).sum()


def brute_force(distances, demands, rooms):
    options = []
    for sites in map(np.array, itertools.product(range(-1, len(rooms)), repeat=len(demands))):
        placed = np.flatnonzero(sites >= 0)
        lengths = distances[placed, sites[placed]]
        fits = (np.bincount(sites[placed], demands[placed], len(rooms)) <= rooms + 1e-9).all()
        if fits and np.isfinite(lengths).all():
            options.append((round(demands[sites < 0].sum(), 6), demands[placed] @ lengths))
    return min(options)


@pytest.mark.parametrize("first", [0, 40])
def test_a_placing_leaves_out_the_least_and_then_has_the_shortest_trips(first):
    for seed in range(first, first + 40):
        case = random_case(seed)
        placing, best = Placing(*case, split=False), brute_force(*case)
        assert placing.least_left_out <= best[0] + 1e-6, seed
        if placing.can_improve:
            placing.improve(10)
        assert placing.exact and figures(placing, *case) == pytest.approx(best, abs=1e-6), seed


def test_a_split_placing_is_the_optimum_of_one_linear_program_with_a_great_reward_for_serving():
    for seed in range(60):
        distances, demands, rooms = case = random_case(seed)
        n, m = distances.shape
        rows = np.vstack([np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))])
        lengths = np.nan_to_num(distances, posinf=1e4).ravel()
        amounts = linprog(lengths - 1e3, rows, np.concatenate([demands, np.minimum(rooms, 1e3)])).x
        placing = Placing(*case, split=True)
        if placing.can_improve:
            placing.improve(10)
        best = demands.sum() - amounts.sum(), amounts @ lengths
        assert placing.exact and figures(placing, *case) == pytest.approx(best, abs=1e-5), seed


def test_a_case_too_large_for_the_model_is_placed_greedily_and_claims_no_proof(monkeypatch):
    monkeypatch.setattr(module, "MOST_PAIRS", 2)
    case = np.ones((3, 1)), np.array([4.0, 3, 3]), np.array([6.0])
    placing = Placing(*case, split=False)
    assert figures(placing, *case)[0] == 6 and placing.least_left_out == 4
    assert not (placing.exact or placing.can_improve or placing.leaves_out_least)

"""The start of the relaxation from merged customers."""

from dataclasses import replace

import numpy as np
import pytest

from cpmp_heuristics.neighbours import make_neighbours
from cpmp_heuristics.problem import make_problem
from cpmp_heuristics.relaxation import cells
from cpmp_toolkit import Instance, generate, solve

N, P = 3200, 8


def towns(**terms):
    points, rng = generate(N, P, layout="clustered").distances.customers, np.random.default_rng(0)
    demands = rng.integers(0, 10, N)
    terms = {"capacities": demands.sum() / P / 0.95, "weights": rng.integers(0, 3, N)} | terms
    return Instance.from_points(points, sites=points[:400], p=P, demands=demands, **terms)


def test_cells_keep_the_totals_and_the_given_sites_even_if_all_customers_coincide():
    for problem in (make_problem(towns()), make_problem(towns())._replace(customer_xyz=np.ones((N, 3)))):
        sites = np.arange(P) * 7
        merged = cells.merge_into_cells(problem, make_neighbours(problem), sites, 1e6)
        assert len(merged.problem.demand) < N / 2
        assert merged.problem.demand.sum() == problem.demand.sum()
        assert np.array_equal(merged.problem.weight, np.bincount(merged.of_customer, problem.weight))
        assert np.isin(sites, merged.sites).all()


VARIANTS = {
    "plain": {},
    "split": {"split": True},
    "unserved": {"unserved_cost": 800.0},
    "least loads": {"min_loads": np.full(400, 1500.0)},
    "opening costs": {"opening_costs": np.full(400, 2e5), "p": 12, "p_rule": "any"},
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_start_from_cells_gives_a_true_and_close_bound(name, monkeypatch):
    instance, starts = replace(towns(), **VARIANTS[name]), []
    monkeypatch.setattr("cpmp_toolkit.engine.lower_bound.refine", lambda *args: starts.append(cells.refine(*args)))
    merged = solve(instance, iterations=10, threads=1)
    assert starts
    monkeypatch.setattr(cells, "CELLS", cells.CELLS._replace(least_customers=N + 1))
    plain = solve(instance, iterations=16, threads=1)
    assert 0.99 * plain.lower_bound < merged.lower_bound <= min(plain.objective, merged.objective)

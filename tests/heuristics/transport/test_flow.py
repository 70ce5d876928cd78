"""The network simplex method, against a linear programme."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import eye, kron, vstack

from cpmp_heuristics.candidate import without_dummy
from cpmp_heuristics.problem import make_problem
from cpmp_heuristics.transport.flow import Flow
from cpmp_heuristics.transport.split_assignment import assign_split
from cpmp_instances.check import check_solution
from problems import planar_instance
from seeds import seeds


def never():
    return False


def least_cost(instance, sites):
    """Infinite if no split assignment to these sites exists."""
    n, p = instance.n, len(sites)
    costs = np.column_stack(
        [instance.costs(np.arange(n)[:, None], sites[None, :]), instance.weights * instance.unserved_cost]
    ).ravel()
    loads = kron(instance.demands[None, :], eye(p, p + 1))
    found = linprog(
        np.where(np.isfinite(costs), costs, 0),
        vstack([loads, -loads]),
        np.append(instance.capacities[sites], -instance.min_loads[sites]),
        kron(eye(n), np.ones((1, p + 1))),
        np.ones(n),
        np.column_stack([np.zeros(len(costs)), np.isfinite(costs)]),
    )
    return found.fun if found.status == 0 else math.inf


def tight_instance(seed):
    """Uneven sites, of which the first twelve are full or nearly so, with each mix of further rules in turn."""
    rng, instance = np.random.default_rng(seed), planar_instance(seed, 150, 12)
    size = rng.lognormal(0, 0.7, 150)
    capacities = np.ceil(size * instance.demands.sum() / size[:12].sum() / rng.choice([0.8, 0.97, 1.0]))
    terms = {"capacities": capacities, "split": True, "max_distance": 700.0 if seed & 1 else math.inf}
    if seed & 2:
        terms["min_loads"] = np.floor(capacities * rng.uniform(0, 0.9, 150))
    if seed & 4:
        terms["unserved_cost"] = 400.0
    return replace(instance, **terms)


@pytest.mark.parametrize("dense_pairs", [0, 10**6])
def test_a_split_assignment_is_the_cheapest(dense_pairs):
    for seed in seeds(24):
        instance, sites = tight_instance(seed), np.arange(12)
        problem = make_problem(instance, dense_pairs)
        found, _ = assign_split(problem, np.append(sites, problem.dummy) if problem.dummy >= 0 else sites, None)
        assert (found.objective if found else math.inf) == pytest.approx(least_cost(instance, sites), rel=1e-8), seed
        if found:
            verdict = check_solution(instance, without_dummy(problem, found.solution))
            assert verdict.feasible, seed
            assert verdict.objective == pytest.approx(found.objective)
            assert len(np.unique(found.solution.shares.customers)) <= 12


def test_a_flow_that_is_carried_over_to_other_sites_ends_as_a_new_one_does():
    for seed in seeds(range(0, 24, 2)):
        problem, rng = make_problem(replace(tight_instance(seed), unserved_cost=math.inf)), np.random.default_rng(seed)
        first = Flow(problem, np.arange(12))
        first.solve_exactly(never)
        sites, cost = np.append(np.arange(9), rng.choice(np.arange(12, 150), 3, replace=False)), first.cost
        moved = first.on_sites(sites, first.prices)
        moved.solve_exactly(never)
        assert first.cost == cost
        if not moved.misfit:
            assert moved.cost == pytest.approx(least_cost(replace(tight_instance(seed), unserved_cost=math.inf), sites))

"""`auto` where capacity, a distance limit or a variant binds, on problems too large for the MIP to help."""

from dataclasses import replace

import numpy as np
import pytest

from cpmp_instances.distances import ListDistances
from cpmp_toolkit import Instance, generate, solve
from problems import planar_instance


def uneven_towns(fill):
    """1,500 customers in towns, for 25 of 60 sites of very uneven size."""
    towns, rng = generate(1500, 25, layout="clustered"), np.random.default_rng(0)
    points, size = towns.distances.customers, rng.lognormal(0, 0.6, 60)
    capacities = np.ceil(size * towns.demands.sum() / np.sort(size)[-25:].sum() / fill)
    sites = points[rng.choice(1500, 60, replace=False)]
    return Instance.from_points(points, sites=sites, p=25, demands=towns.demands, capacities=capacities, weighted=True)


def test_uneven_sites_that_are_nearly_full_come_close_to_the_bound():
    assert solve(uneven_towns(0.95), gap=2.9, iterations=30, threads=1).gap_percent < 3


def test_groups_of_equal_size_come_close_to_the_bound():
    points = generate(1200, 12, layout="clustered").distances.customers
    result = solve(Instance.from_points(points, p=60, capacities=20), gap=4.9, iterations=25, threads=1)
    assert np.bincount(result.assignment)[result.open_sites].tolist() == [20] * 60
    assert result.gap_percent < 5


def test_a_distance_limit_that_the_first_sites_miss_is_met():
    instance = replace(planar_instance(1, 1500, 40), max_distance=115.0)
    result = solve(instance, iterations=2, threads=1)
    assert instance.distances.between(np.arange(1500), result.assignment).max() <= 115


VARIANTS = {
    "split": (0.95, {"split": True}),
    "too little room": (1.3, {"unserved_cost": 5000.0}),
    "split with too little room": (1.3, {"unserved_cost": 5000.0, "split": True}),
    "least loads": (0.4, {"min_loads": 2500.0}),
    "opening costs": (0.6, {"opening_costs": 1e6, "p": 60, "p_rule": "any"}),
}


@pytest.mark.parametrize("kind", ["points", "lists"])
@pytest.mark.parametrize("name", VARIANTS)
def test_each_variant_comes_close_to_the_bound_on_each_kind_of_distance(name, kind, monkeypatch):
    fill, terms = VARIANTS[name]
    instance = uneven_towns(fill)
    instance = replace(instance, **terms | {"min_loads": np.minimum(terms.get("min_loads", 0), instance.capacities)})
    dense = solve(instance, gap=4, iterations=20, threads=1)
    if kind == "lists":
        pairs = np.indices((1500, 60)).reshape(2, -1)
        lists = ListDistances.from_pairs(*pairs, instance.distances.dense().ravel(), (1500, 60))
        instance = replace(instance, distances=lists)
    monkeypatch.setattr("cpmp_heuristics.problem.make_problem.__defaults__", (0,))
    sparse = solve(instance, gap=4, iterations=20, threads=1)
    assert max(dense.gap_percent, sparse.gap_percent) < 5
    assert max(dense.lower_bound, sparse.lower_bound) <= min(dense.objective, sparse.objective)

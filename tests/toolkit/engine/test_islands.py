"""Maps of many far-apart islands, against what the islands cost when each is solved alone."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from cpmp_heuristics.local_search.construction import sites_by_demand
from cpmp_heuristics.local_search.islands import find_archipelago
from cpmp_heuristics.local_search.site_budget import cheapest_counts
from cpmp_heuristics.neighbours import make_neighbours
from cpmp_heuristics.problem import make_problem
from cpmp_instances.check import check_solution
from cpmp_instances.distances import PointDistances
from cpmp_toolkit import Instance, generate, solve
from cpmp_toolkit.engine.island_search import IslandSearch
from cpmp_toolkit.engine.presolve.presolved import Presolved
from cpmp_toolkit.runtime.run import Run
from cpmp_toolkit.runtime.settings import Settings
from seeds import seeds

SIZE, SITES, QUOTA = 24, 12, 3


def island(rng):
    """Customers, sites, demands and capacities. Only the first three sites are sure to fit, and they barely do."""
    points, demands = rng.uniform(0, 100, (SIZE + SITES, 2)), rng.integers(1, 20, SIZE).astype(float)
    loads = np.bincount(np.arange(SIZE) % QUOTA, demands)
    return points[:SIZE], points[SIZE:], demands, 1.02 * np.append(loads, rng.choice(loads, SITES - QUOTA))


def instance_of(islands, **terms):
    shifts = 1e5 * np.column_stack(np.divmod(np.arange(len(islands)), 7))[:, None]
    points, sites, demands, capacities = map(np.array, zip(*islands, strict=True))
    return Instance.from_points(
        (points + shifts).reshape(-1, 2),
        sites=(sites + shifts).reshape(-1, 2),
        p=QUOTA * len(islands),
        demands=demands.ravel(),
        capacities=capacities.ravel(),
        **terms,
    )


def archipelago_of(instance):
    problem = make_problem(instance)
    sites = np.linspace(0, instance.m - 1, instance.p).astype(np.int64)
    return find_archipelago(problem, make_neighbours(problem), sites)


@pytest.mark.parametrize("max_distance", [None, 150.0])
def test_nearly_full_islands_come_close_to_their_sum(max_distance):
    kinds = [island(np.random.default_rng(seed)) for seed in range(4)]
    alone = 30 * sum(solve(instance_of([kind]), "exact", threads=1).objective for kind in kinds)
    result = solve(instance_of(kinds * 30, max_distance=max_distance), iterations=12, threads=1)
    assert result.lower_bound <= alone * (1 + 1e-9)
    assert result.objective < 1.01 * alone


def test_islands_of_one_site_each_cost_their_sum_at_once():
    rng = np.random.default_rng(0)
    points = np.repeat(rng.uniform(0, 1e6, (60, 2)), 8, axis=0) + rng.uniform(0, 10, (480, 2))
    demands = np.repeat(rng.uniform(0.1, 1, 60), 8)
    alone = sum(PointDistances(part, part).dense().sum(axis=0).min() for part in np.split(points, 60))
    result = solve(Instance.from_points(points, p=60, demands=demands, capacities=8), iterations=1, threads=1)
    assert result.objective == pytest.approx(alone)


def test_islands_are_found_only_where_p_sites_can_serve_them_apart():
    instance = instance_of([island(np.random.default_rng(seed)) for seed in range(40)])
    islands = archipelago_of(instance)
    assert np.array_equal(islands.of_customer, np.repeat(islands.of_site[::SITES], SIZE))
    assert len(set(islands.of_site)) == 40
    assert archipelago_of(replace(instance, p=100)) is None
    assert archipelago_of(generate(2000, 40, layout="clustered")) is None


def test_the_sites_are_shared_as_cheaply_as_by_trying_every_way():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        costs = [{int(k): rng.normal() for k in rng.choice(5, rng.integers(1, 4))} for _ in range(rng.integers(5))]
        least, most = np.sort(rng.integers(10, size=2))

        def total(counts, costs=costs):
            return sum(place[count] for place, count in zip(costs, counts, strict=True))

        best = min((total(way) for way in itertools.product(*costs) if least <= sum(way) <= most), default=math.inf)
        counts = cheapest_counts(costs, least, most)
        assert (math.inf if counts is None else total(counts)) == pytest.approx(best), seed
        assert counts is None or least <= sum(counts) <= most, seed


@pytest.mark.parametrize("seed", seeds(12))
def test_the_islands_apart_give_only_feasible_solutions_whatever_the_terms(seed):
    rng, count, size = np.random.default_rng(seed), 25, 20
    n, p = count * size, int(rng.integers(4 * count, 6 * count))
    points = np.repeat(rng.uniform(0, 1e6, (count, 2)), size, axis=0) + rng.uniform(0, 100, (n, 2))
    terms = {
        "demands": rng.integers(0, 10, n),
        "weights": rng.integers(seed % 2, 4, n),
        "capacities": rng.integers(30, 50, n),
        "require": rng.random(n) < 0.02,
        "self_assign": seed % 3 > 0,
        "max_distance": [None, 90.0][rng.integers(2)],
        **[{"p": p}, {"p": "any", "max_p": p, "opening_cost": rng.uniform(0, 200, n)}][rng.integers(2)],
    }
    instance = Instance.from_points(points, **terms)
    if seed % 4 > 1:
        instance = Instance.from_matrix(instance.distances.dense(), **terms)
    presolved = Presolved(Run(instance, Settings()))
    problem, neighbours = presolved.problem, presolved.neighbours
    sites = sites_by_demand(problem, neighbours, p, rng)
    islands = find_archipelago(problem, neighbours, sites)
    if islands is None:  # customers of no weight are as near to one site as to another, and may seem a mainland
        assert not instance.weights.all()
        return
    search = IslandSearch(presolved, islands, rng)
    first = search.first_solution(p, lambda: False)
    search.learn(first.solution)
    better = search.improve(sites, np.zeros(n), lambda: False)
    for found in (first, better):
        verdict = check_solution(presolved.instance, found.solution)
        assert (verdict.feasible, verdict.objective) == (True, pytest.approx(found.objective))
    assert better.objective <= first.objective * (1 + 1e-12)

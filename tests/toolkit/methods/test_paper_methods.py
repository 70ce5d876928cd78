import math
from dataclasses import replace

import numpy as np
import pytest

from cpmp_heuristics.paper import dense, frameworks
from cpmp_instances.distances import ComputedDistances, MatrixDistances
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.readers import read_instance
from cpmp_toolkit.methods import paper
from cpmp_toolkit.runtime.run import Run
from cpmp_toolkit.runtime.settings import Settings
from problems import brute_force, data_file, planar_instance, random_instance

every_variant = pytest.mark.parametrize(
    "variant", [(method, search) for method in ("ga", "mls") for search in ("kns-kms", "bins-bims")], ids="-".join
)


@pytest.fixture
def small_population(monkeypatch):
    monkeypatch.setattr(frameworks, "POPULATION", 8)


def searched(instance, variant, iterations, seed=0, start=None):
    """Fails if the search offers an infeasible solution, which a Run would only drop."""

    class Strict(Run):
        def offer(self, solution):
            assert Run(instance, self.settings).offer(solution)
            return super().offer(solution)

    run = Strict(instance, Settings(*variant, iterations=iterations, seed=seed))
    if start is not None:
        run.offer(start)
    paper.search(run)
    return run


@every_variant
def test_answers_are_feasible_never_below_brute_force_and_mostly_equal_to_it(variant, small_population):
    feasible = optimal = 0
    for seed in range(80):
        instance = random_instance(seed)
        optimum, run = brute_force(instance), searched(instance, variant, 2 if variant[0] == "ga" else 8)
        assert (run.best is None) == math.isinf(optimum), seed
        assert run.objective >= optimum * (1 - 1e-12), seed
        feasible += run.best is not None
        optimal += run.best is not None and run.objective <= optimum * (1 + 1e-9)
    assert optimal >= 0.8 * feasible > 30


LINE = np.abs(np.subtract.outer([0.0, 1, 3, 7], [0.0, 1, 3, 7]))
EDGE_CASES = {
    "one customer": ([[4.0, 2, 3]], [1], 1, 1, 2),
    "p = 1": (LINE, [1, 1, 1, 1], 4, 1, 9),
    "p = m": (LINE, [1, 1, 1, 1], 1, 4, 0),
    "all points the same": (0 * LINE, [1, 2, 3, 4], 5, 2, 0),
    "all demands and capacities zero": (LINE, [0, 0, 0, 0], 0, 2, 3),
    "demands that exactly fill their sites": (LINE, [5, 5, 5, 5], 10, 2, 5),
    "0.1 + 0.2 in 0.3": (LINE, [0.1, 0.2, 0.2, 0.1], 0.3, 2, 5),
    "tiny distances": (LINE * 1e-9, [1, 1, 1, 1], 3, 2, 3e-9),
    "huge distances": (LINE * 1e12, [1, 1, 1, 1], 3, 2, 3e12),
    "tiny beside huge": (np.where(LINE > 3, 1e12, LINE * 1e-9), [1, 1, 1, 1], 3, 2, 3e-9),
}


@every_variant
@pytest.mark.parametrize("case", EDGE_CASES)
def test_edge_cases_reach_their_optima(case, variant, small_population):
    matrix, demands, capacity, p, optimum = EDGE_CASES[case]
    n, m = np.shape(matrix)
    distances = MatrixDistances(np.array(matrix))
    instance = Instance(distances, demands, np.full(m, capacity), p, np.ones(n), np.zeros(m), np.full(m, -1))
    assert searched(instance, variant, 10).objective == pytest.approx(optimum, rel=1e-12, abs=0)


@every_variant
def test_a_seed_repeats_its_answer_and_another_seed_does_not(variant, small_population):
    first, again, other = (searched(planar_instance(0, 120, 12), variant, 3, seed) for seed in (1, 1, 2))
    assert (first.iterations, first.stopped_by()) == (3, "iterations")
    assert (first.best.assignment == again.best.assignment).all()
    assert first.objective != other.objective


@pytest.mark.parametrize("method", ["ga", "mls"])
def test_the_search_goes_on_from_a_start(method, small_population):
    instance = planar_instance(0, 120, 12, fill=0.7)
    good = searched(instance, ("ga", "kns-kms"), 40)
    spoiled = good.best.assignment.copy()
    smallest, emptiest = (
        np.argmin(instance.demands),
        np.bincount(spoiled, instance.demands)[good.best.open_sites].argmin(),
    )
    spoiled[smallest] = good.best.open_sites[emptiest]
    assert (spoiled != good.best.assignment).any()
    resumed = searched(instance, (method, "kns-kms"), 1, seed=1, start=good.best._replace(assignment=spoiled))
    assert resumed.objective <= good.objective < searched(instance, (method, "kns-kms"), 1, seed=1).objective


def test_a_run_that_is_stopped_in_its_first_generation_keeps_its_best():
    run = Run(planar_instance(0, 120, 12), Settings("ga"))
    run.should_stop = lambda: run.best is not None
    paper.search(run)
    assert (len(run.history), run.iterations) == (1, 0)


def test_costs_computed_in_blocks_are_those_computed_at_once(monkeypatch):
    monkeypatch.setattr(dense, "PAIRS_PER_BLOCK", 70)
    instance = planar_instance(0, 31, 3)
    assert (dense.dense_problem(instance, lambda: False).matrix == instance.distances.dense()).all()
    assert dense.dense_problem(instance, lambda: True) is None


def test_the_paths_from_each_site_of_a_network_are_asked_for_once():
    instance, asked = planar_instance(0, 31, 3), []

    class Network(ComputedDistances):
        shape, subset, shortlist, warm_up = (31, 31), None, None, None

        def between(self, customers, sites):
            asked.extend(sites.ravel())
            return instance.distances.between(customers, sites)

    matrix = dense.dense_problem(replace(instance, distances=Network()), lambda: False).matrix
    assert (matrix == instance.distances.dense()).all()
    assert asked == list(range(31))


@pytest.mark.parametrize("method", ["ga", "mls"])
def test_an_instance_that_does_not_fit_is_refused_with_the_memory_and_the_cure(method):
    instance = planar_instance(0, 100_000, 1000)
    for call in (lambda: paper.warm_up(instance, Settings(method)), lambda: searched(instance, (method,), 1)):
        with pytest.raises(InputError, match=rf"{method} would need 81\.76 GB.*--method auto"):
            call()


def test_a_large_network_is_refused_before_any_path_is_computed():
    class Network(ComputedDistances):
        shape, between, subset, shortlist, warm_up = (4000, 4000), None, None, None, None

    with pytest.raises(InputError, match=r"135 MB.*shortest path.*--method auto"):
        searched(replace(planar_instance(0, 4000, 10), distances=Network()), ("ga",), 1)


def test_the_ga_reaches_the_optimum_of_sjc1():
    run = searched(read_instance(data_file("sjc/SJC1.dat")), ("ga", "kns-kms"), 60)
    assert run.objective == pytest.approx(17288.99, abs=0.01)

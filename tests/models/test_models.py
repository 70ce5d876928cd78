import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import highspy
import numpy as np
import pytest

from cpmp_instances.check import check, check_solution
from cpmp_instances.distances import MatrixDistances
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_models.arrays import Model
from cpmp_models.highs import Effort, solve_model
from cpmp_models.reduced import solve_pairs
from cpmp_models.whole import solve_whole
from problems import brute_force, planar_instance, random_instance
from seeds import seeds
from variant_problems import best_plan, variant_instance, with_stand_ins


def every_pair(instance):
    return np.indices((instance.n, instance.m)).reshape(2, -1)


def with_extreme_scales(seed):
    """Tiny or huge units, and some distances far larger than the rest, as where 1e12 stands for "no road"."""
    instance, rng = random_instance(seed), np.random.default_rng([seed, 1])
    matrix = instance.distances.dense() * 10.0 ** rng.integers(-12, 13)
    matrix[rng.random(matrix.shape) < 0.2] *= 10.0 ** rng.integers(3, 20)
    unit = 10.0 ** rng.integers(-9, 13)
    changes = {"demands": instance.demands * unit, "capacities": instance.capacities * unit}
    return replace(instance, distances=MatrixDistances(matrix), max_distance=math.inf, **changes)


def with_capacities_on_the_edge(seed):
    """Some group of customers fills each site, or overloads it by less than HiGHS's tolerance."""
    instance, rng = random_instance(seed), np.random.default_rng([seed, 2])
    n, m, p = instance.n, instance.m, instance.p
    huge = rng.integers(1, 5, n) * 10.0 ** rng.integers(5, 10) + rng.integers(0, 3, n)
    demands = [rng.uniform(0, 5, n), rng.integers(1, 5, n) / 10, huge, 10 ** rng.uniform(-9, 0, n)][rng.integers(4)]
    loads = np.bincount(rng.integers(0, p, n), demands, p)
    loads = loads[rng.integers(0, p, m)] if rng.random() < 0.5 else np.full(m, loads.max())
    shortfalls = rng.choice([0, 0, -1e-7, 3e-9, 1e-8, 1e-7, 5e-7, 1e-6, 1e-5], m)
    return replace(instance, demands=demands, capacities=loads * (1 - shortfalls))


def assert_proves(instance, outcome, optimum, seed):
    assert outcome.finished, seed
    assert outcome.bound == pytest.approx(optimum, rel=1e-6, abs=0), seed
    assert outcome.bound <= optimum * (1 + 1e-9), seed
    assert (outcome.solution is None) == (optimum == math.inf), seed
    if outcome.solution is not None:
        verdict = check_solution(instance, outcome.solution)
        assert verdict.feasible, seed
        assert verdict.objective == pytest.approx(optimum, rel=1e-6, abs=0), seed


@pytest.mark.parametrize("make", [random_instance, with_extreme_scales, with_capacities_on_the_edge])
def test_the_pulp_model_and_the_array_model_equal_brute_force(make):
    for seed in seeds(80):
        instance, effort = make(seed), Effort(heuristics=seed % 8 == 0)
        optimum = brute_force(instance)
        assert_proves(instance, solve_whole(instance, effort)[0], optimum, seed)
        assert_proves(instance, solve_pairs(instance, *every_pair(instance), heuristics=False), optimum, seed)


@pytest.mark.parametrize("capacity", [1.3 - 1.2e-8, 1.3 - 2e-6, 1.3 - 2.01e-6])
def test_an_overload_near_the_tolerance_of_highs_does_not_cost_the_proof(capacity):
    demands = np.array([3, 2, 1, 3, 3, 2, 4, 3]) / 10
    for seed in range(8):
        distances = MatrixDistances(np.random.default_rng(seed).uniform(0, 30, (8, 2)))
        instance = Instance(distances, demands, np.full(2, capacity), 2, np.ones(8), np.zeros(2), np.full(2, -1))
        outcome = solve_pairs(instance, *every_pair(instance), heuristics=False)
        assert_proves(instance, outcome, brute_force(instance), seed)


def test_the_array_model_takes_every_variant():
    for seed in seeds(64):
        instance = variant_instance(seed)
        instance = replace(instance, p_rule="any") if instance.p_rule == "least" else instance
        assert_proves(instance, solve_pairs(instance, *every_pair(instance)), best_plan(instance)[1], seed)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("shortfall", [0, 2e-10, 1e-8, 5e-7])
def test_loads_that_miss_a_limit_by_less_than_the_tolerance_of_highs_are_judged_by_the_check(split, shortfall):
    demands, terms = np.array([0.1, 0.2, 0.3, 0.4]), {"p": 2, "split": split}
    distances = [[1, 2, 30], [1, 3, 30], [2, 1, 30], [1, 4, 30]]
    tight = {"capacities": [0.5 * (1 - shortfall), 0.5, 1]}, {"min_load": [0.5 * (1 + shortfall), 0.5, 0.25]}
    for limits in tight:
        instance = Instance.from_matrix(distances, demands=demands, **terms, **limits)
        outcome = solve_pairs(instance, *every_pair(instance))
        assert outcome.finished
        assert check_solution(instance, outcome.solution).feasible
        assert (2 in outcome.solution.open_sites) == (shortfall > 1e-9)


def test_stand_ins_seldom_cost_a_second_run(monkeypatch):
    runs = []

    class Counted(highspy.Highs):
        def run(self):
            runs.append(self)
            return super().run()

    monkeypatch.setattr(highspy, "Highs", Counted)
    for seed in range(10):
        instance = with_stand_ins(planar_instance(seed, 10, 4, fill=0.6), seed)
        assert solve_pairs(instance, *every_pair(instance), heuristics=False).finished
    assert len(runs) <= 12


@pytest.mark.parametrize("warm", [False, True])
def test_a_wrong_verdict_of_presolve_is_not_believed(monkeypatch, warm):
    class Mistaken(highspy.Highs):
        def run(self):
            if self.getOptionValue("presolve")[1] == "off":
                return super().run()
            self.info = SimpleNamespace(mip_node_count=0, simplex_iteration_count=0, mip_dual_bound=1e9)

        def getInfo(self):
            return self.info if self.getOptionValue("presolve")[1] != "off" else super().getInfo()

        def getModelStatus(self):
            verdict = highspy.HighsModelStatus.kOptimal if warm else highspy.HighsModelStatus.kInfeasible
            return verdict if self.getOptionValue("presolve")[1] != "off" else super().getModelStatus()

    monkeypatch.setattr(highspy, "Highs", Mistaken)
    instance = planar_instance(0, 6, 2, fill=0.5)
    start = Solution(np.arange(2), np.arange(6) % 2) if warm else None
    assert_proves(instance, solve_pairs(instance, *every_pair(instance), start=start), brute_force(instance), 0)


def test_a_run_that_highs_gives_up_is_tried_again(monkeypatch):
    runs = []

    class Fickle(highspy.Highs):
        def getModelStatus(self):
            runs.append(self)
            return highspy.HighsModelStatus.kSolveError if len(runs) == 1 else super().getModelStatus()

        def run(self):
            return super().run() if runs else None

    monkeypatch.setattr(highspy, "Highs", Fickle)
    instance = planar_instance(0, 6, 2)
    assert_proves(instance, solve_pairs(instance, *every_pair(instance)), brute_force(instance), 0)


def test_a_reduced_model_is_the_problem_with_other_pairs_forbidden_and_forced_sites_required():
    for seed in seeds(100):
        instance, rng = random_instance(seed), np.random.default_rng([seed, 3])
        kept, forced = rng.random((instance.n, instance.m)) < 0.8, rng.random(instance.m) < 0.15
        narrowed = MatrixDistances(np.where(kept, instance.distances.dense(), np.inf))
        narrow = replace(instance, distances=narrowed, required=instance.required | forced)
        start = solve_pairs(instance, *every_pair(instance), heuristics=False).solution  # often not in the model
        customers, sites = (np.tile(indices[::-1], 2) for indices in np.nonzero(kept))
        outcome = solve_pairs(instance, customers, sites, start=start, forced_open=forced, heuristics=False)
        assert_proves(narrow, outcome, brute_force(narrow), seed)


def test_several_threads_may_solve_at_once():
    instances = [random_instance(seed) for seed in range(24)]
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda instance: solve_pairs(instance, *every_pair(instance)), instances))
    for seed, (instance, outcome) in enumerate(zip(instances, outcomes, strict=True)):
        assert_proves(instance, outcome, brute_force(instance), seed)


def test_one_thread_may_ask_for_different_numbers_of_highs_threads():
    instance = planar_instance(0, 6, 2)
    for threads in (2, 1):
        assert_proves(instance, solve_whole(instance, Effort(threads=threads))[0], brute_force(instance), threads)


def test_no_worker_of_highs_outlives_a_threaded_run():
    """On Windows, a thread that ends while they live never returns."""
    if not (threads := Path("/proc/self/task")).is_dir():
        pytest.skip("Only Linux lists a process's threads.")
    instance = planar_instance(0, 6, 2)
    solve_whole(instance, Effort(threads=1))
    before = set(threads.iterdir())
    solve_whole(instance, Effort(threads=3))
    deadline = time.monotonic() + 5  # a thread is still listed for a moment after it was joined
    while (left := set(threads.iterdir()) - before) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not left


@pytest.mark.parametrize("warm", [True, False])
def test_highs_holds_the_start_before_it_has_searched(monkeypatch, warm):
    instance = planar_instance(0, 20, 4, fill=0.5)
    start, held = Solution(np.arange(4), np.arange(20) % 4), []

    class Hasty(highspy.Highs):
        def run(self):
            self.setOptionValue("time_limit", 0.0)
            super().run()
            held.append(np.array(self.getSolution().col_value) if self.getInfo().primal_solution_status == 2 else None)
            held.append(self.getInfo().objective_function_value / self.getLp().col_cost_[1])

    monkeypatch.setattr(highspy, "Highs", Hasty)
    outcome, _ = solve_whole(instance, Effort(), start if warm else None)
    assert not outcome.finished
    assert outcome.bound == 0
    if warm:
        assert (held[0][:400].reshape(20, 20).argmax(axis=1) == start.assignment).all()
        assert held[1] * instance.costs(0, 1) == pytest.approx(
            check(instance, start.assignment, np.arange(4)).objective
        )
    else:
        assert held[0] is None
        assert outcome.solution is None


def test_a_search_cut_short_reports_true_bounds_and_no_proof():
    instance, bounds, found = planar_instance(3, 14, 4, fill=0.95), [], []
    pairs = every_pair(instance)
    optimum = solve_pairs(instance, *pairs, heuristics=False, on_solution=found.append)
    outcome, _ = solve_whole(instance, Effort(should_stop=lambda: bool(bounds)), on_bound=bounds.append)
    assert all(check(instance, solution.assignment, solution.open_sites).feasible for solution in found)
    assert (found[-1].assignment == optimum.solution.assignment).all()
    assert not outcome.finished
    assert 0 < outcome.bound == bounds[-1] < optimum.bound


def test_building_the_model_stops_when_asked(monkeypatch):
    monkeypatch.setattr(highspy, "Highs", None)
    looks = iter([False] * 5)
    outcome, _ = solve_whole(planar_instance(0, 40, 4), Effort(should_stop=lambda: next(looks, True)))
    assert outcome == (None, 0, False)


def test_an_error_in_a_callback_reaches_the_caller():
    instance = planar_instance(0, 8, 2)
    with pytest.raises(ZeroDivisionError):
        solve_pairs(instance, *every_pair(instance), on_solution=lambda solution: 1 / 0)


def test_any_binary_model_can_be_given_as_arrays():
    # Partition {0, 1, 2} with the sets {0, 1}, {2}, {0} and {1, 2}.
    rows, columns = np.array([0, 1, 2, 0, 1, 2]), np.array([0, 0, 1, 2, 3, 3])
    model = Model(np.array([3.0, 2, 1, 3]), np.ones(3), np.ones(3), rows, columns, np.ones(6), np.ones(4, bool))
    outcome = solve_model(model, Effort(), start=np.array([1.0, 1, 0, 0]))
    assert (outcome.best.tolist(), outcome.bound, outcome.finished) == ([0, 0, 1, 1], 4, True)

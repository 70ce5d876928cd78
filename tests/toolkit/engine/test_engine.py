"""`auto` and `exact`, on problems large enough for windows, samples and shortlists."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from cpmp_heuristics.relaxation import lagrangian as relaxation
from cpmp_heuristics.relaxation.lagrangian import Round
from cpmp_instances.distances import ListDistances, MatrixDistances, PointDistances
from cpmp_instances.distances.network import shortest_paths
from cpmp_instances.solution import Solution
from cpmp_toolkit import Instance, read_instance, solve, verify
from cpmp_toolkit.engine import first_solution as opening
from cpmp_toolkit.engine import mip_turns
from cpmp_toolkit.engine import proof as proving
from cpmp_toolkit.engine.bandit import Way
from cpmp_toolkit.engine.lower_bound import LowerBound
from cpmp_toolkit.engine.presolve.presolved import Presolved
from cpmp_toolkit.engine.windows import window_jobs
from cpmp_toolkit.engine.windows.window_solver import WindowAnswer
from cpmp_toolkit.runtime.run import Run
from cpmp_toolkit.runtime.settings import Settings
from problems import data_file, planar_instance, random_instance


@pytest.mark.parametrize("threads", [1, 2])
def test_a_number_of_iterations_repeats(threads):
    instance = planar_instance(1, 300, 40)
    first, second = (solve(instance, iterations=25, seed=3, threads=threads) for _ in range(2))
    assert (first.assignment == second.assignment).all()
    assert first.lower_bound == second.lower_bound


def test_a_gap_stops_the_search():
    result = solve(planar_instance(1, 1500, 100), gap=3, time_limit=60)
    assert result.stopped_by == "gap"
    assert 0 < result.gap_percent <= 3


@pytest.mark.parametrize("kind", ["points", "matrix", "lists", "self-assigned", "required"])
def test_windows_come_close_to_the_bound_on_each_kind_of_problem(kind):
    instance = planar_instance(4, 700, 45)
    dense = instance.distances.dense()
    near = np.nonzero(dense < 200)
    changes = {
        "points": {},
        "matrix": {"distances": MatrixDistances(dense)},
        "lists": {"distances": ListDistances.from_pairs(*near, dense[near], dense.shape)},
        "self-assigned": {"own_customers": np.arange(700)},
        "required": {"required": np.arange(700) < 10, "weights": instance.demands},
    }
    result = solve(replace(instance, **changes[kind]), iterations=30, threads=1)
    assert result.gap_percent < 2


@pytest.mark.parametrize("fill", [0.97, 0.995, 1.0])
def test_a_tight_problem_gets_an_answer(fill):
    instance = planar_instance(5, 300, 20, fill)
    result = solve(instance, iterations=8)
    assert verify(instance, result.assignment).feasible


def test_the_bound_keeps_climbing_where_only_the_largest_sites_will_do():
    near, rng = planar_instance(3, 600, 20), np.random.default_rng(0)
    sizes = rng.lognormal(0, 0.8, 60)
    capacities = np.ceil(sizes * near.demands.sum() / np.sort(sizes)[-20:].sum() / 0.97)
    distances = PointDistances(near.distances.customers, rng.uniform(0, 1000, (60, 2)))
    instance = Instance(distances, near.demands, capacities, 20, near.demands, np.zeros(60), np.full(60, -1))
    assert solve(instance, iterations=16, threads=1).gap_percent < 2


def test_a_packing_that_cannot_work_is_proven_so():
    instance = Instance.from_matrix(np.ones((5, 4)), demands=[4, 4, 4, 4, 3], capacities=10, p=2)
    assert solve(instance, time_limit=20).status == "infeasible"


def test_a_wrong_answer_of_a_window_is_not_merged(monkeypatch):
    def nearest_sites_whatever_their_capacity(task, cancelled):
        sites = task.start.open_sites
        return WindowAnswer(Solution(sites, sites[task.instance.distances.dense()[:, sites].argmin(axis=1)]), 1, 0.1)

    offers = []
    monkeypatch.setattr(window_jobs, "solve_window", nearest_sites_whatever_their_capacity)
    monkeypatch.setattr(Run, "offer", lambda run, solution: offers.append((run.instance, solution)))
    solve(planar_instance(1, 300, 30, 0.95), iterations=20, threads=2)
    assert offers
    assert all(verify(instance, solution.assignment).feasible for instance, solution in offers)


@pytest.mark.parametrize("seed", range(12))
def test_the_reduced_mip_proves_what_the_whole_one_does(seed):
    instance = random_instance(seed, 20, 12)
    whole = solve(instance, "mip", cold=True)
    presolved = Presolved(Run(instance, Settings()))
    start = opening.first_solution(presolved)
    if start is None:
        assert whole.status == "infeasible"
        return
    lower_bound = LowerBound(presolved, *start.solution, np.random.default_rng(seed))
    lower_bound.relaxation.improve(Round(100, 0.1, 0.01, 0), np.random.default_rng(seed), lambda: False)
    proved = mip_turns.solve_reduced(presolved, lower_bound.relaxation, start, 100, lambda: False)
    assert proved.found.objective == pytest.approx(whole.objective, rel=1e-6)
    assert proved.bound == pytest.approx(whole.objective, rel=1e-6)


def test_exact_turns_to_the_mip_where_the_tree_gets_nowhere(monkeypatch):
    monkeypatch.setattr(mip_turns, "MIP", mip_turns.MIP._replace(after_work=0))
    monkeypatch.setattr(proving.Tree, "has_work", lambda tree: False)
    instance = planar_instance(2, 18, 4, 0.92)
    result = solve(instance, "exact", time_limit=60)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solve(instance, "mip").objective)


def test_a_pair_right_on_the_distance_limit_is_allowed_on_the_globe():
    rng = np.random.default_rng(0)
    distances = PointDistances(rng.uniform(35, 36, (800, 2)), rng.uniform(35, 36, (400, 2)), "haversine")
    limit, ones = distances.dense().min(axis=1).max(), np.ones(800)
    instance = Instance(distances, ones, np.full(400, np.inf), 400, ones, np.zeros(400), np.full(400, -1), limit)
    assert solve(instance, time_limit=30).status == "optimal"


def test_empty_districts_go_to_their_nearest_open_site():
    instance = planar_instance(1, 600, 20)
    demands = instance.demands * (np.arange(600) % 3 > 0)
    result = solve(replace(instance, demands=demands, weights=demands), iterations=5)
    nearest = result.open_sites[instance.distances.dense()[:, result.open_sites].argmin(axis=1)]
    assert (result.assignment == nearest)[::3].all()


def test_a_core_too_large_for_memory_is_cut_down_and_the_bound_stays_true(monkeypatch):
    instance = planar_instance(1, 40, 5)
    optimum = solve(instance, "exact").objective
    monkeypatch.setattr(
        relaxation, "RELAXATION", relaxation.RELAXATION._replace(most_pairs=0, most_pairs_per_customer=2)
    )
    assert 0 < solve(instance, iterations=5, threads=1).lower_bound < 0.99 * optimum


def test_sites_that_serve_nobody_do_not_upset_the_windows():
    near = planar_instance(1, 600, 30)
    sites = np.vstack([near.distances.sites, near.distances.sites[:60] + 1e6])
    capacities, required = np.full(660, near.capacities[0]), np.arange(660) >= 600
    distances = PointDistances(near.distances.customers, sites)
    instance = Instance(distances, near.demands, capacities, 90, near.weights, required, np.full(660, -1))
    assert solve(instance, iterations=30, threads=1).gap_percent < 2


def test_required_sites_beyond_a_road_shortlist_are_reached():
    nodes = np.arange(48 * 48).reshape(48, 48)
    tails, heads = np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])
    every, ones = nodes.ravel(), np.ones(nodes.size)
    roads = shortest_paths(
        nodes.size, np.append(tails, heads), np.append(heads, tails), np.ones(2 * len(tails)), every, every
    )
    instance = Instance(roads, ones, ones * np.inf, 30, ones, every < 30, np.full(nodes.size, -1))
    rows, columns = np.indices(nodes.shape)
    assert solve(instance, iterations=1).objective == (rows + np.maximum(columns - 29, 0)).sum()


def test_no_kernel_is_compiled_or_loaded_while_the_clock_runs():
    script = """
import gc
import sys
from numba.core.dispatcher import Dispatcher
from cpmp_toolkit import generate, solve
from cpmp_toolkit.engine.warm_up import warm_up
from cpmp_toolkit.runtime.settings import Settings

def signatures():
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return {(each.__name__, len(each.signatures)) for each in kernels if each.signatures}

warm_up(None, Settings())
warmed = signatures()
assert warmed
for name, module in list(sys.modules.items()):
    if name.startswith("cpmp_heuristics.") and not name.endswith(".knapsack"):  # only tests call that from Python
        for each in vars(module).values():
            if issubclass(type(each), Dispatcher) and each.__module__ == name:
                assert each.signatures or each.targetoptions.get("no_cpython_wrapper"), each
solve(generate(100, 10), "exact")
solve(generate(3000, 30, layout="clustered", fill=0.99), iterations=10)
assert signatures() == warmed, signatures() - warmed
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(("name", "optimum"), [("SJC1", 17288.99), ("SJC3a", 45335.16), ("SJC4a", 61925.51)])
def test_published_optima_are_proven(name, optimum):
    result = solve(read_instance(data_file(f"sjc/{name}.dat")), "exact", time_limit=120)
    assert (result.status, round(result.objective, 2)) == ("optimal", optimum)


def test_many_small_clusters_are_proven_optimal_by_cuts():
    result = solve(planar_instance(2, 500, 130), iterations=4000, threads=1, time_limit=600, seed=0)
    assert result.status == "optimal"


def test_rounded_windows_improve_many_large_clusters(monkeypatch):
    monkeypatch.setattr("cpmp_toolkit.engine.jobs.SearchState.window_ways", [Way.WINDOW_ROUNDING])
    monkeypatch.setattr("cpmp_toolkit.engine.lower_bound.round_relaxation", lambda *args, **kwargs: None)
    monkeypatch.setattr("cpmp_toolkit.engine.flow_jobs.FlowJobs.next_job", lambda self, running: None)
    result = solve(planar_instance(3, 4000, 80), iterations=25, threads=1, time_limit=600, seed=0)
    assert result.gap_percent < 1

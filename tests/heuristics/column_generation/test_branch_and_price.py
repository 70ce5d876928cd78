"""Pricing, cuts, the bound of the set-partitioning model and its tree, against enumeration and the plain MIP."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from awkward_problems import awkward_problem
from cpmp_heuristics.candidate import candidate
from cpmp_heuristics.column_generation.columns import Columns
from cpmp_heuristics.column_generation.generation import ColumnGeneration, first_master
from cpmp_heuristics.column_generation.pricing import MOST_STEPS, price_sites
from cpmp_heuristics.column_generation.subset_rows import NO_CUTS, violated_cuts
from cpmp_heuristics.neighbours import make_neighbours
from cpmp_heuristics.problem import has_whole_costs, make_problem
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.relaxation.core import on_its_own, reordered
from cpmp_heuristics.relaxation.initial_multipliers import first_multipliers
from cpmp_heuristics.relaxation.lagrangian import RELAXATION, Relaxation, Round
from cpmp_heuristics.relaxation.range_search import gather, make_site_index
from cpmp_heuristics.relaxation.subproblem import make_relaxed, only_p
from cpmp_heuristics.tree.branch_and_price import PricedTree
from cpmp_heuristics.tree.diving import dive
from cpmp_heuristics.tree.problem_reduction import reduce_by_columns
from cpmp_instances.arrays import starts_of
from cpmp_instances.check import check_solution
from cpmp_toolkit import Instance, solve
from plain_mip import plain_mip
from problems import brute_force, planar_instance, random_instance
from seeds import seeds


def never():
    return False


def whole_core(problem):
    sites, everything = np.arange(len(problem.capacity)), np.full(len(problem.demand), np.inf)
    return gather(problem, make_site_index(problem), sites, everything)


def random_cuts(rng, n, count):
    cuts = np.full((count if n >= 3 else 0, NO_CUTS.shape[1]), -1, np.int32)
    for cut in cuts:
        size = 3 + 2 * rng.integers(min(n - 1, 8) // 2)
        cut[:size] = rng.permutation(n)[:size]
    return cuts


def profits_by_enumeration(instance, multipliers, cuts, penalties):
    sets = np.array(list(itertools.product([0, 1], repeat=instance.n)))
    paid = np.column_stack([sets, np.zeros(len(sets))])[:, cuts].sum(axis=2) // 2 @ penalties
    costs, profits = instance.costs(np.arange(instance.n)[:, None], np.arange(instance.m)[None, :]), []
    for j, own in enumerate(instance.own_customers):
        allowed = (sets @ instance.demands <= instance.load_limits[j]) & ((own < 0) | (sets[:, own] == 1))
        values = np.where(sets, multipliers - costs[:, j], 0.0).sum(axis=1) - paid
        profits.append(values[allowed].max(initial=-math.inf))
    return np.array(profits)


def test_pricing_is_exact_above_the_floor_and_never_too_low():
    for seed in seeds(200):
        instance, rng = random_instance(seed, 10, 5), np.random.default_rng(seed)
        core, cuts = whole_core(make_problem(instance, 0)), random_cuts(rng, instance.n, 6)
        typical = core.cost.mean() + 1 if len(core.cost) else 1.0
        multipliers, penalties = rng.uniform(-0.2, 3, instance.n) * typical, rng.random(len(cuts)) * typical
        best = profits_by_enumeration(instance, multipliers, cuts, penalties)
        floors, relaxed = np.where(rng.random(instance.m) < 0.5, -np.inf, 3 * typical), make_relaxed(core)

        bound, _ = price_sites(core, only_p(core), multipliers, cuts, -penalties, floors, relaxed)

        if bound < math.inf:
            assert (relaxed.profit >= best).all(), seed
            assert relaxed.profit[best > floors] == pytest.approx(best[best > floors], abs=1e-9 * typical), seed
            assert (relaxed.profit[best <= floors] <= floors[best <= floors] + 1e-9 * typical).all(), seed


def test_pricing_that_is_cut_short_is_too_high():
    """Any set of these customers fits, and half of each of many cuts is paid whichever are taken."""
    rng, n = np.random.default_rng(0), 19
    instance = Instance.from_matrix(np.zeros((n, 1)), p=1)
    core, cuts, multipliers = whole_core(make_problem(instance)), random_cuts(rng, n, 40), np.full(n, 5.0)
    relaxed = make_relaxed(core)
    _, steps = price_sites(core, only_p(core), multipliers, cuts, -np.ones(40), np.full(1, -np.inf), relaxed)
    sets = (np.arange(2**n)[:, None] >> np.arange(n + 1) & 1).astype(np.int8)
    best = (5.0 * sets.sum(axis=1) - sum(sets[:, cut].sum(axis=1) // 2 for cut in cuts)).max()
    assert steps[0] >= MOST_STEPS
    assert best <= relaxed.profit[0] <= 5 * n + 1e-6


def test_any_duals_give_a_true_bound():
    for seed in seeds(200):
        instance, rng = random_instance(seed), np.random.default_rng(seed)
        core, cuts = whole_core(make_problem(instance, 0)), random_cuts(rng, instance.n, 3)
        multipliers, duals = rng.uniform(-5, 40, instance.n), rng.uniform(-9, 3, len(cuts))
        floors = rng.uniform(-50, 50, instance.m)
        bound, _ = price_sites(core, only_p(core), multipliers, cuts, duals, floors, make_relaxed(core))
        assert bound <= brute_force(instance), seed


@pytest.mark.parametrize("length", [3, 4, 5, 8, 9])
def test_a_cycle_of_half_used_pairs_is_cut_off_if_it_is_odd(length):
    ring = np.arange(length)
    customers = np.column_stack([ring, np.roll(ring, 1)]).ravel().astype(np.int32)
    columns = Columns(ring, np.ones(length), np.full(length, 0.5), starts_of(np.full(length, 2)), customers)
    cuts, _ = violated_cuts(columns, NO_CUTS, ring < 0, np.random.default_rng(0))
    assert [sorted(cut[cut >= 0]) for cut in cuts] == [list(ring)] * (length % 2)
    assert not len(violated_cuts(columns, cuts, ring < 0, np.random.default_rng(1))[0])


def rooted(instance, solution, seed, rounds):
    problem, rng = make_problem(instance), np.random.default_rng(seed)
    neighbours = make_neighbours(problem)
    relaxation = Relaxation(problem, neighbours, first_multipliers(problem, neighbours, *solution), solution.open_sites)
    for first_step in (0.1, 0.05, 0.02):
        relaxation.improve(Round(100, first_step, first_step / 10, math.inf), rng, never)
    core = whole_core(problem)
    master = first_master(problem, core, relaxation.multipliers, solution)
    root = ColumnGeneration(core, only_p(core), master, relaxation.scale, np.full(instance.n, np.inf))
    for _ in range(rounds):
        root.advance(rng)
    return relaxation, root


def test_cuts_close_most_of_the_gap_where_clusters_are_small_and_a_dive_ends_near_the_bound():
    instance = planar_instance(1, 150, 40)
    result = solve(instance, "exact", threads=1, seed=0)
    relaxation, root = rooted(instance, result.solution, 0, 60)
    assert 0 <= result.objective - root.bound < 0.3 * (result.objective - relaxation.bound)
    rng, core = np.random.default_rng(0), on_its_own(root.core)
    found, _ = dive(relaxation.problem, relaxation.neighbours, core, root.master, relaxation.scale, rng, never)
    assert check_solution(instance, found.solution).feasible
    assert found.objective < 1.03 * root.bound


def with_opening_costs(seed):
    instance, rng = random_instance(seed, 24, 14), np.random.default_rng(seed)
    most = int(rng.integers(instance.p, instance.m + 1))
    return replace(instance, opening_costs=rng.uniform(0, 60, instance.m), p=most, p_rule="any")


FAMILIES = {
    "opening costs": with_opening_costs,
    "mixed": lambda seed: random_instance(seed, 24, 14),
    "planar": lambda seed: planar_instance(seed, 16, 4 + seed % 4, fill=0.8),
    "awkward": lambda seed: awkward_problem(seed).tamed,
}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_reduction_and_the_tree_keep_the_optimum(family, monkeypatch):
    """They begin with an objective a little above it, few rounds and no heuristic, so that they have to branch."""
    searched = 0
    for seed in seeds(range(1, 25 if family == "mixed" else 9)):
        instance = FAMILIES[family](seed)
        optimum, first = plain_mip(instance), solve(instance, iterations=1, threads=1, time_limit=5, seed=seed)
        if not optimum.proven or not first.objective or not optimum.objective:
            continue
        relaxation, root = rooted(instance, first.solution, seed, seed % 4)
        assert root.bound <= optimum.objective * (1 + 1e-9), seed
        problem, above = relaxation.problem, optimum.objective * 1.02 + 1
        core = reduce_by_columns(relaxation, root, above, 10**6)
        regions = make_regions(problem, relaxation.neighbours, core.site)
        core = reordered(core, np.searchsorted(core.site, regions.sites))
        tree = PricedTree(relaxation, core, regions, above, has_whole_costs(problem), RELAXATION.knapsack_steps)
        tree.start_from(root)
        with monkeypatch.context() as patch:
            patch.setattr("cpmp_heuristics.tree.branch_and_bound.penalty_search", lambda *args, **kwargs: None)
            tree.search(150, seed % 2 == 0, np.random.default_rng(seed), never)
        assert tree.lower_bound() <= optimum.objective * (1 + 1e-9), seed
        if not tree.has_work():
            assert check_solution(instance, tree.best.solution).feasible, seed
            assert candidate(problem, tree.best.solution).objective == pytest.approx(optimum.objective, rel=1e-6), seed
            searched += 1
    assert searched >= 3

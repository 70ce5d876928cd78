"""The bound, the reduction and the tree, against brute force and the plain MIP."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from cpmp_heuristics.neighbours import make_neighbours
from cpmp_heuristics.problem import has_whole_costs, make_problem
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.relaxation.core import Core, pair_sites, pairs_of
from cpmp_heuristics.relaxation.initial_multipliers import first_multipliers
from cpmp_heuristics.relaxation.knapsack import make_items, solve_knapsack
from cpmp_heuristics.relaxation.lagrangian import RELAXATION, Relaxation, Round
from cpmp_heuristics.relaxation.range_search import gather, make_site_index
from cpmp_heuristics.relaxation.subgradient import StepRule, Subgradient
from cpmp_heuristics.relaxation.subproblem import RegionLimits
from cpmp_heuristics.tree.branch_and_bound import Tree
from cpmp_heuristics.tree.problem_reduction import reduce_problem
from cpmp_heuristics.tree.reduced_cost_fixing import flip_penalties
from cpmp_instances.check import check
from cpmp_models.reduced import solve_pairs
from problems import brute_force, planar_instance, random_instance
from seeds import seeds
from variant_problems import best_plan, variant_instance

SEEDS = len(seeds(200))


def never():
    return False


def relaxed(instance, seed, sample_size=None, dense_pairs=0):
    """With no dense pairs the kernels work on the input's own kind of distance."""
    problem, rng = make_problem(instance, dense_pairs), np.random.default_rng(seed)
    sites = np.sort(np.argsort(~problem.required, kind="stable")[: problem.p])
    relaxation = Relaxation(
        problem, make_neighbours(problem), first_multipliers(problem, make_neighbours(problem), sites, None), sites
    )
    relaxation.sample_size = sample_size or relaxation.sample_size
    for first_step in (0.1, 0.05, 0.02):
        relaxation.improve(Round(60, first_step, first_step / 5, math.inf), rng, never)
    return relaxation


def searched(instance, relaxation, seed):
    """The tree, run to its end on all pairs and with no solution to begin with."""
    problem = relaxation.problem
    regions = make_regions(problem, relaxation.neighbours, np.arange(len(problem.capacity)))
    core = relaxation.core(regions.sites, np.full(instance.n, np.inf))
    above_all = 2 * instance.n * core.cost.max(initial=0) + problem.opening.sum() + 2
    tree = Tree(relaxation, core, regions, above_all, has_whole_costs(problem), RELAXATION.knapsack_steps)
    tree.search(10**6, seed % 2 == 0, np.random.default_rng(seed), never)
    return tree


def plain_mip(instance):
    customers, sites = np.indices((instance.n, instance.m)).reshape(2, -1)
    allowed = np.isfinite(instance.costs(customers, sites))
    outcome = solve_pairs(instance, customers[allowed], sites[allowed])
    assert outcome.finished
    return outcome.solution


def objective_of(instance, solution):
    verdict = check(instance, solution.assignment, solution.open_sites)
    assert verdict.feasible
    return verdict.objective


@pytest.mark.parametrize("steps", [0, 3, 10_000])
def test_a_knapsack_is_exact_or_else_too_high(steps):
    for seed in range(400):
        rng = np.random.default_rng(seed)
        count = int(rng.integers(1, 11))
        weight = rng.integers(0, 12, count).astype(float) if seed % 2 else rng.uniform(0, 12, count)
        value = weight + 1 if seed % 5 == 0 else rng.integers(1, 9, count).astype(float)
        room, items = float(rng.integers(0, 30)), make_items(count)
        items.value[:count], items.weight[:count], items.tag[:count] = value, weight, np.arange(count)
        subsets = np.array(list(itertools.product([0, 1], repeat=count)))
        best = (subsets @ value)[subsets @ weight <= room].max()

        profit, _, whole, share = solve_knapsack(items, count, room, steps)

        taken = np.zeros(count + 1)
        taken[items.tag[:whole]] = 1
        taken[items.tag[whole] if share else count] = share
        assert taken[:count] @ value == pytest.approx(profit)
        assert taken[:count] @ weight <= room + 1e-9
        assert profit == pytest.approx(best) if steps == 10_000 else profit >= best - 1e-9


def test_gathering_finds_just_the_pairs_within_threshold():
    for seed in range(60):
        instance = random_instance(seed, 90, 40)
        problem, rng = make_problem(instance, 0), np.random.default_rng(seed)
        costs = instance.costs(np.arange(instance.n)[:, None], np.arange(instance.m)[None, :])
        threshold = np.quantile(costs[np.isfinite(costs)], 0.2) * rng.uniform(0, 2, instance.n) + 1e-3
        core = gather(problem, make_site_index(problem), np.arange(instance.m), threshold)
        found = np.zeros(costs.shape, bool)
        found[core.customer, pair_sites(core)] = True
        wanted = (costs < threshold[:, None]) & (instance.demands[:, None] <= core.room)
        owners = np.flatnonzero(instance.own_customers >= 0)
        wanted[instance.own_customers[owners], owners] = True
        assert (found == wanted).all(), seed


def test_the_choice_of_sites_and_its_penalties_are_exact_under_limits():
    regions = [range(7), range(4), range(2), range(4, 7)]
    smallest, parents, p = np.array([2, 2, 1, 1, 3, 3, 3]), np.array([-1, 0, 1, 0]), 3
    for seed in range(200):
        rng = np.random.default_rng(seed)
        least = np.array([p, *rng.integers(0, 3, 3)])
        most = least + np.array([0, *rng.integers(0, 3, 3)])
        least[0] = 1 if seed % 2 else p
        profit, forced, each = rng.uniform(-0.3, 0.7, 7), rng.random(7) < 0.1, np.arange(7)
        by_site = each, forced, np.ones(7), np.zeros(7), np.zeros(7), np.arange(8), each
        core = Core(p, least[0], False, 0.0, np.ones(7), np.full(7, 0.3), *by_site, each.astype(np.int32), 0.7 - profit)
        limits, ones = RegionLimits(smallest, parents, least, most, least.copy()), np.ones(7)
        ascent = Subgradient(core, limits, ones, ones, ones, StepRule(0.0, 0.0, 0.0, 10), pairs=False)
        bounds = {
            chosen: 7 - profit[list(chosen)].sum()
            for count in range(1, p + 1)
            for chosen in itertools.combinations(range(7), count)
            if set(np.flatnonzero(forced)) <= set(chosen)
            and all(low <= len(set(chosen) & set(r)) <= high for r, low, high in zip(regions, least, most, strict=True))
        }

        bound, penalties = flip_penalties(ascent)

        assert bound == pytest.approx(min(bounds.values(), default=math.inf))
        for site in range(7) if bounds else ():
            flipped = [value for chosen, value in bounds.items() if (site in chosen) != ascent.relaxed.chosen[site]]
            assert bound + penalties[site] == pytest.approx(min(flipped, default=math.inf))


@pytest.mark.parametrize("sampled", [False, True])
def test_the_bound_is_never_above_the_optimum_and_mostly_close(sampled):
    close = []
    for seed in range(SEEDS):
        instance = random_instance(seed)
        optimum = brute_force(instance)
        if 0 < optimum < math.inf:
            bound = relaxed(instance, seed, min(instance.m, instance.p + 1) if sampled else None).bound
            assert bound <= optimum * (1 + 1e-9), seed
            close.append(bound > 0.95 * optimum)
    assert np.mean(close) > 0.6


def test_a_bound_on_a_shortlist_holds_for_the_pairs_left_out():
    for seed in range(20):
        instance = planar_instance(seed, 7, 2)
        short = make_problem(replace(instance, max_distance=150.0))
        sites, omitted = np.arange(2), np.full(7, 150.0)
        relaxation = Relaxation(
            short, make_neighbours(short), first_multipliers(short, make_neighbours(short), sites, None), sites, omitted
        )
        for _ in range(8):
            relaxation.improve(Round(50, 0.1, 0.01, math.inf), np.random.default_rng(0), never)
        assert 0 < relaxation.bound <= brute_force(instance)
        assert reduce_problem(relaxation, relaxation.bound + 150, 10**6) is None


def test_the_tree_alone_finds_the_optimum_or_finds_nothing_where_there_is_none():
    for seed in range(SEEDS):
        instance = random_instance(seed)
        optimum = brute_force(instance)
        tree = searched(instance, relaxed(instance, seed), seed)
        found = math.inf if tree.best is None else objective_of(instance, tree.best.solution)
        assert found == pytest.approx(optimum, rel=1e-6), seed
        assert tree.lower_bound() <= optimum * (1 + 1e-9), seed


@pytest.mark.parametrize("sampled", [False, True])
def test_bound_and_tree_hold_for_every_combination_of_the_variants(sampled):
    for seed in seeds(64):
        instance = variant_instance(seed)
        instance = replace(instance, p_rule="any") if instance.p_rule == "least" else instance
        optimum = best_plan(instance)[1]
        relaxation = relaxed(instance, seed, instance.p + 1 if sampled else None)
        assert relaxation.bound <= optimum * (1 + 1e-9) + 1e-12, seed
        tree = searched(instance, relaxation, seed)
        assert (tree.best.objective if tree.best else math.inf) == pytest.approx(optimum, rel=1e-6), seed
        assert tree.lower_bound() <= optimum * (1 + 1e-9) + 1e-12, seed


@pytest.mark.parametrize("seed", range(SEEDS // 8))
def test_reduction_and_tree_agree_with_the_plain_mip(seed, monkeypatch):
    instance = random_instance(seed, 24, 14) if seed % 3 else planar_instance(seed, 20, 3 + seed % 4, fill=0.9)
    best, relaxation = plain_mip(instance), relaxed(instance, seed)
    # Without the heuristic, an optimum that branching or reduction lost cannot come back by luck.
    monkeypatch.setattr("cpmp_heuristics.tree.branch_and_bound.penalty_search", lambda *args, **kwargs: None)
    tree = searched(instance, relaxation, seed)
    if best is None:
        assert tree.best is None
        return
    optimum = objective_of(instance, best)
    assert relaxation.bound <= optimum * (1 + 1e-9)
    assert objective_of(instance, tree.best.solution) == pytest.approx(optimum, rel=1e-6)
    if optimum > 0:
        core = reduce_problem(relaxation, optimum, 10**6)
        kept = set(zip(*pairs_of(core), strict=True))
        assert set(enumerate(best.assignment)) <= kept
        assert set(core.site[core.must_open]) <= set(best.open_sites) <= set(core.site)

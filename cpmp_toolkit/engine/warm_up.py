"""Compiles or loads every kernel of the engine, so that the clock never runs for it."""

from __future__ import annotations

import math
from contextlib import nullcontext
from dataclasses import replace
from functools import cache

import numpy as np

from cpmp_heuristics import repair
from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.column_generation.generation import ColumnGeneration, first_master
from cpmp_heuristics.column_generation.subset_rows import violated_cuts
from cpmp_heuristics.local_search.annealing import anneal
from cpmp_heuristics.local_search.construction import sites_by_demand
from cpmp_heuristics.local_search.flow_heuristic import FlowHeuristic
from cpmp_heuristics.local_search.penalty_search import penalty_search
from cpmp_heuristics.local_search.relocation import relocate
from cpmp_heuristics.neighbours import NEIGHBOURS, make_neighbours, nearest
from cpmp_heuristics.problem import make_problem
from cpmp_heuristics.relaxation.core import restrict
from cpmp_heuristics.relaxation.initial_multipliers import first_multipliers
from cpmp_heuristics.relaxation.lagrangian import Relaxation, Round
from cpmp_heuristics.relaxation.range_search import make_site_index
from cpmp_heuristics.relaxation.subgradient import StepRule, Subgradient, likeliest_sites
from cpmp_heuristics.relaxation.subproblem import only_p
from cpmp_heuristics.toy import toy_instance
from cpmp_heuristics.transport.flow import Flow
from cpmp_heuristics.tree.reduced_cost_fixing import reduced_states
from cpmp_instances.distances import PointDistances
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.runtime.compile_hooks import compile_shared
from cpmp_toolkit.runtime.settings import Settings


def warm_up(instance: Instance, settings: Settings) -> None:
    """Each step once, on three customers who do not fit into two sites, so that the last resorts run too."""
    with compile_shared(_warm_up_bound) if settings.threads > 1 else nullcontext():
        _warm_up_heuristics()
        _warm_up_bound()


@cache
def _warm_up_heuristics() -> None:
    repair.warm_up()
    problem, rng = make_problem(toy_instance(2.0)), np.random.default_rng(0)
    neighbours, index = make_neighbours(problem), make_site_index(problem)
    sites = sites_by_demand(problem, neighbours, 2, rng)
    penalty_search(problem, neighbours, sites, sweeps=1)
    flow = Flow(problem, sites)
    flow.solve(lambda: False)
    anneal(problem, neighbours, flow.sites, flow.clusters(), flow.prices, 1, rng, lambda: False)
    FlowHeuristic(problem, neighbours, index, rng).choose_sites(flow, np.arange(3), 1, lambda: False)
    relocate(problem, neighbours, index, Candidate(1.0, Solution(sites, sites[[0, 1, 1]])), lambda: False)


@cache
def _warm_up_bound() -> None:
    problem, rng, ones, sites = make_problem(toy_instance(2.0)), np.random.default_rng(0), np.ones(3), np.arange(2)
    neighbours = make_neighbours(problem)
    relaxation = Relaxation(problem, neighbours, first_multipliers(problem, neighbours, sites, None), sites)
    relaxation.improve(Round(2, 0.1, 0.1, 0), rng, lambda: False)
    core = relaxation.core(np.arange(3), 2 * ones)
    ascent = Subgradient(core, only_p(core), ones, ones, ones, StepRule(0.1, 1.0, 1.0, 0), pairs=True)
    likeliest_sites(core, np.ones(len(core.customer)), sites)
    master = first_master(problem, core, 2 * ones, Solution(sites, sites[[0, 1, 1]]))
    ColumnGeneration(core, only_p(core), master, ones, 2 * ones).advance(rng)
    violated_cuts(master.columns, master.cuts, ones < 0, rng)
    restrict(core, *reduced_states(ascent, math.inf))
    line = np.column_stack([ones, np.arange(3.0)])
    on_points = make_problem(replace(toy_instance(2.0), distances=PointDistances(line, line)), 0)
    nearest(on_points, np.arange(NEIGHBOURS.priced_scan_sites + 1) % 3, 1, np.ones(NEIGHBOURS.priced_scan_sites + 1))

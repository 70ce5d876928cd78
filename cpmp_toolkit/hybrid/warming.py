"""Compiles or loads every kernel of the engine, so that the clock never runs for it."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from cpmp_heuristics import repair
from cpmp_heuristics.lagrange.ascent import Ascent, Pace
from cpmp_heuristics.lagrange.core import restrict
from cpmp_heuristics.lagrange.guessing import first_multipliers
from cpmp_heuristics.lagrange.reduction import reduced_states
from cpmp_heuristics.lagrange.relaxation import Relaxation, Round
from cpmp_heuristics.lagrange.selection import only_p
from cpmp_heuristics.nearness import make_nearness
from cpmp_heuristics.problem import make_problem
from cpmp_heuristics.relocation import relocate
from cpmp_heuristics.seeding import sites_by_demand
from cpmp_heuristics.settle import Priced, settle
from cpmp_heuristics.toy import toy_instance
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.settings import Settings


def warm_up(instance: Instance, settings: Settings) -> None:
    repair.warm_up()
    _warm_up_kernels()


@cache
def _warm_up_kernels() -> None:
    """Each step once, on three customers who do not fit into two sites, which takes `settle` to its last resort."""
    ones, rng = np.ones(3), np.random.default_rng(0)
    problem = make_problem(toy_instance(1.0))
    nearness = make_nearness(problem)
    sites = sites_by_demand(problem, nearness, rng)
    settle(problem, nearness, sites, sweeps=1)
    relaxation = Relaxation(problem, nearness, first_multipliers(problem, sites, None), sites)
    relocate(problem, nearness, relaxation.index, Priced(1.0, Solution(sites, sites[[0, 1, 1]])), lambda: False)
    relaxation.improve(Round(2, 0.1, 0.1, 0), rng, lambda: False)
    core = relaxation.core(np.arange(3), 2 * ones)
    ascent = Ascent(core, only_p(core), ones, ones, ones, Pace(0.1, 1.0, 1.0, 0), pairs=True)
    ascent.likeliest_sites(sites)
    restrict(core, *reduced_states(ascent, math.inf))

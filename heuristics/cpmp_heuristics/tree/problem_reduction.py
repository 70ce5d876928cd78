"""Cuts the whole problem down to the sites and pairs that a solution as good as the best one can use."""

from __future__ import annotations

import math

import numpy as np

from cpmp_heuristics.column_generation.generation import ColumnGeneration
from cpmp_heuristics.relaxation.core import Core, restrict
from cpmp_heuristics.relaxation.lagrangian import RELAXATION, Relaxation
from cpmp_heuristics.relaxation.range_search import gather
from cpmp_heuristics.relaxation.subgradient import StepRule, Subgradient
from cpmp_heuristics.relaxation.subproblem import only_p
from cpmp_heuristics.tree.reduced_cost_fixing import flip_penalties, priced_states, reduced_states
from cpmp_instances.arrays import Floats

GATHERED_PAIRS = 8_000_000
"""The most that are looked at: the size of the problems that can be reduced, against memory."""
KEEP_MARGIN = 1e-9
"""Solutions this share above the objective are kept too, so that rounding never loses the best one."""


def reduce_problem(relaxation: Relaxation, objective: float, most_pairs: int) -> Core | None:
    """A core that holds every solution up to the objective, which must be that of one. None if it is too large."""
    cutoff = objective * (1 + KEEP_MARGIN)
    near = _evaluated(relaxation, 0.0)
    if near is None:
        return None
    # Using a pair raises the bound by at least what it costs above the multiplier, unless it is split.
    slack = max(0.0, cutoff - flip_penalties(near)[0]) + KEEP_MARGIN * cutoff
    wide = _evaluated(relaxation, math.inf if relaxation.problem.split else slack)
    if wide is None:
        return None
    core = restrict(wide.core, *reduced_states(wide, cutoff))
    return core if core is not None and len(core.customer) <= most_pairs else None


def reduce_by_columns(relaxation: Relaxation, root: ColumnGeneration, objective: float, most_pairs: int) -> Core | None:
    """The same from the bound of the set-partitioning model, whose core must have all sites."""
    cutoff, multipliers = objective * (1 + KEEP_MARGIN), root.multipliers
    slack = max(0.0, cutoff - root.bound) + KEEP_MARGIN * cutoff
    wide = _gathered(relaxation, multipliers + slack)
    if wide is None:
        return None
    generation = ColumnGeneration(wide, only_p(wide), root.best, relaxation.scale, multipliers)
    core = restrict(wide, *priced_states(generation, cutoff))
    return core if core is not None and len(core.customer) <= most_pairs else None


def _evaluated(relaxation: Relaxation, slack: float) -> Subgradient | None:
    """An ascent that stays where it is, on all sites and the pairs up to this much above the multipliers."""
    multipliers, step_rule = relaxation.multipliers, StepRule(0.0, 0.0, 0.0, RELAXATION.knapsack_steps)
    core = _gathered(relaxation, multipliers + slack)
    return core and Subgradient(core, only_p(core), multipliers, multipliers, multipliers, step_rule, pairs=False)


def _gathered(relaxation: Relaxation, threshold: Floats) -> Core | None:
    problem = relaxation.problem
    if (threshold > relaxation.omitted).any():  # the problem lacks some of those pairs
        return None
    if problem.floor.any() and np.isfinite(relaxation.omitted).any():  # a least load may call for any pair
        return None
    sites = np.arange(len(problem.capacity))
    return gather(problem, relaxation.index, sites, threshold, GATHERED_PAIRS, relaxation.reach(sites))

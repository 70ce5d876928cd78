"""Cuts the whole problem down to the sites and pairs that a solution as good as the best one can use."""

from __future__ import annotations

import math

import numpy as np

from cpmp_heuristics.relaxation.core import Core, restrict
from cpmp_heuristics.relaxation.lagrangian import RELAXATION, Relaxation
from cpmp_heuristics.relaxation.range_search import gather
from cpmp_heuristics.relaxation.subgradient import StepRule, Subgradient
from cpmp_heuristics.relaxation.subproblem import only_p
from cpmp_heuristics.tree.reduced_cost_fixing import flip_penalties, reduced_states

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


def _evaluated(relaxation: Relaxation, slack: float) -> Subgradient | None:
    """An ascent that stays where it is, on all sites and the pairs up to this much above the multipliers."""
    problem, multipliers = relaxation.problem, relaxation.multipliers
    if (multipliers + slack > relaxation.omitted).any():  # the problem lacks some of those pairs
        return None
    if problem.floor.any() and np.isfinite(relaxation.omitted).any():  # a least load may call for any pair
        return None
    sites = np.arange(len(problem.capacity))
    core = gather(problem, relaxation.index, sites, multipliers + slack, GATHERED_PAIRS, relaxation.reach(sites))
    if core is None:
        return None
    step_rule = StepRule(0.0, 0.0, 0.0, RELAXATION.knapsack_steps)
    return Subgradient(core, only_p(core), multipliers, multipliers, multipliers, step_rule, pairs=False)

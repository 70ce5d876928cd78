"""The multipliers to begin with, and the scale on which they move."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.nearness import assigned_costs, costs_to, nearest
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats, Ints

LONE_SITE = 1.5
"""A customer with one open site in reach gets this many times its cost."""
MOST_RAISE = 3
"""What a customer pays in a solution raises its guess by at most this factor, since the solution may be poor."""
TYPICAL_QUANTILE = 0.9
"""Guesses above this quantile are those of outliers, and say nothing of what a site is worth."""
WORTH_SHARE = 0.33
"""In the plane an open site is worth half its cluster's cost, which is a third of its multipliers."""
LEAST_SCALE = 0.05
"""Of the median multiplier. Even a multiplier of zero must be able to move."""


def first_multipliers(problem: Problem, sites: Ints, assignment: Ints | None) -> Floats:
    """A customer's multiplier tends to lie between what its nearest and its second nearest open site cost."""
    costs = costs_to(problem, sites, nearest(problem, sites, 2))
    first, second = costs[:, 0], costs[:, -1]
    guess = np.where(np.isfinite(second) & (len(sites) > 1), (first + second) / 2, LONE_SITE * first)
    guess[np.isinf(guess)] = guess[np.isfinite(guess)].max(initial=0.0)
    if assignment is not None:
        guess = np.clip(assigned_costs(problem, assignment), guess, MOST_RAISE * guess)
    # Where it is crowded, distances are next to nothing, and a customer pays for its share of a site instead.
    typical = np.minimum(guess, np.quantile(guess, TYPICAL_QUANTILE))
    site_worth, capacity = WORTH_SHARE * typical.sum() / problem.p, problem.capacity[sites].mean()
    return np.asarray(np.maximum(guess, site_worth * problem.demand / (capacity or 1.0)))


def least_scale(multipliers: Floats) -> float:
    positive = multipliers[multipliers > 0]
    return LEAST_SCALE * float(np.median(positive)) if len(positive) else 1.0

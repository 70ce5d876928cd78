"""Guesses the Lagrangian multipliers to begin with, and the scale on which they move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import Neighbours, assigned_costs, costs_to, nearest
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats, Ints


class GuessParameters(NamedTuple):
    """How the first multipliers are read off a set of sites."""

    lone_site: float = 1.5
    """A customer with one open site in reach gets this many times its cost."""
    overseas: float = 50.0
    """A second site that is this many usual trips away is on another island, and counts as out of reach."""
    most_raise: int = 3
    """What a customer pays in a solution raises its guess by at most this factor, since the solution may be poor."""
    typical_quantile: float = 0.9
    """Guesses above this quantile are those of outliers, and say nothing of what a site is worth."""
    profit_share: float = 0.33
    """In the plane an open site is worth half its cluster's cost, which is a third of its multipliers."""
    least_scale: float = 0.05
    """Of the median multiplier. Even a multiplier of zero must be able to move."""
    offset_spreads: float = 4.0
    """What a customer's least cost has above this many typical spreads of cost counts as a constant offset."""


GUESS = GuessParameters()


def first_multipliers(problem: Problem, neighbours: Neighbours, sites: Ints, assignment: Ints | None) -> Floats:
    """A customer's multiplier tends to lie between what its nearest and its second nearest open site cost."""
    sites = sites[sites != problem.dummy]
    costs = costs_to(problem, sites, nearest(problem, sites, 2))
    costs[costs[:, -1] > GUESS.overseas * _usual_trip(problem, costs[:, 0]) * problem.weight, 1:] = np.inf
    offset = cost_offsets(problem, neighbours, costs[:, -1]) if len(sites) > 1 else np.zeros(len(costs))
    costs -= offset[:, None]
    first, second = costs[:, 0], costs[:, -1]
    guess = np.where(np.isfinite(second) & (len(sites) > 1), (first + second) / 2, GUESS.lone_site * first)
    guess[np.isinf(guess)] = guess[np.isfinite(guess)].max(initial=0.0)
    if assignment is not None:
        guess = np.clip(assigned_costs(problem, assignment) - offset, guess, GUESS.most_raise * guess)
    # Where it is crowded, distances are next to nothing, and a customer pays for its share of a site instead.
    typical = np.minimum(guess, np.quantile(guess, GUESS.typical_quantile))
    site_profit, capacity = GUESS.profit_share * typical.sum() / len(sites), problem.capacity[sites].mean()
    site_profit = max(site_profit, problem.opening[sites].mean())
    guess = offset + np.maximum(guess, site_profit * problem.demand / (capacity or 1.0))
    caps = unserved_caps(problem)
    return np.asarray(np.minimum(guess + _shortage_price(problem, caps - guess) * problem.demand, caps))


def _shortage_price(problem: Problem, savings: Floats) -> float:
    """Where even the largest sites cannot hold all, a unit of room is worth what it saves the last customer to fit."""
    if problem.dummy < 0:
        return 0.0
    present = np.flatnonzero(problem.demand > 0)
    rates = savings[present] / problem.demand[present]
    order, room = np.argsort(-rates), np.sort(problem.capacity[:-1])[1 - problem.p :].sum()
    last = np.searchsorted(np.cumsum(problem.demand[present[order]]), room)
    return max(0.0, float(rates[order[last]])) if last < len(order) else 0.0


def _usual_trip(problem: Problem, costs: Floats) -> float:
    known = np.isfinite(costs) & (costs > 0)
    return float(np.quantile(costs[known] / problem.weight[known], GUESS.typical_quantile)) if known.any() else 1e150


def unserved_caps(problem: Problem) -> Floats:
    """No multiplier need pass the cost of going unserved by more than it takes for the dummy to want the customer."""
    if problem.dummy < 0:
        return np.full(len(problem.demand), np.inf)
    return np.nextafter(problem.weight * problem.unserved_distance, np.inf)


def cost_offsets(problem: Problem, neighbours: Neighbours, usual: Floats) -> Floats:
    """The part of each customer's least cost that is far larger than the differences between its `usual` costs."""
    least = costs_to(problem, np.arange(len(problem.capacity)), np.ascontiguousarray(neighbours.sites[:, :1]))[:, 0]
    known = np.flatnonzero(np.isfinite(least) & np.isfinite(usual) & (problem.weight > 0))
    spreads = (usual[known] - least[known]) / problem.weight[known]
    spread = float(np.median(spreads[spreads > 0])) if (spreads > 0).any() else 0.0
    return np.where(np.isfinite(least), np.maximum(least - GUESS.offset_spreads * spread * problem.weight, 0.0), 0.0)


def least_scale(multipliers: Floats) -> float:
    positive = multipliers[multipliers > 0]
    return GUESS.least_scale * float(np.median(positive)) if len(positive) else 1.0

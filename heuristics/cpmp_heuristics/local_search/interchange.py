"""Estimates what it gains to open one site and close another, at the prices of a flow: a fast interchange.

Each customer pays for its cheapest site at those prices, or for its second cheapest once that one has closed, and an
opened site takes the customers of its knapsack. That is exact without capacities. With them it is optimistic, since it
leaves the other prices as they are, so a move has to be confirmed by solving the flow again.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.core import Core
from cpmp_heuristics.relaxation.knapsack import Items, solve_knapsack
from cpmp_heuristics.relaxation.range_search import SiteIndex, gather_batches
from cpmp_heuristics.relaxation.subproblem import items_for
from cpmp_heuristics.transport.flow import Flow
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import callee, inner, int64


class Payments(NamedTuple):
    """What the customers pay at the prices, and what each open site is worth."""

    cluster: Ints
    first: Floats
    second: Floats
    loss: Floats
    """Of closing each open site; infinite for a required one."""


class Interchanges(NamedTuple):
    """For each candidate site, the gain of opening it beside the others, and in place of its best rival."""

    site: Ints
    added: Floats
    rival: Ints
    """The position of the open site that it would replace best, or -1."""
    replacing: Floats


def payments(problem: Problem, flow: Flow, uncovered_cost: Floats) -> Payments:
    priced = np.minimum(flow.priced_costs(), uncovered_cost[:, None])
    rows, order = np.arange(len(priced)), np.argsort(priced, axis=1, kind="stable")
    first, cluster = priced[rows, order[:, 0]], flow.near[rows, order[:, 0]].astype(np.int64)
    second = priced[rows, order[:, 1]] if priced.shape[1] > 1 else uncovered_cost
    cluster = np.maximum(cluster, 0)
    loss = flow.rents - problem.opening[flow.sites] + np.bincount(cluster, second - first, len(flow.sites))
    return Payments(cluster, first, second, np.where(problem.required[flow.sites], math.inf, loss))


def interchanges(problem: Problem, index: SiteIndex, paid: Payments, candidates: Ints) -> Interchanges:
    found = Interchanges(candidates, np.zeros(len(candidates)), np.full(len(candidates), -1), np.zeros(len(candidates)))
    done, relief = 0, np.zeros(len(paid.loss))
    for batch in gather_batches(problem, index, candidates, paid.second):
        _evaluate(batch, paid, items_for(batch), relief, found, done)
        done += len(batch.site)
    return found


@inner
def _evaluate(core: Core, paid: Payments, items: Items, relief: Floats, found: Interchanges, offset: int) -> None:
    for s in range(len(core.site)):
        added, price = _profit(core, paid, items, s, int64(-1))
        rival, least = int64(-1), math.inf
        for a in range(core.start[s], core.start[s + 1]):
            i = core.customer[a]
            here = core.cost[a] + price * core.demand[i]
            relief[paid.cluster[i]] += max(0.0, paid.second[i] - max(here, paid.first[i]))
        for a in range(core.start[s], core.start[s + 1]):
            k = paid.cluster[core.customer[a]]
            if paid.loss[k] - relief[k] < least:
                rival, least = k, paid.loss[k] - relief[k]
            relief[k] = 0.0
        found.added[offset + s], found.rival[offset + s] = added, rival
        found.replacing[offset + s] = (
            _profit(core, paid, items, s, rival)[0] - paid.loss[rival] if rival >= 0 else -math.inf
        )


@callee
def _profit(core: Core, paid: Payments, items: Items, s: int, closed: int) -> tuple[float, float]:
    """The value and the price of site s's fractional knapsack, once the open site at this position has closed."""
    if core.room[s] < 0:
        return -math.inf, 0.0
    forced, count = -core.opening[core.site[s]], int64(0)
    for a in range(core.start[s], core.start[s + 1]):
        i = core.customer[a]
        value = (paid.second[i] if paid.cluster[i] == closed else paid.first[i]) - core.cost[a]
        if a < core.first_free[s]:
            forced += value
        elif value > 0:
            items.value[count], items.weight[count] = value, core.demand[i]
            count += 1
    value, price, _, _ = solve_knapsack(items, count, core.room[s], int64(0))
    return float(forced + value), price

"""From p sites to a good solution: assigns the customers within the capacities while the medians move."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.nearness import PRICED_PAIRS, Nearness, costs_to, nearest
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.repair import repair
from cpmp_heuristics.settle_moves import FINE_RANGE, Clusters, improve, spill, start
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.solution import Solution

NEAR_CLUSTERS = 6
"""The clusters that a customer may move to."""
RISE, FALL, DRIFT = 1.1, 0.9, 0.3
"""While exploring, a fine rises with overload and falls without, and the price drifts by this share of it."""
FIRST_FINE, LEAST_FINE = 0.1, 0.15
"""As shares of the price, and of a typical cost per unit of demand over the root of a cluster's size."""
CLOSING_RISE, CLOSING_SWEEPS, CLOSINGS = 1.3, 25, 4
"""Then they only rise, until all fits."""
FILLING_SWEEPS = 10
"""At last capacity is hard and free of charge, so that what room is left gets used."""
ENTRY = 0.25
"""Of the mean demand; see `Clusters.entry`."""
STRANDED = 1e3 * FINE_RANGE
"""A forbidden pair costs this many times the dearest near one, which outweighs any fine."""
CUSTOMERS_PER_CALL = 2_000_000
"""Summed over its sweeps. It keeps a call of the kernel short."""


class Priced(NamedTuple):
    """A feasible solution with its objective."""

    objective: float
    solution: Solution


def settle(
    problem: Problem,
    nearness: Nearness,
    sites: Ints,
    *,
    sweeps: int,
    prices: Floats | None = None,
    clusters: Ints | None = None,
    repair_with: np.random.Generator | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Priced | None:
    """A local optimum from these sites, or None if the search ends with an overload or a forbidden pair.

    `prices` guesses the price of each site's capacity, and `clusters` each customer's position in `sites`, or -1.
    With `repair_with`, a failure goes on to `repair`, which is slower and surer.
    """
    state = _make_clusters(problem, nearness, sites, prices, clusters)
    per_call = max(1, CUSTOMERS_PER_CALL // len(problem.demand))

    def run(count: int, rise: float, fall: float, drift: float = 0.0) -> bool:
        for done in range(0, count, per_call):
            if should_stop():
                return False
            if improve(problem, nearness, state, min(per_call, count - done), rise, fall, drift):
                return True
        return False

    run(sweeps, RISE, FALL, DRIFT)
    for _ in range(CLOSINGS):
        if should_stop():
            break
        # The fines of the overloaded clusters bring further ones, with room, into view.
        state.near[:] = nearest(problem, state.site, NEAR_CLUSTERS, state.price + state.fine * (state.room < 0))
        state.near_cost[:] = costs_to(problem, state.site, state.near)
        if run(CLOSING_SWEEPS, CLOSING_RISE, 1.0):
            break
    if len(problem.demand) * problem.p <= PRICED_PAIRS or not should_stop():
        spill(problem, state)
    if repair_with is not None and not _is_feasible(state):
        assignment = np.where(state.paid < state.stranded, state.site[state.cluster], -1)
        repaired = repair(problem, Solution(state.site, assignment), repair_with, should_stop)
        if repaired is None:
            return None
        sites = np.sort(repaired.open_sites)
        state = _make_clusters(problem, nearness, sites, None, np.searchsorted(sites, repaired.assignment))
    state.price[:], state.fine[:], state.calm[:] = 0.0, FINE_RANGE * state.least_fine, 0
    run(FILLING_SWEEPS, 1.0, 1.0)
    if not _is_feasible(state):
        return None
    return Priced(float(state.paid.sum()), Solution(state.site, state.site[state.cluster]))


def _is_feasible(state: Clusters) -> bool:
    return bool(state.room.min() >= 0 and state.paid.max() < state.stranded)


def _make_clusters(
    problem: Problem, nearness: Nearness, sites: Ints, prices: Floats | None, clusters: Ints | None
) -> Clusters:
    n, p = len(problem.demand), len(sites)
    near = nearest(problem, sites, NEAR_CLUSTERS, prices)
    near_cost = costs_to(problem, sites, near)
    cluster = np.full(n, -1) if clusters is None else clusters.copy()
    reachable = np.isfinite(near_cost)
    lost = np.flatnonzero(~reachable[:, 0] & (cluster < 0))
    # A customer with no site in reach joins a cluster nearby, whose median it may then draw toward itself.
    cluster[lost] = near[nearness.anchor[nearness.sites[lost]], 0].max(axis=1)
    typical = float(near_cost[reachable[:, 0], 0].sum()) / n or float(near_cost[reachable].sum()) / n or 1.0
    demand = float(problem.demand.sum()) / n or 1.0
    least_fine = LEAST_FINE * typical / demand * (p / n) ** 0.5
    prices = np.zeros(p) if prices is None else prices
    tried = np.zeros(len(problem.capacity), np.int64)
    tried[sites] = -1
    state = Clusters(
        stranded=STRANDED * max(typical, float(near_cost[reachable].max(initial=0.0))),
        least_fine=least_fine,
        entry=ENTRY * demand,
        site=sites.copy(),
        room=problem.capacity[sites],
        price=prices.copy(),
        fine=np.maximum(prices * FIRST_FINE, least_fine),
        head=np.full(p, -1),
        changed=np.ones(p, np.bool_),
        moved=np.zeros(p, np.bool_),
        calm=np.zeros(p, np.int64),
        cluster=cluster,
        paid=np.empty(n),
        after=np.empty(n, np.int64),
        before=np.empty(n, np.int64),
        near=near,
        near_cost=near_cost,
        tried=tried,
        clock=np.zeros(1, np.int64),
    )
    start(problem, state)
    return state

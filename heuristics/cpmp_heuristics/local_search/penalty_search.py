"""Local search with soft capacities and adaptive penalties: from p sites to a feasible local optimum."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate, without_idle_sites
from cpmp_heuristics.local_search.moves import PENALTY_RANGE, Clusters, improve, spill, start
from cpmp_heuristics.neighbours import Neighbours, costs_to, nearest
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.repair import repair
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.solution import Solution


class PenaltyParameters(NamedTuple):
    """How the local search adapts each open site's penalty on overload, and its price on load."""

    near_clusters: int = 6
    """The clusters that a customer may move to. More find room further off, in slower sweeps."""
    rise: float = 1.1
    """The factor on a penalty after an exploring sweep with overload. Higher is feasible sooner, and explores less."""
    fall: float = 0.9
    """The factor on a penalty after an exploring sweep without overload. Lower explores more."""
    drift: float = 0.3
    """A price moves by this share of the penalty in each exploring sweep. More moves load faster, and oscillates."""
    first_penalty: float = 0.1
    """As a share of the site's price. Higher keeps closer to the given assignment."""
    least_penalty: float = 0.15
    """As a share of a typical cost per unit of demand over the root of a cluster's size. Lower explores more."""
    closing_rise: float = 1.3
    """The factor on a penalty with overload once exploring has ended. Higher is feasible sooner, and dearer."""
    closing_sweeps: int = 25
    """Sweeps with rising penalties before the neighbour lists are made anew, which is slow."""
    closings: int = 4
    """How often the neighbour lists are made anew before the search gives up on its overload."""
    filling_sweeps: int = 10
    """The last sweeps, with hard capacities and no prices, which use what room is left."""
    entry: float = 0.25
    """Any overload counts as this share of the mean demand more. Higher removes small ones sooner, at a cost."""
    repair_calls: int = 300
    """Repair gives up after asking so often whether to stop. More finds harder solutions, and fails more slowly."""
    spill_pairs: int = 10_000_000
    """After a stop, overload still goes to any site with room if there are no more pairs, which takes about 0.1 s."""
    customers_per_call: int = 2_000_000
    """Customers times sweeps in one call of the kernel. Fewer heeds a stop sooner, at more overhead."""


PENALTY = PenaltyParameters()

FORBIDDEN_COST = 1e3 * PENALTY_RANGE
"""A forbidden pair costs this many times the dearest near one, which outweighs any penalty."""


def penalty_search(
    problem: Problem,
    neighbours: Neighbours,
    sites: Ints,
    *,
    sweeps: int,
    prices: Floats | None = None,
    clusters: Ints | None = None,
    repair_with: np.random.Generator | None = None,
    repair_calls: int = PENALTY.repair_calls,
    should_stop: Callable[[], bool] = lambda: False,
) -> Candidate | None:
    """A local optimum from these sites, or None if the search ends with an overload or a forbidden pair.

    `prices` guesses the price of each site's capacity, and `clusters` each customer's position in `sites`, or -1.
    With `repair_with`, a failure goes on to `repair`, which is slower and surer.
    """
    state = make_clusters(problem, neighbours, sites, prices, clusters)
    _sweep(problem, neighbours, state, sweeps, (PENALTY.rise, PENALTY.fall, PENALTY.drift), should_stop)
    return make_feasible(problem, neighbours, state, repair_with, should_stop, repair_calls)


def make_feasible(
    problem: Problem,
    neighbours: Neighbours,
    state: Clusters,
    repair_with: np.random.Generator | None,
    should_stop: Callable[[], bool],
    repair_calls: int = PENALTY.repair_calls,
) -> Candidate | None:
    """Raise the penalties until all fits, and then descend within hard capacities."""
    for _ in range(PENALTY.closings):
        if should_stop():
            break
        # The penalties of the overloaded clusters bring further ones, with room, into view.
        pressure = np.where(state.room < 0, state.penalty, -state.penalty * (state.room > state.most_room))
        state.near[:] = nearest(problem, state.site, PENALTY.near_clusters, state.price + pressure)
        state.near_cost[:] = costs_to(problem, state.site, state.near)
        if _sweep(problem, neighbours, state, PENALTY.closing_sweeps, (PENALTY.closing_rise, 1.0, 0.0), should_stop):
            break
    if len(problem.demand) * len(state.site) <= PENALTY.spill_pairs or not should_stop():
        spill(problem, state)
    if repair_with is not None and not _is_feasible(state) and (state.room <= state.most_room).all():
        assignment = np.where(state.paid < state.forbidden_cost, state.site[state.cluster], -1)
        repaired = repair(
            problem._replace(p=len(state.site)),
            Solution(state.site, assignment),
            repair_with,
            _within(repair_calls, should_stop),
        )
        if repaired is None:
            return None
        sites = np.sort(repaired.open_sites)
        state = make_clusters(problem, neighbours, sites, None, np.searchsorted(sites, repaired.assignment))
    state.price[:], state.penalty[:], state.unchanged[:] = 0.0, PENALTY_RANGE * state.least_penalty, 0
    _sweep(problem, neighbours, state, PENALTY.filling_sweeps, (1.0, 1.0, 0.0), should_stop)
    if not _is_feasible(state):
        return None
    objective = float(state.paid.sum() + problem.opening[state.site].sum())
    return without_idle_sites(problem, Candidate(objective, Solution(state.site, state.site[state.cluster])))


def _within(calls: int, should_stop: Callable[[], bool]) -> Callable[[], bool]:
    """Also says stop once it has been asked so often: a limit on work that is the same in every run."""
    asked = itertools.count()
    return lambda: next(asked) >= calls or should_stop()


def _sweep(
    problem: Problem,
    neighbours: Neighbours,
    state: Clusters,
    count: int,
    rates: tuple[float, float, float],
    should_stop: Callable[[], bool],
) -> bool:
    """`rates` are the rise, the fall and the drift of `improve`. True at a local optimum without overload."""
    per_call = max(1, PENALTY.customers_per_call // len(problem.demand))
    for done in range(0, count, per_call):
        if should_stop():
            return False
        if improve(problem, neighbours, state, min(per_call, count - done), *rates):
            return True
    return False


def _is_feasible(state: Clusters) -> bool:
    return bool(
        state.room.min() >= 0 and (state.room <= state.most_room).all() and state.paid.max() < state.forbidden_cost
    )


def make_clusters(
    problem: Problem,
    neighbours: Neighbours,
    sites: Ints,
    prices: Floats | None,
    clusters: Ints | None,
    near: Ints | None = None,
) -> Clusters:
    n, p = len(problem.demand), len(sites)
    near = nearest(problem, sites, PENALTY.near_clusters, prices) if near is None else near
    near_cost = costs_to(problem, sites, near)
    cluster = np.full(n, -1) if clusters is None else clusters.copy()
    reachable = np.isfinite(near_cost)
    lost = np.flatnonzero(~reachable[:, 0] & (cluster < 0))
    # A customer with no site in reach joins a cluster nearby, whose median it may then draw toward itself.
    cluster[lost] = near[neighbours.anchor[neighbours.sites[lost]], 0].max(axis=1)
    typical = float(near_cost[reachable[:, 0], 0].sum()) / n or float(near_cost[reachable].sum()) / n or 1.0
    demand = float(problem.demand.sum()) / n or 1.0
    least_penalty = PENALTY.least_penalty * typical / demand * (p / n) ** 0.5
    prices = np.zeros(p) if prices is None else prices
    tried = np.zeros(len(problem.capacity), np.int64)
    tried[sites] = -1
    state = Clusters(
        forbidden_cost=FORBIDDEN_COST * max(typical, float(near_cost[reachable].max(initial=0.0))),
        least_penalty=least_penalty,
        entry=PENALTY.entry * demand,
        site=sites.copy(),
        room=problem.capacity[sites],
        most_room=np.empty(p),
        price=prices.copy(),
        penalty=np.maximum(np.abs(prices) * PENALTY.first_penalty, least_penalty),
        head=np.full(p, -1),
        changed=np.ones(p, np.bool_),
        moved=np.zeros(p, np.bool_),
        unchanged=np.zeros(p, np.int64),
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

"""Simulated annealing on the assignment and the medians, for problems that are mostly bin packing.

Overload is allowed at a steep penalty, and each site's penalty adapts so that it is overloaded ever less of the time.
The start should come from a flow, since local moves take very long to carry load across the map.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.local_search.annealing_moves import VARIATES, Chance, Heat, sweep
from cpmp_heuristics.local_search.moves import Clusters
from cpmp_heuristics.local_search.penalty_search import make_clusters, make_feasible
from cpmp_heuristics.neighbours import Neighbours, costs_to, nearest
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats, Ints


class AnnealingParameters(NamedTuple):
    """Each pair of values holds at the first stage and at the last, with a geometric course between."""

    temperature: tuple[float, float] = (0.9, 0.1)
    """In mean costs of a customer. Hotter forgets more of the start, and needs more moves."""
    small_cluster: float = 6.0
    """Larger clusters pack more easily, and get a lower temperature and a lower first penalty."""
    penalty: tuple[float, float] = (8.0, 16.0)
    """The least for a unit of overload, in mean costs of a unit of demand. Less lets overload gather in cities."""
    overloaded: tuple[float, float] = (0.4, 0.02)
    """The share of the time at which a site's penalty neither rises nor falls."""
    adaptation: float = 0.03
    """About the share by which a penalty changes in a sweep. More clears overload sooner, and more roughly."""
    entry: float = 0.02
    """Any overload counts as this share of the mean demand more."""
    partners: int = 8
    """Members of a cluster that are weighed for sending back. The work grows with their square."""
    companions: float = 0.25
    """This share of the moves sends two customers, which finds closer fits and is refused more often."""
    median_moves: float = 0.5
    """For each small cluster in each sweep. Large clusters get fewer, as theirs cost more."""
    stages: int = 40
    """Each has its own temperature and neighbour lists. More follow the medians more closely."""
    frozen: float = 8.0
    """A customer rests for a stage if its other sites cost this many temperatures more, after an allowance."""
    allowance: float = 60.0
    """That allowance, in mean costs of a unit of demand over the size of a cluster."""
    moves_per_call: int = 500_000
    """In one call of the kernel. Fewer heeds a stop sooner."""


ANNEALING = AnnealingParameters()


def anneal(
    problem: Problem,
    neighbours: Neighbours,
    sites: Ints,
    clusters: Ints,
    prices: Floats,
    moves: float,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
) -> Candidate | None:
    """A feasible local optimum after about so many moves, or None. `clusters` holds positions in `sites`."""
    state, size = make_clusters(problem, neighbours, sites, prices, clusters), len(problem.demand) / len(sites)
    mean_demand = float(problem.demand.mean()) or 1.0
    served = (state.paid < state.forbidden_cost) & (sites[state.cluster] != problem.dummy)
    mean_cost = float(state.paid[served].sum()) / (np.count_nonzero(served) or 1) or 1.0
    state, unit = state._replace(entry=ANNEALING.entry * mean_demand), mean_cost / mean_demand
    small = min(1.0, ANNEALING.small_cluster / size)
    work = np.full(len(sites), -1), np.empty(ANNEALING.partners, np.int64), np.empty(ANNEALING.partners)
    chance = Chance(rng.integers(2**62, size=1, dtype=np.uint64), rng.exponential(size=VARIATES), *work)
    stages = max(2, min(ANNEALING.stages, int(moves / len(problem.demand) / 10)))
    for part in np.linspace(0, 1, stages).tolist():
        overloaded = _between(*ANNEALING.overloaded, part)
        heat = Heat(
            temperature=mean_cost * small * _between(*ANNEALING.temperature, part),
            least_penalty=unit * _between(ANNEALING.penalty[0] * math.sqrt(small), ANNEALING.penalty[1], part),
            rise=math.exp(ANNEALING.adaptation * (1 - overloaded)),
            fall=math.exp(-ANNEALING.adaptation * overloaded),
            companions=ANNEALING.companions,
            median_moves=1 + int(ANNEALING.median_moves * len(sites) * math.sqrt(small)),
        )
        # A price above the penalty is charged for all load, so that overload never pays.
        state.price[:] = prices - np.clip(prices, -heat.least_penalty, heat.least_penalty)
        state.penalty[:] = np.maximum(state.penalty * (part > 0), heat.least_penalty + np.abs(prices - state.price))
        state.near[:] = nearest(problem, state.site, state.near.shape[1], prices)
        active = _active(problem, state, prices, ANNEALING.frozen * heat.temperature, ANNEALING.allowance * unit / size)
        per_sweep = len(active) + int(heat.median_moves / math.sqrt(small))
        sweeps, per_call = 1 + int(moves / stages / per_sweep), 1 + ANNEALING.moves_per_call // per_sweep
        for done in range(0, sweeps, per_call):
            if should_stop():
                return None
            sweep(problem, neighbours, state, chance, active, heat, min(per_call, sweeps - done))
    state.changed[:], state.unchanged[:] = True, 0
    return make_feasible(problem, neighbours, state, rng, should_stop)


def _between(first: float, last: float, part: float) -> float:
    return float(first * (last / first) ** part)


def _active(problem: Problem, state: Clusters, prices: Floats, margin: float, per_unit: float) -> Ints:
    """The customers that have another site at nearly the same priced cost."""
    priced = costs_to(problem, state.site, state.near) + prices[state.near] * problem.demand[:, None]
    other = np.where(state.near[:, 0] == state.cluster, priced[:, min(1, priced.shape[1] - 1)], priced[:, 0])
    return np.flatnonzero(
        other - state.paid < margin + (np.maximum(prices[state.cluster], 0.0) + per_unit) * problem.demand
    )

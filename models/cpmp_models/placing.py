"""Places customers in the room that open sites have left: a generalised assignment problem with two ranked aims.

The first aim is to leave out the least demand, and the second the least demand × distance. Each is a model of its own,
so no large cost has to stand for "serve first". Greedy placings are the start, and all there is for a very large case.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.instance import CAPACITY_TOLERANCE
from cpmp_instances.solution import Shares
from cpmp_models.arrays import Model
from cpmp_models.highs import Effort, Review, solve_model

MOST_PAIRS = 100_000
"""With more pairs than this, HiGHS would overrun a short time limit before its first relaxation is solved."""
SMALLEST_SHARE = 1e-9
"""A share below this is a rounding error of the linear program."""


class Placing:
    """The best placing so far. Its vector holds a share for each pair, and then each customer's share left out."""

    def __init__(self, distances: Floats, demands: Floats, rooms: Floats, split: bool) -> None:
        """`distances` has a row for each customer and a column for each site; infinity forbids a pair."""
        self._demands, self._rooms, self._split = demands, rooms, split
        self._tolerance = CAPACITY_TOLERANCE * float(demands.sum())
        self._customers, self._sites = _useful_pairs(distances, demands, rooms, split)
        self._lengths = distances[self._customers, self._sites]
        self._starts = np.searchsorted(self._customers, np.arange(len(demands) + 1))
        self._placeable = np.diff(self._starts) > 0
        self._left_costs = np.concatenate([np.zeros(len(self._sites)), demands])
        self._trip_costs = np.concatenate([demands[self._customers] * self._lengths, np.zeros(len(demands))])
        room, needed = rooms[np.unique(self._sites)].sum(), demands[self._placeable].sum()
        self.least_left_out = float(demands[~self._placeable].sum() + max(0.0, needed - room))
        """A proven lower bound on the demand that is left out."""
        self._least_travel = 0.0
        nearest = np.zeros(len(self._sites))
        nearest[self._starts[:-1][self._placeable]] = 1
        self._best = self._vector(nearest)
        self.exact = self._fits(self._best)
        """Whether the placing is proven best in both aims."""
        if not self.exact:
            self._best = min(map(self._greedy, self._orders()), key=self._rank)

    @property
    def flows(self) -> Shares:
        used = np.flatnonzero(self._best[: len(self._sites)])
        return Shares(self._customers[used], self._sites[used], self._best[used])

    @property
    def distances(self) -> Floats:
        """Of each row of `flows`."""
        return np.asarray(self._lengths[self._best[: len(self._sites)] != 0])

    @property
    def rank(self) -> tuple[float, float]:
        """The demand left out, and the demand × distance of the rest."""
        return self._rank(self._best)

    @property
    def can_improve(self) -> bool:
        return not self.exact and len(self._sites) <= MOST_PAIRS

    @property
    def leaves_out_least(self) -> bool:
        return self.rank[0] <= self.least_left_out + self._tolerance

    @property
    def excess_percent(self) -> float:
        """How far the demand × distance can be above the least of any placing that leaves out no more."""
        return 100 * max(0.0, self.rank[1] / self._least_travel - 1) if self._least_travel else math.inf

    def improve(self, seconds: float, should_stop: Callable[[], bool] = lambda: False) -> None:
        """Work on the first aim for at most half of the time, and then on the second."""
        deadline = time.perf_counter() + seconds
        if not self.leaves_out_least:
            bound, finished = self._minimise(self._left_costs, math.inf, Effort(seconds / 2, should_stop))
            self.least_left_out = self.rank[0] if finished else max(self.least_left_out, bound)
        effort = Effort(deadline - time.perf_counter(), should_stop)
        bound, finished = self._minimise(self._trip_costs, self.rank[0], effort)
        self._least_travel = max(self._least_travel, bound)
        self.exact = finished and self.leaves_out_least

    def _minimise(self, costs: Floats, most_left_out: float, effort: Effort) -> tuple[float, bool]:
        """Keep a better placing if one is found. Returns a lower bound, and whether that proves the placing best."""
        model, allowed = self._model(costs, most_left_out), most_left_out + self._tolerance

        def accept(values: Floats) -> Floats | None:
            vector = self._vector(self._cleaned(values[: len(self._sites)]))
            return vector if self._fits(vector) and self._left_costs @ vector <= allowed else None

        if self._split:
            found, bound = _solve_linear(model, len(self._demands), effort.seconds)
            best = None if found is None else accept(found)
            finished = best is not None
        else:
            best, bound, finished, _ = solve_model(model, effort, Review(accept), start=self._best)
        self._best = self._best if best is None else best
        return bound, finished

    def _model(self, costs: Floats, most_left_out: float) -> Model:
        """A row for each customer, one for each site, and one for the demand left out."""
        n, m, pairs = len(self._demands), len(self._rooms), np.arange(len(self._sites))
        everyone = np.arange(n)
        return Model(
            costs,
            np.concatenate([np.ones(n), np.full(m + 1, -math.inf)]),
            np.concatenate([np.ones(n), self._rooms, [most_left_out]]),
            np.concatenate([self._customers, everyone, n + self._sites, np.full(n, n + m)]),
            np.concatenate([pairs, len(pairs) + everyone] * 2),
            np.concatenate([np.ones(len(pairs) + n), self._demands[self._customers], self._demands]),
            np.full(len(costs), not self._split),
        )

    def _cleaned(self, shares: Floats) -> Floats:
        """Without the solver's rounding errors. An amount that is nearly whole is made whole."""
        if not self._split:
            return np.round(shares)
        demands = self._demands[self._customers]
        whole = np.divide(np.round(shares * demands), demands, out=shares.copy(), where=demands > 0)
        shares = np.where(np.abs(whole - shares) < SMALLEST_SHARE, whole, shares)
        return np.where(shares < SMALLEST_SHARE, 0.0, shares)

    def _vector(self, shares: Floats) -> Floats:
        left = 1 - np.bincount(self._customers, shares, len(self._demands))
        return np.concatenate([shares, np.where(np.abs(left) < SMALLEST_SHARE, 0.0, left)])

    def _fits(self, vector: Floats) -> bool:
        amounts = vector[: len(self._sites)] * self._demands[self._customers]
        loads = np.bincount(self._sites, amounts, len(self._rooms))
        return bool((vector >= 0).all() and (loads <= self._rooms * (1 + CAPACITY_TOLERANCE)).all())

    def _rank(self, vector: Floats) -> tuple[float, float]:
        return float(self._left_costs @ vector), float(self._trip_costs @ vector)

    def _orders(self) -> list[Ints]:
        """The largest first packs well. The greatest regret first, and the nearest first, keep trips short."""
        customers = np.flatnonzero(self._placeable)
        first, last = self._starts[customers], self._starts[customers + 1] - 1
        second = np.where(first < last, self._lengths[np.minimum(first + 1, last)], math.inf)
        keys = -self._demands[customers], self._lengths[first] - second, self._lengths[first]
        return [customers[np.argsort(key, kind="stable")] for key in keys]

    def _greedy(self, order: Ints) -> Floats:
        """Each customer in turn goes to the nearest site that still has room."""
        shares, rooms, demands = np.zeros(len(self._sites)), self._rooms.tolist(), self._demands.tolist()
        sites, starts = self._sites.tolist(), self._starts.tolist()
        for i in order.tolist():
            need = demands[i]
            for pair in range(starts[i], starts[i + 1]):
                taken = min(need, rooms[sites[pair]])
                if taken == need or (self._split and taken > SMALLEST_SHARE * demands[i]):
                    shares[pair] = taken / demands[i] if demands[i] else 1.0
                    rooms[sites[pair]] -= taken
                    need -= taken
                    if not need:
                        break
        return self._vector(shares)


def _useful_pairs(distances: Floats, demands: Floats, rooms: Floats, split: bool) -> tuple[Ints, Ints]:
    """Each customer's sites from the nearest on, as far as the others could not fill them all.

    In any placing one of those has room for the customer, so a farther site is never needed.
    """
    needs = np.zeros_like(demands) if split else demands
    usable: Flags = np.isfinite(distances) & (needs[:, None] <= rooms) & ((rooms > 0) | (demands[:, None] == 0))
    order = np.argsort(np.where(usable, distances, math.inf), axis=1, kind="stable")
    usable = np.take_along_axis(usable, order, axis=1)
    total = demands.sum()
    slack = np.where(usable, np.minimum(rooms, 2 * total)[order] - needs[:, None], 0.0)
    useful = (np.cumsum(slack, axis=1) - slack < (total - needs)[:, None]) & (demands[:, None] > 0)
    useful[:, :1] = True
    customers, ranks = np.nonzero(usable & useful)
    return customers, order[customers, ranks]


def _solve_linear(model: Model, equations: int, seconds: float) -> tuple[Floats | None, float]:
    """The optimum of a model without binary columns, whose first rows are equations; None if time runs out."""
    matrix = coo_array((model.values, (model.rows, model.columns)), (len(model.upper), len(model.costs))).tocsr()
    limited = equations + np.flatnonzero(np.isfinite(model.upper[equations:]))
    scale = model.costs.max() or 1.0
    found = linprog(
        model.costs / scale,
        *(matrix[limited], model.upper[limited], matrix[:equations], model.upper[:equations]),
        options={"time_limit": max(seconds, 0.0), "dual_feasibility_tolerance": 1e-10},
    )
    return (found.x, found.fun * scale) if found.status == 0 else (None, 0.0)

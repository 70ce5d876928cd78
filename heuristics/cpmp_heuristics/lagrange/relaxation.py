"""The relaxation of a whole problem, worked on a changing sample of its sites."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.lagrange.core import Core
from cpmp_heuristics.lagrange.gather import gather, gather_batches, make_site_index
from cpmp_heuristics.lagrange.selection import ROUNDING_MARGIN, items_for, make_relaxed, only_p, pack_all
from cpmp_heuristics.lagrange.ascent import Ascent, Pace
from cpmp_heuristics.nearness import Nearness, assigned_costs, costs_to, nearest
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.solution import Solution
import os
def K(name, default): return type(default)(os.environ.get(name, default))

SITES_PER_MEDIAN = K("SPM", 8)
"""The sample's size. More sites give a closer bound for the same multipliers, and slower iterations."""
ALL_SITES_PAIRS = 100_000
"""If all sites together are expected to have no more pairs than this, there is no sampling."""
REACH = K("REACH", 1.3)
"""A core holds the pairs up to this many times the multiplier, which is as far as a round can raise it."""
EXACT_CLUSTER, KNAPSACK_STEPS = K("EXACT_CLUSTER", 40), 2000
"""With more customers to a site than this, fractional knapsacks lose next to nothing."""
PAIRS_PER_CALL = 30_000_000
"""Summed over its iterations. It keeps a call of the kernel short."""


class Round(NamedTuple):
    iterations: int
    first_step: float
    last_step: float
    priced: bool = True
    """Whether the sites outside the sample are priced afterwards."""
    memory: float = 0.0
    """The weight of earlier rounds in the sites' shares."""


def first_multipliers(problem: Problem, sites: Ints, assignment: Ints | None) -> Floats:
    """A customer's multiplier tends to lie between what its nearest and its second nearest open site cost."""
    costs = costs_to(problem, sites, nearest(problem, sites, 2))
    first, second = costs[:, 0], costs[:, -1]
    guess = np.where(np.isfinite(second) & (len(sites) > 1), (first + second) / 2, 1.5 * first)
    guess[np.isinf(guess)] = guess[np.isfinite(guess)].max(initial=0.0)
    return guess if assignment is None else np.maximum(guess, assigned_costs(problem, assignment))


class Relaxation:
    """Each round raises the multipliers on the sample, then prices every site for a true bound and a new sample."""

    def __init__(
        self, problem: Problem, nearness: Nearness, multipliers: Floats, sites: Ints, horizon: Floats | None = None
    ) -> None:
        """`sites` are p sites that would do. `horizon` is the least cost of any pair that `problem` leaves out."""
        n, m = len(problem.demand), len(problem.capacity)
        self.problem, self.nearness, self.index = problem, nearness, make_site_index(problem)
        self.horizon = np.full(n, np.inf) if horizon is None else horizon
        self.multipliers, self.kept = np.minimum(multipliers, self.horizon), sites
        self._first_guess = multipliers + (0.05 * float(multipliers.mean()) or 1.0)
        self.knapsack_steps = KNAPSACK_STEPS if n <= EXACT_CLUSTER * problem.p else 0
        self.sample_size = min(m, max(SITES_PER_MEDIAN * problem.p, ALL_SITES_PAIRS * problem.p // (4 * n)))
        self.bound = 0.0
        """The best so far. It holds for the whole problem."""
        self.sample_bound = -math.inf
        self.shares, self.prices = np.zeros((2, m))
        self.worth: Floats | None = None
        """Of each site at the present multipliers, once they have been priced."""
        self.work_done = 0
        self._stretch, self._pairs = np.ones(n), 1

    @property
    def scale(self) -> Floats:
        return np.maximum(self._first_guess, self.multipliers)

    def widen(self, pairs: int) -> None:
        """Let the sample grow to about this many pairs, judging by the last round."""
        self.sample_size = min(len(self.shares), max(self.sample_size, self.sample_size * pairs // self._pairs))

    def reach(self) -> Floats:
        """Further for a customer whose multiplier was held back in the last round."""
        return np.asarray(self._stretch * (self.multipliers + (REACH - 1) * self.scale))

    def improve(self, plan: Round, rng: np.random.Generator, should_stop: Callable[[], bool]) -> None:
        sites, reach = self.sample(self.sample_size, rng), self.reach()
        core, ceiling = self.core(sites, reach), np.minimum(reach, self.horizon)
        decay = (plan.last_step / plan.first_step) ** (1 / plan.iterations)
        pace = Pace(plan.first_step, decay, K("AGILITY", 0.2), self.knapsack_steps)
        ascent = Ascent(core, only_p(core), self.multipliers, self.scale, ceiling, pace, pairs=False)
        ascent.relaxed.price[:] = self.prices[sites]
        half = plan.iterations // 2
        per_call = max(1, PAIRS_PER_CALL // (len(core.customer) + 10 * len(reach)))
        for _ in range(2):
            ascent.forget_best()
            for done in range(0, half, per_call):
                ascent.advance(min(per_call, half - done))
                if should_stop():
                    return
        if ascent.bound == math.inf:  # fewer than p sites of the sample can open at all
            return
        self._pairs = len(core.customer) + 1
        self.work_done += ascent.iterations * (len(core.customer) + 20 * len(reach))
        self.multipliers, self.sample_bound = ascent.multipliers, ascent.bound
        held_back = self.multipliers > 0.95 * reach
        self._stretch = np.where(held_back, np.minimum(2 * self._stretch, 8.0), 1.0)
        self.shares = plan.memory * self.shares
        self.shares[sites] += (1 - plan.memory) * ascent.site_shares()
        self.prices[sites] = ascent.relaxed.price
        if len(sites) == len(self.shares):
            self.bound = max(self.bound, ascent.bound)
        elif plan.priced:
            self.price(should_stop)

    def price(self, should_stop: Callable[[], bool]) -> None:
        """Solve the knapsack of every site, which makes the bound true."""
        worth, required = [], self.problem.required
        for batch in gather_batches(self.problem, self.index, np.arange(len(required)), self.multipliers):
            if should_stop():
                return
            relaxed = make_relaxed(batch)
            pack_all(batch, self.multipliers, relaxed, items_for(batch), self.knapsack_steps)
            worth.append(relaxed.worth)
        self.worth = np.concatenate(worth)
        best = np.argsort(-np.where(required, np.inf, self.worth))[: self.problem.p]
        total = float(self.multipliers.sum())
        self.bound = max(self.bound, total * (1 - ROUNDING_MARGIN) - float(self.worth[best].sum()))

    def sample(self, size: int, rng: np.random.Generator) -> Ints:
        """The kept and the fractionally open sites, and others of great worth, spread out by chance."""
        m = len(self.shares)
        if size >= m:
            return np.arange(m)
        if self.worth is None:
            # Every so many sites in spatial order, from a random start.
            merit = -((np.arange(m) * (size / m) + rng.random()) % 1)
        else:
            merit = -np.log1p(np.argsort(np.argsort(-self.worth))) + K("GUMB", 1.0) * rng.gumbel(size=m)
        surest = np.argsort(-self.shares)[: size * 2 // 3]
        merit[surest[self.shares[surest] > 0.003]] = 1e3
        merit[self.kept] = merit[self.problem.required] = np.inf
        return np.sort(np.argpartition(-merit, size)[:size])

    def core(self, sites: Ints, reach: Floats) -> Core:
        core = gather(self.problem, self.index, sites, reach)
        assert core is not None
        return core

"""The relaxation of a whole problem, worked on a changing sample of its sites."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.lagrange.ascent import Ascent, Pace
from cpmp_heuristics.lagrange.core import Core, work_of
from cpmp_heuristics.lagrange.gather import gather, gather_batches, make_site_index
from cpmp_heuristics.lagrange.guessing import least_scale
from cpmp_heuristics.lagrange.sampling import first_sample_size, sample_sites, spread
from cpmp_heuristics.lagrange.selection import ROUNDING_MARGIN, items_for, make_relaxed, only_p, pack_all
from cpmp_heuristics.nearness import Nearness
from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Floats, Ints

REACH = 1.3
"""A core holds the pairs up to this many times the multiplier, which is as far as a round can raise it."""
EXACT_CLUSTER, KNAPSACK_STEPS = 20, 2000
"""With more customers to a site than this, fractional knapsacks lose next to nothing."""
MOST_PAIRS, MOST_PAIRS_PER_CUSTOMER = 15_000_000, 60
"""Of a core, at 16 bytes each, whatever the multipliers."""
LEAST_REACH = 1e-6
"""Of the scale. A reach that memory has cut below this is cut to nothing."""
AGILITY = 0.2
"""See `Pace`."""
HELD_BACK, MOST_STRETCH = 0.95, 8.0
"""The reach of a multiplier that ends above this share of it doubles each round, up to this factor."""
MOST_SCALE = 3
"""A first guess above this many times the multiplier was wrong, and would keep its steps too long."""
PAIRS_PER_CALL = 30_000_000
"""Summed over its iterations. It keeps a call of the kernel short."""


class Round(NamedTuple):
    iterations: int
    first_step: float
    last_step: float
    priced_pairs: float
    """About how many pairs may be looked at afterwards, in pricing the sites outside the sample."""
    memory: float = 0.0
    """The weight of earlier rounds in the sites' shares."""


class Relaxation:
    """Each round raises the multipliers on the sample, then prices every site for a true bound and a new sample."""

    def __init__(
        self, problem: Problem, nearness: Nearness, multipliers: Floats, sites: Ints, horizon: Floats | None = None
    ) -> None:
        """`sites` are p sites that would do. `horizon` is the least cost of any pair that `problem` leaves out."""
        n, m = len(problem.demand), len(problem.capacity)
        self.problem, self.nearness, self.index = problem, nearness, make_site_index(problem)
        self.horizon = np.full(n, np.inf) if horizon is None else horizon
        self.multipliers = np.minimum(multipliers, self.horizon)
        self._kept = np.append(sites, np.flatnonzero(problem.required))
        self._first_guess = multipliers + least_scale(multipliers)
        self.knapsack_steps = KNAPSACK_STEPS if n <= EXACT_CLUSTER * problem.p else 0
        self.sample_size = first_sample_size(problem)
        self.bound = 0.0
        """The best so far. It holds for the whole problem."""
        self.shares, self.prices = np.zeros((2, m))
        self._ranked: Ints | None = None
        self.work_done = 0
        self._stretch, self._pairs = np.ones(n), 1

    @property
    def scale(self) -> Floats:
        return np.maximum(self._first_guess, self.multipliers)

    def widen(self, pairs: int) -> None:
        """Let the sample grow to about this many pairs, judging by the last round."""
        self.sample_size = min(len(self.shares), max(self.sample_size, self.sample_size * pairs // self._pairs))

    def limit(self, objective: float) -> None:
        """Forget a guess that came from costs, such as stand-ins for "no road", above that of a whole solution."""
        self._first_guess = np.minimum(self._first_guess, objective or math.inf)
        self.multipliers = np.minimum(self.multipliers, self._first_guess + objective)

    def _affordable_core(self, sites: Ints) -> tuple[Core, Floats]:
        """A customer reaches further if its multiplier was held back, and all reach less far if memory requires."""
        reach = self._stretch * (self.multipliers + (REACH - 1) * self.scale)
        most = max(MOST_PAIRS, MOST_PAIRS_PER_CUSTOMER * len(reach))
        while (core := gather(self.problem, self.index, sites, reach, most)) is None:
            # At no weight, any reach at all takes in every site.
            reach = np.where((self.problem.weight > 0) & (reach > LEAST_REACH * self.scale), reach / 2, 0.0)
        return core, reach

    def improve(self, plan: Round, rng: np.random.Generator, should_stop: Callable[[], bool]) -> None:
        sites = self.sample(rng)
        core, reach = self._affordable_core(sites)
        ceiling = np.minimum(reach, self.horizon)
        decay = (plan.last_step / plan.first_step) ** (1 / plan.iterations)
        pace = Pace(plan.first_step, decay, AGILITY, self.knapsack_steps)
        ascent = Ascent(core, only_p(core), self.multipliers, self.scale, ceiling, pace, pairs=False)
        ascent.relaxed.price[:] = self.prices[sites]
        half = plan.iterations // 2
        per_call = max(1, PAIRS_PER_CALL // work_of(core))
        for _ in range(2):
            ascent.forget_best()
            for done in range(0, half, per_call):
                ascent.advance(min(per_call, half - done))
                if should_stop():
                    return
        if ascent.bound == math.inf:  # fewer than p sites of the sample can open at all
            return
        self._pairs = len(core.customer) + 1
        self.work_done += ascent.iterations * work_of(core)
        self.multipliers = ascent.multipliers
        self._first_guess = np.minimum(self._first_guess, MOST_SCALE * self.multipliers + least_scale(self.multipliers))
        held_back = self.multipliers > HELD_BACK * reach
        self._stretch = np.where(held_back, np.minimum(2 * self._stretch, MOST_STRETCH), 1.0)
        self.shares = plan.memory * self.shares
        self.shares[sites] += (1 - plan.memory) * ascent.site_shares()
        self.prices[sites] = ascent.relaxed.price
        if len(sites) == len(self.shares):
            self.bound = max(self.bound, ascent.bound)
        elif plan.priced_pairs:
            self._price(spread(len(self.shares), plan.priced_pairs * len(sites) / self._pairs, rng), should_stop)

    def _price(self, sites: Ints, should_stop: Callable[[], bool]) -> None:
        """Solve the knapsacks of these sites. If they are all the sites, that gives a true bound."""
        parts, required = [], self.problem.required
        for batch in gather_batches(self.problem, self.index, sites, self.multipliers):
            if should_stop():
                return
            relaxed = make_relaxed(batch)
            pack_all(batch, self.multipliers, relaxed, items_for(batch), self.knapsack_steps)
            parts.append(relaxed.worth)
        worth = np.concatenate(parts)
        self._ranked = sites[np.argsort(-worth)]
        if len(sites) == len(required):
            best = np.argsort(-np.where(required, np.inf, worth))[: self.problem.p]
            total = float(self.multipliers.sum())
            self.bound = max(self.bound, total * (1 - ROUNDING_MARGIN) - float(worth[best].sum()))

    def sample(self, rng: np.random.Generator) -> Ints:
        return sample_sites(self.sample_size, self._kept, self.shares, self._ranked, rng)

    def core(self, sites: Ints, reach: Floats) -> Core:
        core = gather(self.problem, self.index, sites, reach)
        assert core is not None
        return core

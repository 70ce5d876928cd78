"""The Lagrangian relaxation of equation (2) for a whole problem, solved on a changing sample of its sites."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import Neighbours, assigned_costs
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.coarse_correction import CoarseCorrection
from cpmp_heuristics.relaxation.core import Core, work_of
from cpmp_heuristics.relaxation.initial_multipliers import cost_offsets, least_scale, unserved_caps
from cpmp_heuristics.relaxation.least_loads import sufficient_reach
from cpmp_heuristics.relaxation.range_search import gather, gather_batches, make_site_index
from cpmp_heuristics.relaxation.site_sampling import first_sample_size, sample_sites, spread
from cpmp_heuristics.relaxation.subgradient import StepRule, Subgradient
from cpmp_heuristics.relaxation.subproblem import items_for, make_relaxed, only_p, pack_all
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.solution import Solution


class RelaxationParameters(NamedTuple):
    """How far a round of the relaxation looks, against its time and memory."""

    threshold: float = 1.3
    """A core holds the pairs up to this many times the multiplier. Higher lets a round raise it further, more
    slowly."""
    paid_threshold: float = 1.001
    """A core that must hold a solution has the pairs up to this many times what each customer pays in it."""
    exact_cluster: int = 20
    """With more customers to a site than this, knapsacks are fractional, which is faster and loses next to nothing."""
    knapsack_steps: int = 2000
    """The search for a whole knapsack gives up after so many steps. More gives a closer bound, more slowly."""
    most_pairs: int = 15_000_000
    """The largest core, at 16 bytes a pair. A smaller one saves memory and holds the multipliers back."""
    most_pairs_per_customer: int = 60
    """A very large problem may have this many pairs in its core for each customer."""
    least_threshold: float = 1e-6
    """Of the scale. A threshold that memory has cut below this is cut to nothing."""
    smoothing: float = 0.2
    """The weight of the newest subgradient in the direction. Less is steadier, and slower to turn."""
    held_back: float = 0.95
    """A multiplier that ends above this share of its threshold gets twice the threshold in the next round."""
    most_threshold_factor: float = 8.0
    """The limit of that growth of a threshold. Higher climbs faster, on larger cores."""
    most_scale: int = 3
    """A first guess above this many times the multiplier was wrong, and would keep its steps too long."""
    pairs_per_call: int = 30_000_000
    """Pairs times iterations in one call of the kernel. Fewer heeds a stop sooner, at more overhead."""
    block: int = 10
    """Iterations between two coarse corrections. More give a surer sign, and fewer corrections."""
    most_clipped: float = 0.05
    """A round gathers a new core once the old one holds back the correction of this share of the demand."""
    long_step: float = 0.015
    """With corrections, a round that ends in longer steps goes on from its last multipliers, not from its best."""
    priced_scale: float = 0.1
    """The part of a multiplier that is a region's price lengthens its steps by only this share."""


RELAXATION = RelaxationParameters()


class Round(NamedTuple):
    iterations: int
    first_step: float
    last_step: float
    priced_pairs: float
    """About how many pairs may be looked at afterwards, in pricing the sites outside the sample."""
    memory: float = 0.0
    """The weight of earlier rounds in the sites' shares."""


def covering(problem: Problem, solution: Solution, threshold: Floats) -> Floats:
    """The threshold of a core, raised so that the core holds this solution."""
    paid = np.nextafter(RELAXATION.paid_threshold * assigned_costs(problem, solution.assignment), np.inf)
    return np.asarray(np.maximum(threshold, paid))


class Relaxation:
    """Each round raises the multipliers on the sample, then prices every site for a true bound and a new sample."""

    def __init__(
        self, problem: Problem, neighbours: Neighbours, multipliers: Floats, sites: Ints, omitted: Floats | None = None
    ) -> None:
        """`sites` are those of a fair solution. `omitted` is the least cost of any pair that `problem` leaves out."""
        n, m = len(problem.demand), len(problem.capacity)
        self.problem, self.neighbours, self.index = problem, neighbours, make_site_index(problem)
        self.omitted = np.full(n, np.inf) if omitted is None else omitted
        self._caps = np.minimum(self.omitted, unserved_caps(problem))
        self.multipliers = np.minimum(multipliers, self._caps)
        self._kept = np.append(sites, np.flatnonzero(problem.required))
        self.offset = cost_offsets(problem, neighbours, multipliers)
        """The part of each customer's cost that no choice changes, and that must not lengthen its steps."""
        self._first_guess = self._above_offset(multipliers) + least_scale(self._above_offset(multipliers))
        self.knapsack_steps = RELAXATION.knapsack_steps if n <= RELAXATION.exact_cluster * len(sites) else 0
        self.sample_size = first_sample_size(problem, len(sites))
        self.bound = 0.0
        """The best so far. It holds for the whole problem."""
        self.estimate = 0.0
        """The last bound on the sample alone, which proves nothing."""
        self.shares, self.prices, self._reach = np.zeros((3, m))
        self._ranked: Ints | None = None
        self.work_done = 0
        self.correction: CoarseCorrection | None = None
        self._corrected = np.zeros(n)
        """The part of each multiplier that the coarse corrections have added."""
        self._threshold_factor, self._pairs = np.ones(n), 1

    @property
    def scale(self) -> Floats:
        return np.maximum(
            self._first_guess, self.multipliers - self.offset - (1 - RELAXATION.priced_scale) * self._corrected
        )

    def inherit(self, shares: Floats, prices: Floats, scale: Floats) -> None:
        """Take over what the relaxation of a larger problem has found."""
        self.shares, self.prices, self._first_guess = shares.copy(), prices.copy(), np.minimum(self._first_guess, scale)
        self._corrected = np.maximum(self._above_offset(self.multipliers) - scale, 0.0) / (1 - RELAXATION.priced_scale)

    def start_from(self, multipliers: Floats, shares: Floats, prices: Floats, scale: Floats) -> None:
        """Take over what the relaxation of a coarser problem has found."""
        self.multipliers, self._first_guess = np.minimum(multipliers, self._caps), scale + least_scale(scale)
        self.inherit(shares, prices, self._first_guess)

    def correct_regions(self, sites: Ints) -> None:
        """From now on let the prices of the regions around these p sites move as wholes."""
        self.correction = CoarseCorrection(self.problem, self.neighbours, sites, self._unit_price)

    def stop_correcting(self, multipliers: Floats) -> None:
        """Go back to these multipliers, and on without corrections."""
        self.correction, self.multipliers, self._corrected = None, multipliers, np.zeros(len(multipliers))

    @property
    def _unit_price(self) -> float:
        return float(self._first_guess.sum() / (self.problem.demand.sum() or 1.0))

    def reach(self, sites: Ints) -> Floats:
        """Enough for the least loads of these sites at the present multipliers. A shortlist has no pairs to spare."""
        if self.problem.floor.any() and np.isinf(self.omitted).all():
            guess, unit = self._reach[sites], self._unit_price
            self._reach[sites] = sufficient_reach(self.problem, self.index, sites, self.multipliers, guess, unit)
        return self._reach[sites]

    def _above_offset(self, multipliers: Floats) -> Floats:
        return np.maximum(multipliers - self.offset, 0.0)

    def widen(self, pairs: int) -> None:
        """Let the sample grow to about this many pairs, judging by the last round."""
        self.sample_size = min(len(self.shares), max(self.sample_size, self.sample_size * pairs // self._pairs))

    def limit(self, objective: float) -> None:
        """Forget a guess that came from costs, such as stand-ins for "no road", above that of a whole solution."""
        self._first_guess = np.minimum(self._first_guess, objective or math.inf)
        self.multipliers = np.minimum(self.multipliers, self._first_guess + objective)

    def _affordable_core(self, sites: Ints) -> tuple[Core, Floats]:
        """A customer reaches further if its multiplier was held back, and all reach less far if memory requires."""
        threshold = self._above_offset(self.multipliers) + (RELAXATION.threshold - 1) * self.scale
        threshold = threshold + self.offset + (self._threshold_factor - 1) * RELAXATION.threshold * self.scale
        most = max(RELAXATION.most_pairs, RELAXATION.most_pairs_per_customer * len(threshold))
        threshold = np.minimum(
            threshold, self._caps + (1 - RELAXATION.held_back) * 2 * RELAXATION.threshold * self.scale
        )
        reach = RELAXATION.threshold * self.reach(sites)
        while (core := gather(self.problem, self.index, sites, threshold, most, reach)) is None:
            reach = np.where(reach > RELAXATION.least_threshold * self._unit_price, reach / 2, 0.0)
            # At no weight, any threshold at all takes in every site.
            threshold = np.where(
                (self.problem.weight > 0) & (threshold > RELAXATION.least_threshold * self.scale), threshold / 2, 0.0
            )
        return core, threshold

    def improve(self, plan: Round, rng: np.random.Generator, should_stop: Callable[[], bool]) -> None:
        sites, done = self.sample(rng), 0
        decay = (plan.last_step / plan.first_step) ** (1 / plan.iterations)
        while True:
            step_rule = StepRule(plan.first_step * decay**done, decay, RELAXATION.smoothing, self.knapsack_steps)
            ascent = self._ascend(sites, step_rule, plan.iterations - done, should_stop)
            if ascent is None:
                return
            done += ascent.iterations
            if ascent.integral or done >= plan.iterations:
                break
        self.shares = plan.memory * self.shares
        self.shares[sites] += (1 - plan.memory) * ascent.site_shares()
        if len(sites) < len(self.shares) and plan.priced_pairs:
            self._price(spread(len(self.shares), plan.priced_pairs * len(sites) / self._pairs, rng), should_stop)

    def _ascend(
        self, sites: Ints, step_rule: StepRule, iterations: int, should_stop: Callable[[], bool]
    ) -> Subgradient | None:
        """Iterate on one core, until it holds the multipliers back. None if told to stop, or if it is infeasible."""
        core, threshold = self._affordable_core(sites)
        # A customer whose threshold is past the distance limit has all of its pairs in the core.
        whole = (threshold > self.problem.weight * min(self.problem.max_distance, 1e150)) & (self.problem.weight > 0)
        ceiling = np.minimum(np.where(whole, np.inf, threshold), self._caps)
        ascent = Subgradient(core, only_p(core), self.multipliers, self.scale, ceiling, step_rule, pairs=False)
        if step_rule.first_step > RELAXATION.long_step:  # a clump of sites would drive a whole town far below zero
            np.minimum(self.multipliers, 0.0, out=ascent.dual.lowest)
        ascent.relaxed.price[:] = np.maximum(self.prices[sites], -core.reach)
        block = RELAXATION.block if self.correction else iterations // 2
        block, outgrown = max(1, min(block, RELAXATION.pairs_per_call // work_of(core))), None
        for done in range(0, iterations, block):
            if done <= iterations // 2 < done + block:
                ascent.forget_best()
            ascent.advance(min(block, iterations - done))
            if should_stop() or ascent.bound == math.inf:
                return None
            if self.correction and not ascent.integral and done + block < iterations:
                outgrown = self._correct(self.correction, ascent, block)
                if outgrown is not None:
                    break
        self._pairs = len(core.customer) + 1
        self.work_done += ascent.iterations * work_of(core)
        self.estimate = ascent.bound
        # While the steps are long, the last multipliers are further on their way than the best.
        travelling = self.correction and ascent.step > RELAXATION.long_step and not ascent.integral
        self.multipliers = outgrown if outgrown is not None else ascent.dual.trial if travelling else ascent.multipliers
        above = self._above_offset(self.multipliers)
        self._first_guess = np.minimum(self._first_guess, RELAXATION.most_scale * above + least_scale(above))
        held_back = (
            ascent.multipliers > threshold - (1 - RELAXATION.held_back) * RELAXATION.threshold * ascent.dual.scale
        )
        self._threshold_factor = np.where(
            held_back, np.minimum(2 * self._threshold_factor, RELAXATION.most_threshold_factor), 1.0
        )
        self.prices[sites] = ascent.relaxed.price
        if len(sites) == len(self.shares):
            self.bound = max(self.bound, ascent.bound)
        return ascent

    def _correct(self, correction: CoarseCorrection, ascent: Subgradient, iterations: int) -> Floats | None:
        """Apply a coarse correction. Returns the corrected multipliers if they have outgrown the core."""
        dual, demand = ascent.dual, self.problem.demand
        change = correction.change(ascent.mean_subgradient(iterations), ascent.step)
        wanted = np.clip(dual.trial + change, dual.lowest, self._caps)
        self._corrected = np.clip(self._corrected + change, 0.0, np.maximum(wanted, 0.0))
        np.minimum(wanted, dual.ceiling, out=dual.trial)
        return wanted if demand @ (wanted > dual.ceiling) > RELAXATION.most_clipped * demand.sum() else None

    def _price(self, sites: Ints, should_stop: Callable[[], bool]) -> None:
        """Solve the knapsacks of these sites. If they are all the sites, that gives a true bound."""
        parts, required = [], self.problem.required
        for batch in gather_batches(self.problem, self.index, sites, self.multipliers, self.reach(sites)):
            if should_stop():
                return
            relaxed = make_relaxed(batch)
            pack_all(batch, self.multipliers, relaxed, items_for(batch), self.knapsack_steps)
            parts.append(relaxed.profit)
            margin = batch.margin
        profit = np.concatenate(parts)
        self._ranked = sites[np.argsort(-profit)]
        if len(sites) == len(required):
            count = np.clip(np.count_nonzero(required | (profit > 0)), self.problem.min_p, self.problem.p)
            best = profit[np.argsort(-np.where(required, np.inf, profit))[:count]]
            terms = np.concatenate([self.multipliers, -best])
            if np.isfinite(best).all():
                self.bound = max(self.bound, float(terms.sum() - margin * np.abs(terms).sum()))

    def sample(self, rng: np.random.Generator) -> Ints:
        return sample_sites(self.sample_size, self._kept, self.shares, self._ranked, rng)

    def core(self, sites: Ints, threshold: Floats) -> Core:
        core = gather(self.problem, self.index, sites, threshold, reach=self.reach(sites))
        assert core is not None
        return core

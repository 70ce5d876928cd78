"""`-p least`: the fewest sites that serve everyone, and the least objective with that many.

Quick proofs and a set-covering MIP bound the number from below. The method then tries numbers from there on, first in
growing steps and then by bisection, each until it finds a solution, proves that there is none or uses up its allowance.
The rest of the time improves the objective.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.infeasibility import is_plainly_infeasible, only_the_mip_can_tell
from cpmp_instances.infeasibility.reach import usable_pairs
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.api.start_repair import offer_repaired, warm_up_repair
from cpmp_toolkit.methods import METHODS
from cpmp_toolkit.runtime.run import InnerRun, Run
from cpmp_toolkit.runtime.settings import Settings


class CountParameters(NamedTuple):
    """How the time is shared between the number of sites and the objective."""

    count_share: float = 0.5
    """Once there is a solution, the trials end when they have had this share of the time that was left for them."""
    trial_share: float = 0.05
    """A trial's first allowance, as a share of the time limit. It doubles with each round of trials."""
    trial_seconds: float = 2.0
    """A trial's first allowance where there is no time limit."""
    most_doublings: int = 20
    """The allowance stops doubling here, short of overflow."""
    cover_trials: float = 4.0
    """The set-covering MIP gets the allowance of this many trials."""
    cover_nodes: int = 1000
    """The set-covering MIP's allowance where the run must repeat."""
    cover_pairs: int = 2_000_000
    """With more pairs in reach than this, no set-covering MIP is solved."""


COUNT = CountParameters()


class FewestRun(Run):
    """Takes fewer sites over a lower objective. Its lower bound holds for plans with no more sites than its best."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        super().__init__(instance, settings)
        self.fewest_bound = max(1, int(instance.required.sum()))
        """It is proven to take at least this many sites."""

    @property
    def count(self) -> int:
        """The sites of the best solution, or one more than may open."""
        return self.instance.p + 1 if self.best is None else len(self.best.open_sites)

    @property
    def is_settled(self) -> bool:
        """Whether no fewer sites than `count` will do."""
        return self.fewest_bound >= self.count

    def offer(self, solution: Solution) -> bool:
        """Closes the sites that serve nobody and are not required."""
        is_needed = self.instance.required | (np.bincount(solution.flows().sites, minlength=self.instance.m) > 0)
        needed = solution.open_sites[is_needed[solution.open_sites]]
        return super().offer(Solution(needed, solution.assignment).with_shares(solution.shares))

    def stopped_by(self) -> str | None:
        """A gap ends the search only once the number of sites is settled. Iterations count in each trial alone."""
        reason = super().stopped_by()
        if reason == "iterations" or (reason in ("proof", "gap") and self.best is not None and not self.is_settled):
            return self._stop_reason or ("time limit" if self.seconds_left == 0 else None)
        return reason

    def _makes_way_for(self, solution: Solution, objective: float) -> bool:
        if len(solution.open_sites) < self.count:
            self.history = []  # objectives with more sites are not comparable; the bound still holds
            return True
        return len(solution.open_sites) == self.count and objective < self.objective


class _Trial(InnerRun):
    """Asks whether some number of sites will do, and ends at the first solution."""

    def stopped_by(self) -> str | None:
        return "found" if self.best is not None else super().stopped_by()


class _Improvement(InnerRun):
    """Lowers the objective for the best number of sites, and ends if that number falls."""

    outer: FewestRun

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        self.outer.raise_bound(bound)

    def stopped_by(self) -> str | None:
        return "fewer sites" if self.outer.count < self.instance.p else super().stopped_by()


def warm_up(instance: Instance, settings: Settings) -> None:
    for problem in (instance.with_p(instance.p), _at_most(instance, instance.p, 0)):
        METHODS[settings.method].load().warm_up(problem, settings)
        warm_up_repair(problem)


def search(run: FewestRun) -> None:
    limit, repeatable = run.settings.time_limit, run.settings.iterations is not None
    seconds = COUNT.trial_share * limit if limit is not None else math.inf if repeatable else COUNT.trial_seconds
    _bound_by_quick_proofs(run)
    if not run.is_settled and not run.should_stop():
        _bound_by_covering(run, COUNT.cover_trials * seconds)
    end = run.seconds + COUNT.count_share * run.seconds_left
    improved, rounds = run.instance.p + 1, 0
    while not run.should_stop():
        may_try = not run.is_settled and not (repeatable and rounds)
        if run.best is not None and run.count < improved and not (may_try and run.seconds < end):
            improved = run.count
            inner = _Improvement(run, _at_most(run.instance, improved, run.fewest_bound), _settings(run, math.inf))
            inner.offer(run.best)
            _run_method(run, inner)
        elif may_try:
            _try_numbers(run, seconds * 2**rounds, math.inf if run.count == improved else end)
            rounds = min(rounds + 1, COUNT.most_doublings)
        elif run.fewest_bound > run.instance.p:
            run.prove_infeasible(only_the_mip_can_tell(run.instance))
        else:
            run.stop("iterations" if repeatable else "finished")


def _at_most(instance: Instance, count: int, fewest_bound: int) -> Instance:
    """With at most so many sites. That is the same as exactly so many where a further site never does harm."""
    harmless = not (instance.self_assign or instance.min_loads.any() or instance.opening_costs.any())
    return instance.with_p(count) if harmless or count == fewest_bound else replace(instance, p=count, p_rule="any")


def _settings(run: Run, seconds: float) -> Settings:
    seconds = min(seconds, run.seconds_left)
    return replace(run.settings, time_limit=None if seconds == math.inf else seconds)


def _run_method(run: Run, inner: Run) -> None:
    if not inner.should_stop():
        METHODS[run.settings.method].load().search(inner)
        run.iterations += inner.iterations


def _bound_by_quick_proofs(run: FewestRun) -> None:
    passing, step = run.count, 1
    while run.fewest_bound < passing and not run.should_stop():
        count = min(run.fewest_bound + step - 1, (run.fewest_bound + passing) // 2)
        if is_plainly_infeasible(replace(run.instance, p=count)):
            run.fewest_bound, step = count + 1, 8 * step
        else:
            passing = count


def _bound_by_covering(run: FewestRun, seconds: float) -> None:
    """Also tries the sites of the best cover, which are a solution where capacity is ample."""
    from cpmp_models.covering import fewest_covering
    from cpmp_models.highs import Effort

    instance, pairs = run.instance, usable_pairs(run.instance)
    if pairs is None or len(pairs[0]) > COUNT.cover_pairs:
        return
    nodes = None if run.settings.iterations is None else COUNT.cover_nodes
    sites, bound = fewest_covering(instance, *pairs, Effort(min(seconds, run.seconds_left), run.should_stop, nodes))
    run.fewest_bound = int(max(run.fewest_bound, min(bound, run.count)))
    if sites is not None and len(sites) < run.count:
        start = Solution(sites, _nearest(instance, sites, *pairs))
        trial = _Trial(run, instance.with_p(len(sites)), _settings(run, seconds))
        if not trial.offer(start):
            offer_repaired(trial, start)


def _nearest(instance: Instance, open_sites: Ints, customers: Ints, sites: Ints) -> Ints:
    customers, sites = (each[np.isin(sites, open_sites)] for each in (customers, sites))
    farthest_first = np.argsort(-instance.distances.between(customers, sites), kind="stable")
    assignment = np.full(instance.n, -1)
    assignment[customers[farthest_first]] = sites[farthest_first]
    return assignment


def _try_numbers(run: FewestRun, seconds: float, end: float) -> None:
    """One round, until the number below the best has failed, or there is a solution and the clock is past `end`."""
    failed, step = run.fewest_bound - 1, 1
    while failed + 1 < run.count and (run.best is None or run.seconds < end) and not run.should_stop():
        count = min(failed + step, run.instance.p) if run.best is None else (failed + run.count) // 2
        trial = _Trial(run, _at_most(run.instance, count, run.fewest_bound), _settings(run, seconds))
        if is_plainly_infeasible(trial.instance):
            trial.prove_infeasible("")
        _run_method(run, trial)
        if trial.best is None:
            failed, step = count, 2 * step
            if trial.infeasible_because is not None:
                run.fewest_bound = count + 1

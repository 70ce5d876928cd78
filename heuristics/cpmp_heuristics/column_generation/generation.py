"""Column and cut generation on one core: rounds of the master problem, pricing and separation."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.column_generation.columns import clusters_of, core_pairs, packed_columns, united
from cpmp_heuristics.column_generation.master import Duals, Master, solve_master
from cpmp_heuristics.column_generation.pricing import price_sites
from cpmp_heuristics.column_generation.subset_rows import NO_CUTS, violated_cuts
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.core import Core
from cpmp_heuristics.relaxation.subproblem import RegionLimits, Relaxed, items_for, make_relaxed, only_p, relax
from cpmp_instances.arrays import Flags, Floats, Ints, spans
from cpmp_instances.solution import Solution


class GenerationParameters(NamedTuple):
    """The work of a round. Reduced costs are given as shares of what the scales of a mean cluster add up to."""

    sweeps: int = 250
    """Of the master problem. More give better duals, for fewer rounds of pricing."""
    entering: float = 0.02
    """A site's best column enters the pool up to this reduced cost. More looks further ahead, in a larger pool."""
    leaving: float = 0.06
    """An unused column leaves the pool above this reduced cost."""
    most_columns: int = 3
    """For each customer. Where costs tie, the pool would grow without end."""
    settled: float = 0.03
    """Cuts are looked for only while the customers' rows are met this closely, in the mean."""
    hard: int = 5000
    """The customers of a site whose pricing takes more steps get no further cuts."""
    too_hard: int = 25_000
    """Beyond so many steps they lose some of their cuts, those of least dual."""
    lost_cuts: float = 0.15
    """The share that they lose in each round."""
    step_work: int = 30
    """A step of pricing takes about as long as this many pairs in a subgradient iteration."""
    round_work: int = 1_000_000
    """The same for Python's part of a round."""
    entry_work: int = 150
    """The same for each customer of each column in the pool."""


GENERATION = GenerationParameters()


def suits_columns(problem: Problem) -> bool:
    """Whether a solution is a set of clusters that only capacity limits."""
    return not problem.split and problem.dummy < 0 and not problem.floor.any()


def first_master(problem: Problem, core: Core, multipliers: Floats, solution: Solution) -> Master:
    """With the clusters of a solution, and the duals that the Lagrangian relaxation has at these multipliers."""
    relaxed, site = make_relaxed(core), np.zeros(len(problem.capacity))
    relax(core, only_p(core), multipliers, relaxed, items_for(core), 0)
    worth = float(relaxed.threshold[0])
    if worth == math.inf or relaxed.chosen.sum() != (core.p if worth > 0 else core.min_p):
        worth = 0.0
    site[core.site[relaxed.chosen]] = worth - relaxed.profit[relaxed.chosen]
    return Master(clusters_of(problem, solution), NO_CUTS, Duals(multipliers, site, np.array([-worth]), np.zeros(0)))


class ColumnGeneration:
    """One run on one core, which can be continued. The master's columns must have their sites in the core."""

    def __init__(self, core: Core, limits: RegionLimits, master: Master, scale: Floats, ceiling: Floats) -> None:
        """`scale` says how fast each customer's dual moves. No pair that the core leaves out is below `ceiling`."""
        self.core, self.limits, self.master = core, limits, master
        self._scale, self._ceiling = scale, ceiling
        self.unit = float(scale.sum() / max(master.columns.value.sum(), 1.0))
        """What the scales of a mean cluster add up to."""
        self.relaxed, self.work_done, self.residual = make_relaxed(core), 0, math.inf
        self.bound, self.best = -math.inf, master
        """The best bound, and the master whose duals give it."""
        self._generate()

    @property
    def multipliers(self) -> Floats:
        return self.best.duals.customer

    def advance(self, rng: np.random.Generator, *, cut: bool = True) -> None:
        """One round."""
        master, n = self._with_easier_pricing(), len(self._scale)
        if cut and self.residual < GENERATION.settled:
            cuts, work = violated_cuts(master.columns, master.cuts, self._priced_in(GENERATION.hard), rng)
            master, self.work_done = master.with_cuts(cuts), self.work_done + 2 * work
        master, reduced_costs, self.residual, work = solve_master(
            master, self.core, self.limits, self._scale, self._ceiling, GENERATION.sweeps
        )
        cheapest = np.argsort(np.where(master.columns.value > 0, -np.inf, reduced_costs))[: GENERATION.most_columns * n]
        kept = cheapest[reduced_costs[cheapest] < GENERATION.leaving * self.unit]
        self.master, self.work_done = master._replace(columns=master.columns.take(kept)), self.work_done + work
        self._generate()

    def _priced_in(self, steps: int) -> Flags:
        """The customers that were gainful to a site whose last pricing took more than so many steps."""
        core, hard = self.core, np.flatnonzero(self._steps > steps)
        pairs = spans(core.start[hard], np.diff(core.start)[hard])
        gainful = core.cost[pairs] < self.master.duals.customer[core.customer[pairs]]
        return np.bincount(core.customer[pairs[gainful]], minlength=len(self._scale)) > 0

    def _with_easier_pricing(self) -> Master:
        master = self.master
        in_the_way = np.append(self._priced_in(GENERATION.too_hard), False)[master.cuts].sum(axis=1) > 1
        if not in_the_way.any():
            return master
        least = np.quantile(-master.duals.cut[in_the_way], GENERATION.lost_cuts)
        return master.with_only(~in_the_way | (-master.duals.cut > least))

    def _generate(self) -> None:
        master = self.master
        bound, self._steps = self._price(master, GENERATION.entering * self.unit, self.relaxed)
        self.master = master._replace(columns=united(master.columns, packed_columns(self.core, self.relaxed)))
        self.work_done += GENERATION.round_work + GENERATION.entry_work * len(self.master.columns.customer)
        if bound > self.bound:
            self.bound, self.best = bound, master

    def priced_within(self, slack: float) -> tuple[float, Relaxed]:
        """The bound and the profits at the best duals, exact for the sites that fall short by up to this much."""
        relaxed = make_relaxed(self.core)
        return self._price(self.best, slack + GENERATION.entering * self.unit, relaxed)[0], relaxed

    def _price(self, master: Master, slack: float, relaxed: Relaxed) -> tuple[float, Ints]:
        core, limits, duals = self.core, self.limits, master.duals
        worth = -duals.region
        for region in range(1, len(worth)):
            worth[region] += worth[limits.parent[region]]
        floors = np.where(core.must_open, -np.inf, worth[limits.region] - slack)
        bound, steps = price_sites(core, limits, duals.customer, master.cuts, duals.cut, floors, relaxed)
        self.work_done += len(core.customer) + GENERATION.step_work * int(steps.sum())
        return bound, steps

    def site_shares(self) -> Floats:
        """How far each site of the core is open."""
        columns = self.master.columns
        return np.minimum(np.bincount(columns.site, columns.value, len(self.core.opening))[self.core.site], 1.0)

    def pair_shares(self) -> Floats:
        used = self.master.columns.take(self.master.columns.value > 0)
        pairs, values = core_pairs(used, self.core), np.repeat(used.value, used.sizes)
        return np.minimum(np.bincount(pairs[pairs >= 0], values[pairs >= 0], len(self.core.customer)), 1.0)

    def whole_solution(self) -> Solution | None:
        """The columns that are used more than half, if they are a solution."""
        core, used = self.core, self.master.columns.take(self.master.columns.value > 0.5)
        assignment = np.full(len(core.demand), -1)
        assignment[used.customer] = np.repeat(used.site, used.sizes)
        partition = len(used.customer) == len(assignment) and assignment.min() >= 0
        counted = core.min_p <= len(np.unique(used.site)) == len(used.site) <= core.p
        feasible = partition and counted and np.isin(core.site[core.must_open], used.site).all()
        return Solution(used.site, assignment) if feasible else None

"""A pool of columns. A column is a site with a set of customers that fit into it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import assigned_costs
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.core import Core, pair_sites
from cpmp_heuristics.relaxation.subproblem import Relaxed
from cpmp_instances.arrays import Flags, Floats, Ints, spans, starts_of
from cpmp_instances.solution import Solution


class Columns(NamedTuple):
    """Column k has the customers from `start[k]` to `start[k + 1]`."""

    site: Ints
    cost: Floats
    """With that of opening the site."""
    value: Floats
    """How far the master problem uses the column."""
    start: Ints
    customer: Ints

    @property
    def sizes(self) -> Ints:
        return np.diff(self.start)

    def take(self, which: Ints | Flags) -> Columns:
        sizes = self.sizes[which]
        customers = self.customer[spans(self.start[:-1][which], sizes)]
        return Columns(self.site[which], self.cost[which], self.value[which], starts_of(sizes), customers)

    def sums(self, entries: Floats | Flags) -> Floats:
        """For each column, the sum of the entries that stand beside its customers."""
        return np.bincount(np.repeat(np.arange(len(self.site)), self.sizes), entries, len(self.site)).astype(float)


def clusters_of(problem: Problem, solution: Solution) -> Columns:
    """The columns of a solution, wholly used."""
    sites, m = np.sort(solution.open_sites), len(problem.capacity)
    sizes = np.bincount(solution.assignment, minlength=m)[sites]
    costs = problem.opening + np.bincount(solution.assignment, assigned_costs(problem, solution.assignment), m)
    customers = np.argsort(solution.assignment, kind="stable").astype(np.int32)
    return Columns(sites, costs[sites], np.ones(len(sites)), starts_of(sizes), customers)


def packed_columns(core: Core, relaxed: Relaxed) -> Columns:
    """The knapsacks that pricing has packed, unused as yet."""
    positions = np.flatnonzero(relaxed.packed_count >= 0)
    sites, sizes = core.site[positions], relaxed.packed_count[positions]
    pairs = relaxed.packed[spans(core.start[positions], sizes)]
    columns = Columns(sites, core.opening[sites], np.zeros(len(sites)), starts_of(sizes), core.customer[pairs])
    return columns._replace(cost=columns.cost + columns.sums(core.cost[pairs]))


def united(old: Columns, new: Columns) -> Columns:
    """Each column once, in the order of the sites. Of a column that both have, the old value stays."""
    both = Columns(
        np.append(old.site, new.site),
        np.append(old.cost, new.cost),
        np.append(old.value, new.value),
        np.append(old.start, old.start[-1] + new.start[1:]),
        np.append(old.customer, new.customer),
    )
    running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(scrambled(both.customer))])
    keys = (both.site.astype(np.uint64) << np.uint64(38)) + (np.diff(running[both.start]) >> np.uint64(26))
    return both.take(np.unique(keys, return_index=True)[1])


def scrambled(numbers: Ints) -> Ints:
    """A hash of each number. Their sum tells sets apart, and a collision only loses a column or a cut."""
    mixed = (numbers + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray((mixed ^ (mixed >> np.uint64(32))) * mixed)


def core_pairs(columns: Columns, core: Core) -> Ints:
    """For each customer of each column, the number of that pair in the core, or -1."""
    n = len(core.demand)
    keys, wanted = core.site[pair_sites(core)] * n + core.customer, np.repeat(columns.site, columns.sizes) * n
    order = np.argsort(keys)
    pairs = order[np.minimum(np.searchsorted(keys[order], wanted + columns.customer), len(keys) - 1)]
    return np.where(keys[pairs] == wanted + columns.customer, pairs, -1)


def allowed_by(core: Core, columns: Columns) -> Columns:
    """The columns that use only sites and pairs of the core, and all the pairs that it forces."""
    pairs, forced_count = core_pairs(columns, core), np.full(len(core.opening), -1)
    forced_count[core.site] = core.first_free - core.start[:-1]
    is_forced = np.arange(len(core.customer)) < core.first_free[pair_sites(core)]
    return columns.take((columns.sums(pairs < 0) == 0) & (columns.sums(is_forced[pairs]) == forced_count[columns.site]))

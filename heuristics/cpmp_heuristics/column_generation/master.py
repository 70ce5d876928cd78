"""The restricted master problem: a linear program over a pool of columns, by an augmented Lagrangian method.

One sweep of coordinate descent over the columns alternates with a step of the duals. That is far from exact, but it
starts warm, takes time in proportion to the map, and moves the duals gently, which column generation needs. No proof
rests on it: bounds come from pricing, and hold for any duals.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.column_generation.columns import Columns
from cpmp_heuristics.column_generation.subset_rows import incidence_of, right_sides
from cpmp_heuristics.relaxation.core import Core
from cpmp_heuristics.relaxation.subproblem import RegionLimits
from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import inner, int64


class MasterParameters(NamedTuple):
    """The steps of the augmented Lagrangian method."""

    penalty: float = 0.15
    """On a row's squared residual, as a share of its scale over a cluster's size. Higher gives noisier duals."""
    cut_penalty: float = 0.3
    """The factor on that for a cut, of which a column may lie in many."""
    region_penalty: float = 4.0
    """The factor for the number of sites in a region, over that number. Much higher diverges."""
    least_scale: float = 0.1
    """As a share of the mean, so that the rows of customers who cost little are met too."""
    dual_step: float = 0.4
    """As a share of the penalty. Near 1 the method diverges."""
    box: float = 0.15
    """Of its scale, how far a customer's dual may move before the next pricing. More overshoots on a thin pool."""
    full_sweep: int = 5
    """Only every so many sweeps look at all columns. The others look at those that are used or nearly so."""
    nearly_used: float = 0.1
    """The reduced cost, as a share of the column's penalties, up to which that is."""
    idle_cut: float = 0.1
    """A cut with no dual and more slack than this is dropped."""


MASTER = MasterParameters()


class Duals(NamedTuple):
    customer: Floats
    site: Floats
    """Of every site of the problem."""
    region: Floats
    cut: Floats


class Master(NamedTuple):
    """Each customer is served once, each site is used at most once, and the regions' limits and the cuts hold."""

    columns: Columns
    cuts: Ints
    duals: Duals

    def with_only(self, kept: Flags) -> Master:
        """Of its cuts."""
        return Master(self.columns, self.cuts[kept], self.duals._replace(cut=self.duals.cut[kept]))

    def with_cuts(self, cuts: Ints) -> Master:
        duals = self.duals._replace(cut=np.append(self.duals.cut, np.zeros(len(cuts))))
        return Master(self.columns, np.concatenate([self.cuts, cuts]), duals)


class Solved(NamedTuple):
    master: Master
    reduced_costs: Floats
    residual: float
    """By how much a customer is served too much or too little, in the mean."""
    work: int


def solve_master(
    master: Master, core: Core, limits: RegionLimits, scale: Floats, ceiling: Floats, sweeps: int
) -> Solved:
    """The columns' sites must be in the core. The customers' duals stay below the ceiling."""
    (columns, cuts, duals), n = master, len(scale)
    start, rows = _rows_of(master, core, limits)
    edges = np.cumsum([n, len(core.site), len(limits.parent)])
    most = np.concatenate([np.ones(edges[1]), limits.most, right_sides(cuts)])
    width = np.concatenate([np.zeros(n), ~core.must_open, limits.most - limits.least, np.full(len(cuts), np.inf)])
    value = columns.value.copy()
    activity = np.bincount(rows, np.repeat(value, np.diff(start)), len(most))
    scale = np.maximum(scale, MASTER.least_scale * scale.mean())
    cluster = max(n / (1 + value.sum()), 1.0)
    penalty = (MASTER.penalty / cluster) * np.concatenate(
        [
            scale,
            np.full(len(core.site), scale.mean()),
            MASTER.region_penalty * scale.mean() / (1 + activity[edges[1] : edges[2]]),
            MASTER.cut_penalty * np.where(cuts >= 0, scale[cuts], np.inf).min(axis=1),
        ]
    )
    dual = np.concatenate([duals.customer, duals.site[core.site], duals.region, duals.cut])
    slack = np.clip(dual / penalty + most - activity, 0.0, width)
    price = dual + penalty * (most - activity - slack)
    box = np.stack([duals.customer - MASTER.box * scale, np.minimum(duals.customer + MASTER.box * scale, ceiling)])
    figures, active = np.zeros((2, len(value))), np.empty(len(value), np.int64)
    work = _descend(start, rows, columns.cost, value, figures, active, dual, price, penalty, slack, width, box, sweeps)
    customer, in_core, region, cut = np.split(dual, edges)
    site = duals.site.copy()
    site[core.site] = in_core
    solved = Master(columns._replace(value=value), cuts, Duals(customer, site, region, cut))
    solved = solved.with_only(slack[edges[2] :] <= MASTER.idle_cut)
    return Solved(solved, figures[1], float(np.abs((price - dual)[:n] / penalty[:n]).mean()), work)


def _rows_of(master: Master, core: Core, limits: RegionLimits) -> tuple[Ints, Ints]:
    """The rows of each column, as often as its coefficient says: customers, then sites, regions and cuts."""
    columns, n, position = master.columns, len(core.demand), np.empty(len(core.opening), np.int64)
    position[core.site] = np.arange(len(core.site))
    first_cut, cut = incidence_of(master.cuts, n)
    in_cuts = int(np.diff(first_cut)[columns.customer].sum())
    rows = np.empty(len(columns.customer) + len(columns.site) * (1 + len(limits.parent)) + in_cuts // 2, np.int32)
    start, odd = np.zeros(len(columns.site) + 1, np.int64), np.zeros(len(master.cuts), np.bool_)
    positions = position[columns.site]
    _fill_rows(
        columns.start, columns.customer, positions, limits.region, limits.parent, first_cut, cut, odd, start, rows
    )
    return start, rows[: start[-1]]


@inner
def _fill_rows(
    first_customer: Ints,
    customer: Ints,
    position: Ints,
    region: Ints,
    parent: Ints,
    first_cut: Ints,
    cut: Ints,
    odd: Flags,
    start: Ints,
    rows: Ints,
) -> None:
    n, at = len(first_cut) - 1, int64(0)
    for k in range(len(position)):
        rows[at], at, r = n + position[k], at + 1, region[position[k]]
        while r >= 0:
            rows[at], at, r = n + len(region) + r, at + 1, parent[r]
        for entry in range(first_customer[k], first_customer[k + 1]):
            i = customer[entry]
            rows[at], at = i, at + 1
            for e in range(first_cut[i], first_cut[i + 1]):
                if odd[cut[e]]:
                    rows[at], at = n + len(region) + len(parent) + cut[e], at + 1
                odd[cut[e]] = not odd[cut[e]]
        for entry in range(first_customer[k], first_customer[k + 1]):
            for e in range(first_cut[customer[entry]], first_cut[customer[entry] + 1]):
                odd[cut[e]] = False
        start[k + 1] = at


@inner
def _descend(
    start: Ints,
    rows: Ints,
    cost: Floats,
    value: Floats,
    figures: Floats,
    active: Ints,
    dual: Floats,
    price: Floats,
    penalty: Floats,
    slack: Floats,
    width: Floats,
    box: Floats,
    sweeps: int,
) -> int:
    """A row's price is its dual plus its penalty times its residual. Returns the entries that were looked at."""
    curvature, reduced_cost, count, work = figures[0], figures[1], int64(0), 0
    for k in range(len(cost)):
        for at in range(start[k], start[k + 1]):
            curvature[k] += penalty[rows[at]]
    for sweep in range(sweeps):
        full = sweep % MASTER.full_sweep == 0
        looked_at, count = len(cost) if full else count, 0 if full else count
        for place in range(looked_at):
            k = place if full else active[place]
            first, end, gradient = np.uint64(start[k]), np.uint64(start[k + 1]), cost[k]
            for at in range(first, end):
                gradient -= price[np.uint32(rows[at])]
            change, reduced_cost[k] = max(-value[k], -gradient / curvature[k]), gradient
            if change != 0:
                value[k] += change
                for at in range(first, end):
                    price[np.uint32(rows[at])] -= penalty[np.uint32(rows[at])] * change
            if full and (value[k] > 0 or gradient < MASTER.nearly_used * curvature[k]):
                active[count], count = k, count + 1
            work += start[k + 1] - start[k]
        n = box.shape[1]
        for r in range(n):
            moved = min(box[1, r], max(box[0, r], dual[r] + MASTER.dual_step * (price[r] - dual[r])))
            price[r], dual[r] = price[r] + moved - dual[r], moved
        for r in range(n, len(dual)):
            change = min(width[r] - slack[r], max(-slack[r], price[r] / penalty[r]))
            slack[r], price[r] = slack[r] + change, price[r] - penalty[r] * change
            change = MASTER.dual_step * (price[r] - dual[r])
            price[r], dual[r] = price[r] + change, dual[r] + change
    return work + sweeps * len(dual)

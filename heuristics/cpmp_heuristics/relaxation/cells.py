"""Merges the customers of very large clusters into cells, as the coarse level of a multigrid method.

The relaxation of the cells converges in a small part of the time, and its multipliers are a close start for the
customers'. Its value is no bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import Neighbours, has_points, nearest
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.lagrangian import Relaxation
from cpmp_instances.arrays import Floats, Ints, quotients


class CellParameters(NamedTuple):
    """Which problems get cells, and how many."""

    least_cluster: float = 250.0
    """Customers to an open site. With fewer, the cells take about as long as they save."""
    least_customers: int = 3000
    """A smaller problem converges quickly as it is."""
    per_cluster: float = 25.0
    """A cell is halved while it has more than a cluster's demand over this, or as large a part of its area."""
    support: float = 0.01
    """The sites that are open this far give their prices to the cells around them."""


CELLS = CellParameters()


class Cells(NamedTuple):
    problem: Problem
    """Its customers are the cells, and its sites are `sites`."""
    of_customer: Ints
    sites: Ints


def merge_into_cells(problem: Problem, neighbours: Neighbours, sites: Ints, travel_cost: float) -> Cells | None:
    """None where cells do not pay. `sites` and `travel_cost` are those of a fair solution, and the sites are kept."""
    n = len(problem.demand)
    large = n >= max(CELLS.least_customers, CELLS.least_cluster * len(sites))
    if not large or not has_points(problem) or problem.max_distance < math.inf or not problem.weight.any():
        return None
    # In the plane, the cost within a cell goes with its area to the power of 3/2.
    most_cost = travel_cost / len(sites) / CELLS.per_cluster**1.5
    cell, centres = _halved(problem, most_cost, problem.demand.sum() / len(sites) / CELLS.per_cluster)
    home = cell[neighbours.anchor]
    off_centre = ((problem.site_xyz - centres[home]) ** 2).sum(axis=1)
    order = np.lexsort((off_centre, problem.opening, -problem.capacity, home))
    kept = np.union1d(order[np.unique(home[order], return_index=True)[1]], sites)
    coarse = problem._replace(
        p=min(problem.p, len(kept)),
        dummy=len(kept) - 1 if problem.dummy >= 0 else -1,
        demand=np.bincount(cell, problem.demand).astype(float),
        weight=np.bincount(cell, problem.weight).astype(float),
        own_customer=np.full(len(kept), -1),
        max_cost=math.inf,
        customer_xyz=centres,
        capacity=problem.capacity[kept],
        floor=problem.floor[kept],
        opening=problem.opening[kept],
        required=problem.required[kept],
        site_xyz=problem.site_xyz[kept],
    )
    return Cells(coarse, cell, kept)


def refine(cells: Cells, coarse: Relaxation, fine: Relaxation) -> None:
    """Start the customers' relaxation from the cells'.

    What a cell pays for capacity is shared by demand, and the rest of its multiplier by weight.
    """
    merged, cell, problem = cells.problem, cells.of_customer, fine.problem
    support = np.flatnonzero(coarse.shares >= min(CELLS.support, coarse.shares.max()))
    prices = np.maximum(coarse.prices[support], 0.0)[nearest(merged, support, 1)[:, 0]]
    for_capacity = np.minimum(prices * merged.demand, np.maximum(coarse.multipliers, 0.0))
    by_demand = quotients(problem.demand, merged.demand[cell])
    by_weight = quotients(problem.weight, merged.weight[cell], by_demand)
    shares, site_prices = np.zeros((2, len(problem.capacity)))
    shares[cells.sites], site_prices[cells.sites] = coarse.shares, coarse.prices
    multipliers = for_capacity[cell] * by_demand + (coarse.multipliers - for_capacity)[cell] * by_weight
    fine.start_from(multipliers, shares, site_prices, coarse.scale[cell] * np.maximum(by_weight, by_demand / 2))


def _halved(problem: Problem, most_cost: float, most_demand: float) -> tuple[Ints, Floats]:
    """Each customer's cell, and the cells' centres. A cell is cut at its centre, across its widest axis."""
    xyz, mass = problem.customer_xyz, problem.weight + 1e-9 * problem.weight.mean()
    cell, rows = np.zeros(len(mass), np.int64), np.arange(len(mass))
    while True:
        total = np.bincount(cell, mass)
        centres = np.column_stack([np.bincount(cell, mass * axis) / total for axis in xyz.T])
        offsets = xyz - centres[cell]
        moments = np.column_stack([np.bincount(cell, mass * axis**2) for axis in offsets.T])
        large = (np.sqrt(moments.sum(axis=1) * total) > most_cost) | (np.bincount(cell, problem.demand) > most_demand)
        halves = 2 * cell + (large[cell] & (offsets[rows, moments.argmax(axis=1)[cell]] > 0))
        numbers = np.cumsum(np.bincount(halves) > 0) - 1
        if numbers[-1] + 1 == len(total):
            return cell, centres
        cell = numbers[halves]

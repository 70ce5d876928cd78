"""Solves one window: a few neighbouring clusters, as a problem of their own. It runs on a thread or on a cluster."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import assigned_costs, make_neighbours
from cpmp_heuristics.problem import has_whole_costs, make_problem, without_dearer
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.relaxation.lagrangian import Relaxation, Round
from cpmp_heuristics.tree.branch_and_bound import Tree, cutoff_below
from cpmp_instances.arrays import Floats
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution


class WindowSolverParameters(NamedTuple):
    """The work on one window."""

    rounds: tuple[Round, ...] = (Round(60, 0.08, 0.015, priced_pairs=2e7), Round(80, 0.03, 0.004, priced_pairs=0))
    """Of the relaxation. They are short, since only the multipliers at the window's edge have to adapt."""
    tree_threshold: float = 0.5
    """The tree sees the pairs that cost less than the multiplier plus this share of its scale. More is slower."""
    paid_threshold: float = 1.001
    """The tree also sees the pairs up to this times what the start pays, so that each customer has one."""


WINDOW_SOLVER = WindowSolverParameters()


class WindowTask(NamedTuple):
    instance: Instance
    start: Solution
    multipliers: Floats
    shares: Floats
    """How far each site is open in the relaxation of the whole problem."""
    nodes: int
    seed: int
    seconds: float


class WindowAnswer(NamedTuple):
    better: Solution | None
    work: int


def solve_window(task: WindowTask, cancelled: Callable[[], bool] | None = None) -> WindowAnswer:
    deadline, rng = time.perf_counter() + task.seconds, np.random.default_rng(task.seed)

    def should_stop() -> bool:
        return time.perf_counter() > deadline or (cancelled is not None and cancelled())

    # Copies, since what Dask unpacks may be read-only, and that would be another type to numba.
    problem, start = make_problem(task.instance), Solution(*map(np.array, task.start))
    neighbours, whole_costs = make_neighbours(problem), has_whole_costs(problem)
    paid = assigned_costs(problem, start.assignment)
    objective = float(paid.sum())
    problem = without_dearer(problem, objective)
    relaxation = Relaxation(problem, neighbours, np.minimum(task.multipliers, problem.max_cost), start.open_sites)
    relaxation.shares = task.shares
    for plan in WINDOW_SOLVER.rounds:
        relaxation.improve(plan, rng, should_stop)
        if relaxation.bound >= cutoff_below(objective, whole_costs):
            return WindowAnswer(None, relaxation.work_done)
    if should_stop():
        return WindowAnswer(None, relaxation.work_done)
    regions = make_regions(problem, neighbours, relaxation.sample(rng))
    threshold = np.maximum(
        relaxation.multipliers + WINDOW_SOLVER.tree_threshold * relaxation.scale, paid * WINDOW_SOLVER.paid_threshold
    )
    tree = Tree(
        relaxation,
        relaxation.core(regions.sites, threshold),
        regions,
        objective,
        whole_costs,
        relaxation.knapsack_steps,
    )
    tree.search(task.nodes, True, rng, should_stop)
    better = None if tree.best is None else tree.best.solution
    return WindowAnswer(better, relaxation.work_done + tree.work_done)

"""Solves one window: a few neighbouring clusters, as a problem of their own. It runs on a thread or on a cluster."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate, candidate, with_dummy, without_dummy
from cpmp_heuristics.local_search.construction import rounded_sites, support_regions
from cpmp_heuristics.local_search.flow_heuristic import FlowHeuristic
from cpmp_heuristics.neighbours import Neighbours, make_neighbours
from cpmp_heuristics.problem import Problem, has_whole_costs, make_problem, without_dearer
from cpmp_heuristics.regions import make_regions
from cpmp_heuristics.relaxation.lagrangian import Relaxation, Round, covering
from cpmp_heuristics.relaxation.range_search import make_site_index
from cpmp_heuristics.tree.branch_and_bound import Tree, cutoff_below
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.engine.bandit import Way
from cpmp_toolkit.engine.jobs import RelaxedSolution
from cpmp_toolkit.engine.primal_heuristic import best_rounding


class WindowSolverParameters(NamedTuple):
    """The work on one window."""

    rounds: tuple[Round, ...] = (Round(60, 0.08, 0.015, priced_pairs=2e7), Round(80, 0.03, 0.004, priced_pairs=0))
    """Of the relaxation. They are short, since only the multipliers at the window's edge have to adapt."""
    tree_threshold: float = 0.5
    """The tree sees the pairs that cost less than the multiplier plus this share of its scale. More is slower."""
    rounding_rounds: tuple[Round, ...] = (Round(30, 0.08, 0.02, priced_pairs=0), Round(90, 0.03, 0.004, priced_pairs=0))
    """Of the relaxation of a window that is only rounded."""
    roundings: int = 4
    """Of that relaxation."""
    rounding_sweeps: int = 15
    """Of the local search on each."""
    rounding_work: int = 1500
    """For each customer, that takes about as long as this many pairs in a subgradient iteration."""
    rounded: float = 0.5
    """This share of the flow heuristic's windows starts from a rounding, which finds other sites or fails."""
    favoured_share: float = 1e-3
    """Sites that the relaxation opens this far are always candidates for an interchange."""
    patience: int = 3
    """Failed interchanges in a row that end the search for sites."""
    sweeps: float = 2e5
    """Moves of annealing for each customer, over the square of a cluster's size. More pack better, in fewer windows."""
    least_sweeps: float = 100.0
    """However large the clusters are."""
    most_sweeps: float = 8000.0
    """However small the clusters are."""


WINDOW_SOLVER = WindowSolverParameters()


class WindowTask(NamedTuple):
    instance: Instance
    start: Solution
    relaxed: RelaxedSolution
    """The part of the relaxation of the whole problem that falls in the window."""
    way: Way
    nodes: int
    seed: int
    seconds: float


class WindowAnswer(NamedTuple):
    better: Solution | None
    work: int
    seconds: float


def solve_window(task: WindowTask, cancelled: Callable[[], bool] | None = None) -> WindowAnswer:
    started, rng = time.perf_counter(), np.random.default_rng(task.seed)

    def should_stop() -> bool:
        return time.perf_counter() > started + task.seconds or (cancelled is not None and cancelled())

    # Copies, since what Dask unpacks may be read-only, and that would be another type to numba.
    problem, relaxed = make_problem(task.instance), RelaxedSolution(*map(np.array, task.relaxed))
    start = candidate(problem, with_dummy(problem, task.start.copy()))
    if problem.dummy >= 0:
        relaxed = relaxed._replace(shares=np.append(relaxed.shares, 1.0), prices=np.append(relaxed.prices, 0.0))
    neighbours, problem = make_neighbours(problem), without_dearer(problem, start.objective)
    if task.way is Way.WINDOW_FLOW:
        better, work = _by_flow(problem, neighbours, relaxed, start, rng, should_stop)
    elif task.way is Way.WINDOW_ROUNDING:
        better, work = _by_rounding(problem, neighbours, relaxed, start, rng, should_stop)
    else:
        better, work = _by_tree(problem, neighbours, relaxed, start, task.nodes, rng, should_stop)
    return WindowAnswer(better and without_dummy(problem, better), work, time.perf_counter() - started)


def _relaxation(problem: Problem, neighbours: Neighbours, relaxed: RelaxedSolution, start: Solution) -> Relaxation:
    relaxation = Relaxation(problem, neighbours, np.minimum(relaxed.multipliers, problem.max_cost), start.open_sites)
    relaxation.inherit(relaxed.shares, relaxed.prices, relaxed.scale)
    return relaxation


def _by_rounding(
    problem: Problem,
    neighbours: Neighbours,
    relaxed: RelaxedSolution,
    start: Candidate,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
) -> tuple[Solution | None, int]:
    """Where clusters are large, a node of the tree costs as much as many roundings, which find more."""
    relaxation = _relaxation(problem, neighbours, relaxed, start.solution)
    for plan in WINDOW_SOLVER.rounding_rounds:
        relaxation.improve(plan, rng, should_stop)
    found = best_rounding(relaxation, WINDOW_SOLVER.roundings, WINDOW_SOLVER.rounding_sweeps, rng, should_stop)
    work = relaxation.work_done + WINDOW_SOLVER.roundings * WINDOW_SOLVER.rounding_work * len(problem.demand)
    return found.solution if found and found.objective < start.objective else None, work


def _by_tree(
    problem: Problem,
    neighbours: Neighbours,
    relaxed: RelaxedSolution,
    first: Candidate,
    nodes: int,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
) -> tuple[Solution | None, int]:
    (objective, start), whole_costs = first, has_whole_costs(problem)
    relaxation = _relaxation(problem, neighbours, relaxed, start)
    for plan in WINDOW_SOLVER.rounds:
        relaxation.improve(plan, rng, should_stop)
        if relaxation.bound >= cutoff_below(objective, whole_costs):
            return None, relaxation.work_done
    if should_stop():
        return None, relaxation.work_done
    regions = make_regions(problem, neighbours, relaxation.sample(rng))
    threshold = covering(problem, start, relaxation.multipliers + WINDOW_SOLVER.tree_threshold * relaxation.scale)
    tree = Tree(
        relaxation,
        relaxation.core(regions.sites, threshold),
        regions,
        objective,
        whole_costs,
        relaxation.knapsack_steps,
    )
    tree.search(nodes, True, rng, should_stop)
    better = None if tree.best is None else tree.best.solution
    return better, relaxation.work_done + tree.work_done


def _by_flow(
    problem: Problem,
    neighbours: Neighbours,
    relaxed: RelaxedSolution,
    start: Candidate,
    rng: np.random.Generator,
    should_stop: Callable[[], bool],
) -> tuple[Solution | None, int]:
    """From the window's own sites, or from a rounding of the shares."""
    heuristic, sites = FlowHeuristic(problem, neighbours, make_site_index(problem), rng), start.solution.open_sites
    shares = relaxed.shares * (len(sites) / (relaxed.shares.sum() or 1.0))
    if rng.random() < WINDOW_SOLVER.rounded and (regions := support_regions(problem, neighbours, shares)):
        sites = rounded_sites(problem, regions, shares, rng)
    favoured = np.flatnonzero(shares > WINDOW_SOLVER.favoured_share)
    flow = heuristic.flow_on(sites, relaxed.prices[sites], should_stop, start.objective)
    flow = flow and heuristic.choose_sites(flow, favoured, WINDOW_SOLVER.patience, should_stop)
    found, n = None, len(problem.demand)
    if flow and flow.objective < start.objective:
        sweeps = max(WINDOW_SOLVER.least_sweeps, WINDOW_SOLVER.sweeps * (len(sites) / n) ** 2)
        found = heuristic.assign(flow, n * min(sweeps, WINDOW_SOLVER.most_sweeps) * heuristic.anneals, should_stop)
    return found.solution if found and found.objective < start.objective else None, heuristic.work_done

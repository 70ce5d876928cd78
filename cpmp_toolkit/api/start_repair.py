"""What becomes of a start that is not feasible."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from cpmp_instances.check import check_solution
from cpmp_instances.errors import InputWarning
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.runtime.run import Run

REPAIR_SHARE = 0.5
"""Of the time limit. A start beyond repair must leave the method time to find its own."""
MOST_DISTANCES = 20_000_000
"""With variants, a start is repaired only if its customers times its sites are at most this many."""
NEAREST_SITES = 12
"""With variants, each customer is offered its own site and this many of the start's nearest."""


def start_complaint(instance: Instance, start: Solution) -> str:
    first, *others = check_solution(instance, start).violations
    more = f", and {len(others):,} more" if others else ""
    return f"The start is not feasible ({first.message}{more}). The search begins by repairing it."


def warm_up_repair(instance: Instance) -> None:
    if not instance.has_variants:
        from cpmp_heuristics.repair import warm_up  # numba is loaded only where it is needed

        warm_up()


def begin_from(run: Run, start: Solution) -> None:
    """Offer the repaired start. If repair fails, the method begins as it would have without one."""
    if not offer_repaired(run, start):
        warnings.warn("The start could not be repaired. The search goes on without it.", InputWarning, stacklevel=1)


def offer_repaired(run: Run, start: Solution) -> bool:
    """Whether the run has taken a solution near the start."""
    end = run.seconds + REPAIR_SHARE * run.seconds_left
    repair = _reassigned if run.instance.has_variants else _repaired
    repaired = repair(run.instance, start, run.settings.seed, lambda: run.seconds > end or run.should_stop())
    return repaired is not None and run.offer(repaired)


def _repaired(instance: Instance, start: Solution, seed: int, should_stop: Callable[[], bool]) -> Solution | None:
    from cpmp_heuristics.problem import make_problem
    from cpmp_heuristics.repair import repair
    from cpmp_toolkit.engine.shortlist import shortlisted

    return repair(make_problem(shortlisted(instance, start)[0]), start, np.random.default_rng(seed), should_stop)


def _reassigned(instance: Instance, start: Solution, seed: int, should_stop: Callable[[], bool]) -> Solution | None:
    """The best that the root node of the MIP finds on the start's sites, with the largest others if they are few."""
    from cpmp_models.reduced import solve_pairs

    used, everyone = start.flows(), np.arange(instance.n)
    is_offered = instance.required.copy()
    is_offered[start.open_sites] = is_offered[used.sites] = True
    others = np.argsort(np.where(is_offered, np.inf, -instance.capacities), kind="stable")
    is_offered[others[: max(0, instance.min_p - int(is_offered.sum()))]] = True
    sites = np.flatnonzero(is_offered)
    if instance.n * len(sites) > MOST_DISTANCES:
        return None
    nearest = np.argsort(instance.distances.between(everyone[:, None], sites[None, :]), axis=1)[:, :NEAREST_SITES]
    owners = sites[instance.own_customers[sites] >= 0]
    return solve_pairs(
        instance,
        np.concatenate([np.repeat(everyone, nearest.shape[1]), used.customers, instance.own_customers[owners]]),
        np.concatenate([sites[nearest].ravel(), used.sites, owners]),
        should_stop=should_stop,
        node_limit=1,
        seed=seed,
    ).solution

"""Repairs a start that is not feasible.

Without variants the jitted repair does it. With them, the excess is left unserved where that is allowed, and otherwise
the start is repaired as if there were none. If that fails, the MIP tries on the start's own sites.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.check import check_solution
from cpmp_instances.errors import InputWarning
from cpmp_instances.infeasibility import is_plainly_infeasible
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.runtime.run import InnerRun, Run

Repair = Callable[[Run, Solution], Solution | None]

REPAIR_SHARE = 0.5
"""Of the time that is left. A start beyond repair must leave the method time to find its own."""
MIP_CUSTOMERS = 2000
"""The most customers for a repair by the MIP, whose first relaxation cannot be interrupted."""
NEAREST_SITES = 12
"""The MIP offers each customer its own site and this many of the start's nearest."""
SPARE_ROOM = 1.05
"""Where everyone must be served, sites join the start's until they hold this many times the demand."""


def start_complaint(instance: Instance, start: Solution) -> str:
    first, *others = check_solution(instance, start).violations
    more = f", and {len(others):,} more" if others else ""
    return f"The start is not feasible ({first.message}{more}). The search begins by repairing it."


def warm_up_repair(instance: Instance) -> None:
    if not instance.allows_unserved:
        from cpmp_heuristics.repair import warm_up  # numba is loaded only where it is needed

        warm_up()


def begin_from(run: Run, start: Solution) -> None:
    """Offer the repaired start. If repair fails, the method begins as it would have without one."""
    if not offer_repaired(run, start):
        warnings.warn("The start could not be repaired. The search goes on without it.", InputWarning, stacklevel=1)


def offer_repaired(run: Run, start: Solution) -> bool:
    """Whether the run has taken a solution near the start."""
    repairs: list[Repair] = [_by_local_search]
    if run.instance.has_variants:
        repairs = [_with_excess_unserved if run.instance.allows_unserved else _without_variants, _by_the_mip]
    settings = replace(run.settings, time_limit=REPAIR_SHARE * run.seconds_left / len(repairs))
    for repair in repairs:
        repaired = repair(InnerRun(run, run.instance, settings), start)
        if repaired is not None and run.offer(repaired):
            return True
    return False


def _without_variants(run: Run, start: Solution) -> Solution | None:
    """For a problem in which everyone must be served. A least load may stay broken."""
    instance, nothing = run.instance, np.zeros(run.instance.m)
    count = min(instance.p, len(_sites_to_use(instance, start)))
    plain = replace(instance.with_p(count), split=False, min_loads=nothing, opening_costs=nothing)
    if is_plainly_infeasible(plain):
        return None
    return _by_local_search(InnerRun(run, plain, run.settings), Solution(*start))


def _by_local_search(run: Run, start: Solution) -> Solution | None:
    from cpmp_heuristics.problem import make_problem
    from cpmp_heuristics.repair import repair
    from cpmp_toolkit.engine.presolve.shortlist import shortlisted

    problem = make_problem(shortlisted(run.instance, start)[0])
    return repair(problem, start, np.random.default_rng(run.settings.seed), run.should_stop)


def _sites_to_use(instance: Instance, start: Solution) -> Ints:
    """The required sites, the start's from the busiest down, and the largest others while sites or room are short."""
    customers_at = np.bincount(start.flows().sites, minlength=instance.m)
    is_kept = instance.required | (customers_at > 0)
    is_kept[start.open_sites] = True
    order = np.lexsort((-instance.capacities, -customers_at, ~is_kept, ~instance.required))
    needed = 0.0 if instance.allows_unserved else SPARE_ROOM * instance.demands.sum()
    for_room = int(np.searchsorted(np.cumsum(instance.capacities[order]), needed)) + 1
    return order[: max(int(is_kept.sum()), instance.min_p, for_room)]


def _by_the_mip(run: Run, start: Solution) -> Solution | None:
    """The best that the root node finds."""
    from cpmp_models.reduced import solve_pairs

    if (instance := run.instance).n > MIP_CUSTOMERS:
        return None
    used, everyone, sites = start.flows(), np.arange(instance.n), _sites_to_use(instance, start)
    nearest = np.argsort(instance.distances.between(everyone[:, None], sites[None, :]), axis=1)[:, :NEAREST_SITES]
    owners = sites[instance.own_customers[sites] >= 0]
    return solve_pairs(
        instance,
        np.concatenate([np.repeat(everyone, nearest.shape[1]), used.customers, instance.own_customers[owners]]),
        np.concatenate([sites[nearest].ravel(), used.sites, owners]),
        seconds=run.seconds_left,
        should_stop=run.should_stop,
        node_limit=1,
        seed=run.settings.seed,
    ).solution


def _with_excess_unserved(run: Run, start: Solution) -> Solution:
    """Each site keeps its own node and the nearest of its customers that fit. A least load may stay broken."""
    instance = run.instance
    sites, assignment = _sites_to_use(instance, start)[: instance.p], start.assignment.copy()
    owners = sites[instance.own_customers[sites] >= 0]
    assignment[instance.own_customers[owners]] = owners
    served = np.flatnonzero(np.isin(assignment, sites))
    served = served[np.isfinite(instance.costs(served, assignment[served]))]
    at = assignment[served]
    served = served[np.lexsort((instance.distances.between(served, at), instance.own_customers[at] != served, at))]
    at, totals = assignment[served], np.append(0.0, np.cumsum(instance.demands[served]))
    kept = served[totals[1:] - totals[np.searchsorted(at, at)] <= instance.capacities[at]]
    repaired = np.full(instance.n, -1)
    repaired[kept] = assignment[kept]
    return Solution(np.sort(sites), repaired)

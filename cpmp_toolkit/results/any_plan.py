"""A plan from anywhere as a Result, even if it breaks rules or has another number of sites."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Shares, Solution
from cpmp_toolkit.results.result import Result
from cpmp_toolkit.results.result_file import checked_result, load_result
from cpmp_toolkit.results.solution_input import Given, as_solution, require_instance


def as_plan(instance: Instance, given: Given) -> Result:
    """The plan on the instance with as many sites as it opens. A stored bound is kept if it holds there."""
    if isinstance(given, Result) and given.instance is instance and given.objective is not None:
        return given
    result = _without_bound(require_instance(instance), given)
    if isinstance(given, str | os.PathLike) and not result.violations:
        return load_result(given, result.instance)
    return result


def as_baseline(instance: Instance, given: Given) -> Result:
    """Like `as_plan`, for a plan whose bound is of no interest."""
    return _without_bound(require_instance(instance), given)


def as_reported(instance: Instance, path: os.PathLike[str]) -> Result:
    """The plan under the instance's own p. Only a feasible table is made up to p with sites that serve nobody."""
    result = load_result(path, instance, allow_broken=True)
    return _checked(instance, _as_it_stands(instance, path)) if result.violations else result


def _without_bound(instance: Instance, given: Given) -> Result:
    solution = _as_it_stands(instance, given)
    return _checked(instance.with_p(len(_in_use(solution))) if instance.p_rule == "fixed" else instance, solution)


def _as_it_stands(instance: Instance, given: Given) -> Solution:
    if isinstance(given, Result) and given.objective is not None:
        return _by_ids(given, instance)
    return as_solution(instance.with_p(1), given)


def _by_ids(result: Result, instance: Instance) -> Solution:
    """The solution of a result whose instance may list the places in another order, or list other sites."""
    index = {site: j for j, site in enumerate(instance.site_ids)}
    sites = np.array([index.get(site, -1) for site in result.instance.site_ids])
    for j in result.open_sites[sites[result.open_sites] < 0][:1].tolist():
        raise InputError(f'The plan opens the site "{result.instance.site_ids[j]}", which the instance does not have.')
    index = {customer: i for i, customer in enumerate(instance.customer_ids)}
    customers = np.array([index.get(customer, -1) for customer in result.instance.customer_ids])
    for i in np.flatnonzero(customers < 0)[:1].tolist():
        raise InputError(f'The plan has the customer "{result.instance.customer_ids[i]}", and the instance does not.')
    flows = result.solution.flows()
    renumbered = Shares(customers[flows.customers], sites[flows.sites], flows.fractions)
    return Solution.from_flows(instance.n, sites[result.open_sites], renumbered)


def _checked(instance: Instance, solution: Solution) -> Result:
    """A site that serves someone is shown as open, though the plan's own list may leave it out."""
    return replace(checked_result(instance, solution), open_sites=_in_use(solution))


def _in_use(solution: Solution) -> np.ndarray:
    return np.union1d(solution.open_sites, solution.flows().sites)

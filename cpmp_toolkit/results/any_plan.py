"""A plan from anywhere as a Result, even if it breaks rules or has another number of sites."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.check import Violation
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Shares, Solution
from cpmp_toolkit.results.result import Result
from cpmp_toolkit.results.result_file import checked_result, load_result
from cpmp_toolkit.results.solution_input import Given, as_solution, require_instance
from cpmp_toolkit.results.stored_solution import stored_fields

_with_every_site: WeakKeyDictionary[Instance, Instance | None] = WeakKeyDictionary()
"""Reading an instance again can take seconds, and each output asks for the baseline."""


def as_plan(instance: Instance, given: Given) -> Result:
    """The plan, judged with the number of sites that it opens. A stored bound is kept if it holds there."""
    require_instance(instance)
    if isinstance(given, Result) and given.instance is instance and given.objective is not None:
        return given
    opened = stored_fields(Path(given)).get("open_sites") if isinstance(given, str | os.PathLike) else None
    if isinstance(given, str | os.PathLike) and isinstance(opened, list) and 1 <= len(opened) <= instance.m:
        return as_reported(_with_count(instance, len(opened)), Path(given))
    return as_baseline(instance, given)


def as_reported(instance: Instance, path: Path) -> Result:
    """The plan under the instance's own p. Only a feasible table is made up to p with sites that serve nobody."""
    try:
        result = load_result(path, instance, allow_broken=True)
    except InputError:
        if (excluded := _with_excluded_sites(instance, path)) is None:
            raise
        return excluded
    return _checked(instance, _as_it_stands(instance, path)) if result.violations else result


def as_baseline(instance: Instance, given: Given) -> Result:
    """Like `as_plan`, for a plan whose bound is of no interest."""
    try:
        return _by_own_count(require_instance(instance), given)
    except InputError:
        if not isinstance(instance, Instance) or (excluded := _with_excluded_sites(instance, given)) is None:
            raise
        return excluded


def _by_own_count(instance: Instance, given: Given) -> Result:
    solution = _as_it_stands(instance, given)
    return _checked(_with_count(instance, len(_in_use(solution))), solution)


def _with_count(instance: Instance, count: int) -> Instance:
    return instance.with_p(count) if instance.p_rule == "fixed" and 0 < count != instance.p else instance


def _with_excluded_sites(instance: Instance, given: Given) -> Result | None:
    """A plan that opens a site which the options leave out, on the instance with every site. None if it is not that."""
    if not isinstance(given, str | os.PathLike | Result) or not instance.labels.left_out_sites:
        return None
    if instance not in _with_every_site:
        _with_every_site[instance] = _read_every_site(instance)
    if (whole := _with_every_site[instance]) is None:
        return None
    result, left_out = _by_own_count(whole, given), set(instance.labels.left_out_sites)
    opened = [whole.site_ids[j] for j in result.open_sites.tolist()]
    broken = [
        Violation("excluded site", f"site {site} is open, and is excluded") for site in opened if site in left_out
    ]
    return replace(result, status="broken", violations=(*broken, *result.violations)) if broken else None


def _read_every_site(instance: Instance) -> Instance | None:
    from cpmp_instances.readers import read_instance

    if (origin := instance.labels.origin) is None:
        return None
    arguments = {name: value for name, value in origin.options.items() if name not in ("exclude", "site_where")}
    arguments |= {name: file.path for name, file in origin.inputs.items()}
    if arguments.get("blank_capacity") == "skip":
        arguments["blank_capacity"] = "none"
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # they have been given once
            whole = read_instance(arguments.pop("instance"), **arguments)
    except InputError:
        return None
    return whole if list(whole.customer_ids) == list(instance.customer_ids) else None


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


def _in_use(solution: Solution) -> Ints:
    return np.union1d(solution.open_sites, solution.flows().sites)

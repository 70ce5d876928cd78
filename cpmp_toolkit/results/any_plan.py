"""A plan from anywhere as a Result, even if it breaks rules or has another number of sites."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.results.excluded_sites import exclusions_broken, with_every_site
from cpmp_toolkit.results.result import Result
from cpmp_toolkit.results.result_file import checked_result, load_result
from cpmp_toolkit.results.solution_input import Given, as_solution, joined_by_ids, require_instance
from cpmp_toolkit.results.stored_solution import stored_fields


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
    except InputError as error:
        return _with_excluded_sites(instance, path, error)
    return _checked(instance, _as_it_stands(instance, path)) if result.violations else result


def as_baseline(instance: Instance, given: Given) -> Result:
    """Like `as_plan`, for a plan whose bound is of no interest."""
    require_instance(instance)
    try:
        return _by_own_count(instance, given)
    except InputError as error:
        return _with_excluded_sites(instance, given, error)


def _by_own_count(instance: Instance, given: Given) -> Result:
    solution = _as_it_stands(instance, given)
    return _checked(_with_count(instance, len(_in_use(solution))), solution)


def _with_count(instance: Instance, count: int) -> Instance:
    return instance.with_p(count) if instance.p_rule == "fixed" and 0 < count != instance.p else instance


def _with_excluded_sites(instance: Instance, given: Given, error: InputError) -> Result:
    """A plan that opens an excluded site, on the instance with every site. Raises `error` if that was not its cause."""
    if not isinstance(given, str | os.PathLike | Result):
        raise error
    whole = with_every_site(instance, error)
    result = _by_own_count(whole, given)
    if not (broken := exclusions_broken(instance, whole, result.open_sites)):
        raise error
    return replace(result, status="broken", violations=(*broken, *result.violations))


def _as_it_stands(instance: Instance, given: Given) -> Solution:
    if isinstance(given, Result) and given.objective is not None:
        return joined_by_ids(given, instance)
    return as_solution(instance.with_p(1), given)


def _checked(instance: Instance, solution: Solution) -> Result:
    """A site that serves someone is shown as open, though the plan's own list may leave it out."""
    return replace(checked_result(instance, solution), open_sites=_in_use(solution))


def _in_use(solution: Solution) -> Ints:
    return np.union1d(solution.open_sites, solution.flows().sites)

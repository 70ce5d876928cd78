"""The paper's building blocks, for those who write a framework of their own.

Each takes a solution in any form that `verify` takes, leaves it as it is, and returns a new, checked one.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from numbers import Real
from weakref import WeakKeyDictionary

import numpy as np

from cpmp_heuristics import repair as repairing
from cpmp_heuristics.paper.dense import dense_problem, refuse_if_too_large
from cpmp_heuristics.paper.local_search import LocalSearch
from cpmp_heuristics.problem import MATRIX, Problem, make_problem
from cpmp_instances.check import check_solution
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.engine.presolve.shortlist import shortlisted
from cpmp_toolkit.methods import refuse_variants
from cpmp_toolkit.results.solution_input import Given, as_solution, require_instance

_CURE = "Use solve with start= instead."
_problems: WeakKeyDictionary[Instance, Problem] = WeakKeyDictionary()
"""A framework calls the blocks many times on one instance, and preparing it takes longer than a search."""


def kns_kms(instance: Instance, solution: Given, *, time_limit: float | None = None) -> Solution:
    """Improve a feasible solution by chains of nodeshifts and of medianshifts, until neither kind improves it."""
    return _local_search(instance, solution, "kns-kms", time_limit)


def bins_bims(instance: Instance, solution: Given, *, time_limit: float | None = None) -> Solution:
    """Improve a feasible solution by the best single nodeshifts and medianshifts, until none improves it."""
    return _local_search(instance, solution, "bins-bims", time_limit)


def repair(
    instance: Instance, solution: Given, *, seed: int | np.random.Generator = 0, time_limit: float | None = None
) -> Solution | None:
    """A feasible solution near the given one, which may break any rule; -1 marks a customer without a site.

    None if none was found, which is no proof that there is none.
    """
    refuse_variants(require_instance(instance), "repair", _CURE)
    given, should_stop = as_solution(instance, solution), _deadline(time_limit)
    whole = isinstance(seed, int | np.integer) and not isinstance(seed, bool) and seed >= 0
    if not whole and not isinstance(seed, np.random.Generator):
        raise InputError(f"seed is {seed!r}. Give a whole number, zero or more, or a numpy Generator.")
    if instance not in _problems:
        _problems[instance] = make_problem(shortlisted(instance, None)[0])
    repaired = repairing.repair(_problems[instance], given, np.random.default_rng(seed), should_stop)
    return None if repaired is None else _checked(instance, repaired)


def _local_search(instance: Instance, solution: Given, name: str, time_limit: float | None) -> Solution:
    refuse_variants(require_instance(instance), name.replace("-", "_"), _CURE)
    given, should_stop = as_solution(instance, solution), _deadline(time_limit)
    refuse_if_too_large(instance, name.replace("-", "_"))
    if violations := check_solution(instance, given).violations:
        raise InputError(f"The solution is not feasible: {violations[0].message}. Pass it through repair first.")
    problem = _problems.get(instance)
    if problem is None or problem.kind != MATRIX:
        problem = dense_problem(instance, should_stop)
    if problem is not None:
        _problems[instance] = problem
        improved = _checked(instance, LocalSearch(problem, name, should_stop).improve(given).solution)
        if improved is not None:
            return improved
    return Solution(np.sort(given.open_sites), given.assignment)


def _checked(instance: Instance, solution: Solution) -> Solution | None:
    """The search and the check add loads in different orders. On the very edge of the tolerance, the check decides."""
    feasible = check_solution(instance, solution).feasible
    return Solution(np.sort(solution.open_sites), solution.assignment) if feasible else None


def _deadline(time_limit: float | None) -> Callable[[], bool]:
    if time_limit is not None and (
        isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not time_limit > 0
    ):
        raise InputError(f"time_limit is {time_limit!r}. Give seconds, more than zero, or None for no limit.")
    end = math.inf if time_limit is None else time.perf_counter() + time_limit
    return lambda: time.perf_counter() >= end

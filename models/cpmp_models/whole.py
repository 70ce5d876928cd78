"""The model over every pair: solved by HiGHS, or written to a file."""

from __future__ import annotations

import math
import time
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from pulp import LpProblem

from cpmp_instances.arrays import Ints
from cpmp_instances.distances import ListDistances
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.machine import usable_memory
from cpmp_instances.solution import Solution
from cpmp_models import equations
from cpmp_models.arrays import Model
from cpmp_models.highs import Effort
from cpmp_models.pairs import Pairs
from cpmp_models.review import INFEASIBLE, Outcome, solve_reviewed

T = TypeVar("T")

BYTES_PER_PAIR = 3000
"""What a solve holds as HiGHS begins its root node: 2,600 on SJC4a. The tree comes on top."""
MOST_PAIRS = 2_000_000
"""Ten times what HiGHS proves in minutes. A machine with little memory has a lower limit."""
MOST_COUNTED = 20_000_000
"""Up to so many distances are looked at to count the pairs that are allowed; beyond, all are taken to be."""
PAIRS_PER_BLOCK = 500_000
"""Bounds the memory of one block of distances."""
STEPS_PER_LOOK = 64
"""Variables or constraints made between two looks at the clock."""
WRITERS = {".lp": LpProblem.writeLP, ".mps": LpProblem.writeMPS}


class _Stopped(Exception):
    """Time ran out, or the user gave up, while the model was being built."""


def refuse_if_too_large(instance: Instance, who: str, cure: str) -> None:
    listed = isinstance(instance.distances, ListDistances)
    count, most = instance.n * instance.m, int(min(MOST_PAIRS, usable_memory() / BYTES_PER_PAIR))
    if count > most and (listed or count <= MOST_COUNTED):
        count = sum(len(customers) for customers, _ in _allowed(instance))
    if count > most:
        raise InputError(
            f"{who} would need about {count * BYTES_PER_PAIR / 1e9:,.0f} GB of memory for {count:,} pairs of a "
            f"customer and a site, and the limit is {most:,} pairs. {cure}"
        )


def solve_whole(
    instance: Instance,
    effort: Effort,
    start: Solution | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    on_bound: Callable[[float], object] = lambda bound: None,
) -> tuple[Outcome, int]:
    """The outcome, whose bound holds for the whole problem, and the number of branch-and-bound nodes."""
    deadline = time.perf_counter() + effort.seconds
    pairs = all_pairs(instance)
    if pairs.is_plainly_infeasible:
        return INFEASIBLE, 0
    try:
        model = _as_arrays(pairs, lambda: time.perf_counter() >= deadline or effort.should_stop())
    except _Stopped:
        return Outcome(start, 0.0, False), 0
    effort = replace(effort, seconds=deadline - time.perf_counter())
    return solve_reviewed(pairs, model, effort, start, on_solution, on_bound)


def write_model(instance: Instance, path: Path) -> None:
    """In the format of the path's extension, with costs and capacities in the user's own units."""
    problem, pairs = LpProblem("capacitated_p_median"), all_pairs(instance)
    columns = list(equations.variables(problem, pairs))
    problem.setObjective(equations.objective(pairs, columns))
    for name, constraint in equations.constraints(pairs, columns):
        problem.addConstraint(constraint, name)
    WRITERS[path.suffix.lower()](problem, str(path))


def all_pairs(instance: Instance) -> Pairs:
    customers, sites = map(np.concatenate, zip(*_allowed(instance), strict=True))
    return Pairs.of(instance, customers, sites)


def _allowed(instance: Instance) -> Iterator[tuple[Ints, Ints]]:
    """The customers and sites of the pairs that are not forbidden, in blocks."""
    distances = instance.distances
    if isinstance(distances, ListDistances):
        near = distances.values <= instance.max_distance
        yield distances.customers()[near], distances.sites[near]
        return
    rows = max(1, PAIRS_PER_BLOCK // instance.m)
    for first in range(0, instance.n, rows):
        block = np.arange(first, min(instance.n, first + rows))
        at, sites = np.nonzero(np.isfinite(instance.costs(block[:, None], np.arange(instance.m)[None, :])))
        yield block[at], sites


def _as_arrays(pairs: Pairs, should_stop: Callable[[], bool]) -> Model:
    """In place of PuLP's adapter for HiGHS, which is slow, cannot be stopped and drops the warm start."""
    variables = list(_until(should_stop, equations.variables(LpProblem(), pairs)))
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    costs, total = np.zeros(len(variables)), equations.objective(pairs, variables)
    costs[[column_of[id(variable)] for variable in total]] = list(total.values())
    lower, upper, values, counts, columns = array("d"), array("d"), array("d"), array("q"), array("q")
    for _, constraint in _until(should_stop, equations.constraints(pairs, variables)):
        least, most = constraint.getLb(), constraint.getUb()
        lower.append(-math.inf if least is None else least)
        upper.append(math.inf if most is None else most)
        counts.append(len(constraint))
        columns.extend(map(column_of.__getitem__, map(id, constraint.keys())))
        values.extend(constraint.values())
    rows = np.repeat(np.arange(len(counts)), counts)
    return Model(costs, np.array(lower), np.array(upper), rows, np.array(columns), np.array(values), pairs.binary)


def _until(should_stop: Callable[[], bool], items: Iterable[T]) -> Iterator[T]:
    for step, item in enumerate(items):
        if step % STEPS_PER_LOOK == 0 and should_stop():
            raise _Stopped
        yield item

"""The paper's moves read a full matrix of costs. This makes one, or refuses where it would not fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from cpmp_heuristics.paper.frameworks import POPULATION
from cpmp_heuristics.problem import MATRIX, Problem, make_problem
from cpmp_instances.distances import ComputedDistances, ListDistances
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance

MOST_BYTES = 10**9
"""Past this, one pass over the tables outlasts the tenth of a second in which a search must be able to stop."""
MOST_PATHS = 10_000_000
"""Past this many pairs on a network, their shortest paths would take seconds out of the search."""
PATH_SEARCHES_PER_BLOCK = 4
"""Each site takes one search of the whole network, which cannot be stopped."""
PAIRS_PER_BLOCK = 500_000
"""Costs computed at once: more is hardly faster, and takes more memory on the side."""


def refuse_if_too_large(instance: Instance, who: str) -> None:
    n, m, p = instance.n, instance.m, instance.p
    needed = 8 * (n * m + (p + 2 * POPULATION) * n + p * m)
    memory = f"{needed / 1e9:,.2f} GB" if needed >= 1e9 else f"{needed / 1e6:,.0f} MB"
    wants = f"{who} would need {memory} of memory for the costs of all {n:,} customers at all {m:,} sites"
    cure = "Use the method auto (--method auto), which needs no such table."
    if needed > MOST_BYTES:
        raise InputError(f"{wants}, and the limit is {MOST_BYTES / 1e9:g} GB. {cure}")
    if isinstance(instance.distances, ComputedDistances) and n * m > MOST_PATHS:
        raise InputError(f"{wants}, and a shortest path for each pair. {cure}")


def dense_problem(instance: Instance, should_stop: Callable[[], bool]) -> Problem | None:
    """The kernels' view with every cost in its matrix; None if told to stop first."""
    n, m = instance.n, instance.m
    matrix, customers, sites = np.empty((n, m)), np.arange(n)[:, None], np.arange(m)[None, :]
    computed = isinstance(instance.distances, ComputedDistances)
    rows, columns = (n, PATH_SEARCHES_PER_BLOCK) if computed else (max(1, PAIRS_PER_BLOCK // m), m)
    for i, j in product(range(0, n, rows), range(0, m, columns)):
        if (i or j) and should_stop():
            return None
        matrix[i : i + rows, j : j + columns] = instance.costs(customers[i : i + rows], sites[:, j : j + columns])
    no_pairs = ListDistances(np.zeros(n + 1, np.int64), np.empty(0, np.int32), np.empty(0), m)
    return make_problem(replace(instance, distances=no_pairs), dense_pairs=0)._replace(kind=MATRIX, matrix=matrix)

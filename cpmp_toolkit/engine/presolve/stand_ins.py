"""Finds the huge numbers that people write for "no road", by the gap between them and all other costs."""

from __future__ import annotations

import math

import numpy as np

from cpmp_heuristics.problem import LISTS, MATRIX, Problem

LEAST_JUMP = 200.0
"""Distances this many times as long as the next shorter ones are stand-ins. A wrong guess costs one attempt."""
SAMPLED_PAIRS = 200_000


def stand_in_distance(problem: Problem) -> float:
    """A distance between the stand-ins and the real ones; infinite if there seem to be no stand-ins."""
    if problem.kind == MATRIX:
        rows = np.flatnonzero(problem.weight > 0)[:: 1 + problem.matrix.size // SAMPLED_PAIRS]
        distances = (problem.matrix[rows] / problem.weight[rows, None]).ravel()
    elif problem.kind == LISTS:
        distances = problem.list_distance[:: 1 + len(problem.list_distance) // SAMPLED_PAIRS]
    else:
        return math.inf
    distances = np.sort(distances[(distances > 0) & np.isfinite(distances)])
    # Among the very shortest distances, a large ratio is chance.
    distances = distances[len(distances) // 100 + 1 :]
    jumps = np.flatnonzero(distances[1:] > LEAST_JUMP * distances[:-1])
    return float(distances[jumps[0] + 1] / 2) if len(jumps) else math.inf

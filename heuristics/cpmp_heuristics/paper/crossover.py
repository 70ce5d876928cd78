"""The GA's crossover (section 4.2.1 of the paper)."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import inner
from cpmp_instances.solution import Solution


def crossover(problem: Problem, mother: Solution, father: Solution, rng: np.random.Generator) -> Solution:
    """A child with p sites, the required ones among them. It may need repair."""
    n, p = len(problem.demand), problem.p
    child = Solution(np.empty(p, np.int64), np.empty(n, np.int64))
    candidates = np.concatenate((mother.open_sites, father.open_sites))
    _inherit(mother.assignment, father.assignment, candidates, problem.required.copy(), rng.random(n + 2 * p), child)
    return child


@inner
def _inherit(mother: Ints, father: Ints, candidates: Ints, inherited: Flags, draws: Floats, child: Solution) -> None:
    sites, assignment = child
    n, p = len(assignment), len(sites)
    for i in range(n):
        if mother[i] == father[i]:
            inherited[mother[i]] = True
    count = 0
    for j in range(len(inherited)):
        if inherited[j]:
            sites[count] = j
            count += 1
    left = len(candidates)
    while count < p:
        at = int(draws[n + left - 1] * left)
        j = candidates[at]
        left -= 1
        candidates[at] = candidates[left]
        if not inherited[j]:
            inherited[j], sites[count] = True, j
            count += 1
    for i in range(n):
        assignment[i] = mother[i] if mother[i] == father[i] else sites[int(draws[i] * p)]

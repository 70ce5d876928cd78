"""Partition crossover against trying every choice of places."""

import itertools

import numpy as np
import pytest

from cpmp_heuristics.local_search.partition_crossover import best_child
from cpmp_heuristics.problem import make_problem
from cpmp_instances.check import check_solution
from cpmp_toolkit import Instance, Solution

PLACES, SIZE = 6, 4


def parent(rng, counts):
    """In each place, so many of its sites open. Its customers are dealt to them in turn, and chained by that."""
    opened = [SIZE * place + rng.permutation(SIZE)[:count] for place, count in enumerate(counts)]
    return opened, [sites[np.sort(np.arange(SIZE) % len(sites))] for sites in opened]


@pytest.mark.parametrize("p", [12, "any"])
def test_the_child_is_feasible_and_as_good_as_any_choice_of_places(p):
    for seed in range(30):
        rng, n = np.random.default_rng(seed), PLACES * SIZE
        instance = Instance.from_matrix(rng.random((n, n)), p=p, opening_cost=rng.random(n))
        parents = [parent(rng, rng.permutation([1, 1, 2, 2, 3, 3])) for _ in range(2)]
        mixes = [
            Solution(*(np.concatenate([parents[k][part][at] for at, k in enumerate(choice)]) for part in (0, 1)))
            for choice in itertools.product([0, 1], repeat=PLACES)
        ]
        verdicts = [check_solution(instance, mix) for mix in mixes]

        child = best_child(make_problem(instance), mixes[0], mixes[-1])

        assert check_solution(instance, child.solution).feasible, seed
        assert child.objective <= min(verdict.objective for verdict in verdicts if verdict.feasible) + 1e-9, seed

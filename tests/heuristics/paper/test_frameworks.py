from itertools import islice

import numpy as np

from cpmp_heuristics.paper import frameworks
from cpmp_heuristics.paper.crossover import crossover
from cpmp_heuristics.paper.frameworks import Search, genetic_algorithm
from cpmp_heuristics.problem import make_problem
from cpmp_instances.solution import Solution
from problems import planar_instance


def test_a_child_keeps_what_its_parents_share_and_draws_the_rest_from_their_sites():
    problem, rng = make_problem(planar_instance(0, 8, 4)), np.random.default_rng(0)
    problem.required[7] = True
    mother = Solution(np.array([0, 1, 2, 7]), np.array([0, 0, 1, 1, 2, 2, 7, 0]))
    father = Solution(np.array([7, 3, 1, 0]), np.array([0, 1, 3, 7, 3, 0, 1, 0]))
    children = [crossover(problem, mother, father, rng) for _ in range(100)]
    assert {tuple(sorted(child.open_sites)) for child in children} == {(0, 1, 2, 7), (0, 1, 3, 7), (0, 2, 3, 7)}
    assert all(set(child.assignment) <= set(child.open_sites) for child in children)
    assert {(child.assignment[0], child.assignment[7]) for child in children} == {(0, 0)}
    assert {child.assignment[1] for child in children} == {0, 1, 2, 3, 7}


def test_all_but_the_best_mutate_once_the_mean_has_stood_for_n_over_p_generations(monkeypatch):
    monkeypatch.setattr(frameworks, "POPULATION", 6)
    problem = make_problem(planar_instance(0, 20, 4))
    search = Search(problem, "kns-kms", np.random.default_rng(0), lambda: False, lambda solution: True)
    populations, mutants, fittest = [], [], frameworks._fittest
    monkeypatch.setattr(frameworks, "_fittest", lambda each: populations.append(fittest(each)) or populations[-1])
    monkeypatch.setattr(search.local_search, "ignoring_capacities", lambda each: mutants.append(each) or each)
    assert any(mutants for _ in islice(genetic_algorithm(search, None), 200))
    *before, _ = populations
    means = [np.mean([each.objective for each in population]) for population in before]
    assert means.count(means[-1]) == 1 + 20 // 4
    assert [id(each) for each in mutants] == [id(each.solution) for each in before[-1][1:]]

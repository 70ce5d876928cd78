"""The jitted searches against slow ones that work out every gain afresh and cut no chain short."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cpmp_heuristics.paper import nodeshift
from cpmp_heuristics.paper.local_search import LocalSearch
from cpmp_heuristics.paper.medianshift import bims, kms, make_takeovers
from cpmp_heuristics.paper.nodeshift import bins, kns, make_shifts
from cpmp_heuristics.paper.state import load_solution, make_state
from cpmp_heuristics.problem import make_problem
from cpmp_heuristics.repair import repair
from cpmp_instances.check import check
from cpmp_instances.distances import MatrixDistances
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from problems import planar_instance, random_instance


def never():
    return False


class Literal:
    """Figure 1 in plain Python. A solution is (the site of each slot, the slot of each customer)."""

    def __init__(self, instance):
        self.instance = instance
        self.cost = instance.costs(np.arange(instance.n)[:, None], np.arange(instance.m)[None, :]).tolist()
        self.demand, self.own = instance.demands.tolist(), instance.own_customers.tolist()

    def holds(self, site, customers):
        return sum(self.demand[i] for i in customers) <= self.instance.load_limits[site]

    def nodeshifts(self, sites, slots, locked):
        for i, here in enumerate(slots):
            if i in locked or self.own[sites[here]] == i:
                continue
            for k, j in enumerate(sites):
                joined = [i, *(c for c, slot in enumerate(slots) if slot == k)]
                if k != here and self.cost[i][j] < math.inf and self.holds(j, joined):
                    yield self.cost[i][sites[here]] - self.cost[i][j], (sites, [*slots[:i], k, *slots[i + 1 :]]), {i}

    def medianshifts(self, sites, slots, locked):
        for k, old in enumerate(sites):
            cluster = [i for i, slot in enumerate(slots) if slot == k]
            for j in range(self.instance.m):
                if j in sites or {old, j} & locked or self.instance.required[old] or self.own[j] not in [-1, *cluster]:
                    continue
                gain = sum(self.cost[i][old] for i in cluster) - sum(self.cost[i][j] for i in cluster)
                if gain > -math.inf and self.holds(j, cluster):
                    yield gain, ([*sites[:k], j, *sites[k + 1 :]], slots), {old, j}

    def chain(self, moves, s):
        """Lines 3 to 16, and 23."""
        s_best, g, g_max, locked = s, 0, 0, set()
        while move := max(moves(*s, locked), key=lambda move: move[0], default=None):
            delta, s, used = move
            g, locked = g + delta, locked | used
            if g > g_max + 1e-7:
                s_best, g_max = s, g
        return s_best

    def descent(self, moves, s):
        while (move := max(moves(*s, set()), key=lambda move: move[0], default=None)) and move[0] > 1e-7:
            s = move[1]
        return s

    def alternate(self, step, s):
        while (after := step(self.medianshifts, step(self.nodeshifts, s))) != s:
            s = after
        return s


def feasible_starts(count):
    """Over the whole data model, far from any local optimum."""
    for seed in range(count):
        instance, rng = random_instance(seed, most_customers=15, most_sites=9), np.random.default_rng(seed)
        sites = rng.choice(instance.m, instance.p, replace=False)
        start = repair(make_problem(instance), Solution(sites, rng.choice(sites, instance.n)), rng, never)
        if start is not None:
            yield instance, start


@pytest.fixture(scope="module")
def starts():
    return list(feasible_starts(250))


def in_slots(solution):
    sites = solution.open_sites.tolist()
    return sites, [sites.index(j) for j in solution.assignment]


@pytest.mark.parametrize(
    ("step", "how", "moves"),
    [
        (kns, "chain", "nodeshifts"),
        (bins, "descent", "nodeshifts"),
        (kms, "chain", "medianshifts"),
        (bims, "descent", "medianshifts"),
    ],
)
def test_each_step_makes_the_moves_of_the_literal_one(starts, step, how, moves):
    improved = 0
    for instance, start in starts:
        literal, problem = Literal(instance), make_problem(instance)
        state = make_state(problem)
        load_solution(state, *start, np.empty(instance.m, np.int64))
        if moves == "nodeshifts":
            changed = step(state, make_shifts(problem.demand, instance.p), never)
        else:
            changed = step(state, make_takeovers(instance.m, instance.p))
        expected = getattr(literal, how)(getattr(literal, moves), in_slots(start))
        assert (state.sites.tolist(), state.slot.tolist()) == expected
        assert changed == (expected != in_slots(start))
        improved += changed
    assert improved > 50


@pytest.mark.parametrize(("name", "how"), [("kns-kms", "chain"), ("bins-bims", "descent")])
@pytest.mark.parametrize("work", [1, nodeshift.WORK_PER_CALL])
def test_a_whole_search_ends_where_the_literal_one_does_however_often_it_pauses(starts, name, how, work, monkeypatch):
    monkeypatch.setattr(nodeshift, "WORK_PER_CALL", work)
    for instance, start in starts:
        literal = Literal(instance)
        objective, solution = LocalSearch(make_problem(instance), name, never).improve(start)
        assert in_slots(solution) == literal.alternate(getattr(literal, how), in_slots(start))
        verdict = check(instance, solution.assignment, solution.open_sites)
        assert verdict.feasible
        assert objective == pytest.approx(verdict.objective)


def test_kns_improves_a_solution_that_bins_cannot():
    # Customer 1 would save 9 at site 0, which is full until customer 0 steps aside at a loss of 1.
    distances = MatrixDistances(np.array([[1.0, 2], [1, 10]]))
    problem = make_problem(Instance(distances, np.ones(2), [1, 2], 2, np.ones(2), np.zeros(2), np.full(2, -1)))
    start = Solution(np.arange(2), np.arange(2))
    assert LocalSearch(problem, "bins-bims", never).improve(start).objective == 11
    objective, solution = LocalSearch(problem, "kns-kms", never).improve(start)
    assert (objective, solution.assignment.tolist()) == (3, [1, 0])


def planar_start(instance):
    nobody = Solution(np.arange(instance.p), np.full(instance.n, -1))
    return repair(make_problem(instance), nobody, np.random.default_rng(0), never)


@pytest.mark.parametrize("name", ["kns-kms", "bins-bims"])
@pytest.mark.parametrize("scale", [2.0**-40, 2.0**32])
def test_the_unit_of_distance_changes_no_move(name, scale):
    instance = planar_instance(1, 60, 6)
    scaled = replace(instance, distances=MatrixDistances(instance.distances.dense() * scale))
    start = planar_start(instance)
    one, other = (LocalSearch(make_problem(each), name, never).improve(start) for each in (instance, scaled))
    assert other.objective == one.objective * scale
    assert (one.solution.assignment == other.solution.assignment).all()


@pytest.mark.parametrize("name", ["kns-kms", "bins-bims"])
def test_a_search_that_is_stopped_in_mid_chain_is_feasible_and_no_worse(name, monkeypatch):
    monkeypatch.setattr(nodeshift, "WORK_PER_CALL", 1)
    instance = planar_instance(2, 60, 6, fill=0.95)
    start, objectives = planar_start(instance), []
    for pauses in range(60):
        answers = iter([False] * pauses)
        search = LocalSearch(make_problem(instance), name, lambda answers=answers: next(answers, True))
        solution = search.improve(start).solution
        verdict = check(instance, solution.assignment, solution.open_sites)
        assert verdict.feasible
        objectives.append(verdict.objective)
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] < objectives[0] <= check(instance, start.assignment, start.open_sites).objective

"""Finds the first feasible solution by ever heavier means, or proves that there is none."""

from __future__ import annotations

import itertools
import math
from copy import copy
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import Candidate
from cpmp_heuristics.local_search.flow_heuristic import FlowHeuristic
from cpmp_heuristics.local_search.islands import find_archipelago, sites_by_island
from cpmp_heuristics.local_search.penalty_search import PENALTY, penalty_search
from cpmp_heuristics.local_search.site_count import first_sites
from cpmp_heuristics.neighbours import costs_to, nearest
from cpmp_heuristics.problem import without_longer
from cpmp_heuristics.relaxation.range_search import gather, make_site_index
from cpmp_instances.arrays import Ints
from cpmp_instances.infeasibility import only_the_mip_can_tell
from cpmp_instances.solution import Solution
from cpmp_toolkit.engine.island_search import IslandSearch
from cpmp_toolkit.engine.lower_bound import LowerBound
from cpmp_toolkit.engine.mip_turns import MIP
from cpmp_toolkit.engine.presolve.presolved import Presolved
from cpmp_toolkit.engine.presolve.stand_ins import stand_in_distance


class OpeningParameters(NamedTuple):
    """The work of each attempt at a first solution."""

    quick_sweeps: int = 10
    """Of the local search. Few do, since the first answer is soon replaced by one that the relaxation guides."""
    most_patience: int = 8
    """Failed interchanges in a row that end the search for sites. It doubles with each attempt, up to this."""
    sweeps: int = 200
    """Moves of annealing for each customer, which double with each attempt."""
    mip_seconds: float = 0.6
    """The MIP's first allowance, which doubles with each attempt. More delays the next heuristic attempt."""
    mip_nodes: int = 100
    """The MIP's first allowance where the run must repeat."""
    narrower_share: float = 0.2
    """Of those, for a problem without its stand-ins, which may well have no solution."""
    small_pairs: int = 6000
    """A problem up to this size goes to the MIP after a brief repair, since HiGHS mostly decides it at once."""
    brief_repair: int = 30
    """How often that repair may ask whether to stop."""
    most_doublings: int = 20
    """The allowance stops doubling here, short of overflow."""


OPENING = OpeningParameters()


def find_first_solution(presolved: Presolved) -> None:
    """Offer a solution to the run, unless that ends first. Stand-ins for "no road" count as forbidden at first."""
    limit, found = stand_in_distance(presolved.problem), None
    if limit < math.inf and not presolved.instance.allows_unserved:
        narrower = copy(presolved)
        narrower.problem = without_longer(presolved.problem, limit)
        found = first_solution(narrower, whole=False)
    found = found or first_solution(presolved)
    if found is None:
        return
    presolved.offer(found.solution)
    rng = np.random.default_rng(presolved.run.settings.seed)
    sites = sites_by_island(presolved.problem, presolved.neighbours, found.solution, rng)
    if sites is not None and (found := _by_local_search(presolved, sites, OPENING.brief_repair, rng)):
        presolved.offer(found.solution)


def first_solution(presolved: Presolved, *, whole: bool = True) -> Candidate | None:
    """None if the run ends first. A problem that is not `whole` gets one attempt, and nothing is proven from it."""
    run, problem, neighbours = presolved.run, presolved.problem, presolved.neighbours
    rng = np.random.default_rng(run.settings.seed)
    lower_bound: LowerBound | None = None
    heuristic: FlowHeuristic | None = None
    apart: IslandSearch | None = None
    for attempt in itertools.count():
        sites = first_sites(problem, neighbours, rng, attempt)
        mip_first = attempt == 0 and presolved.instance.n * presolved.instance.m <= OPENING.small_pairs
        found = _by_local_search(presolved, sites, OPENING.brief_repair if mip_first else PENALTY.repair_calls, rng)
        if found is None and mip_first and not run.should_stop():
            found, infeasible = _by_mip(presolved, attempt, whole)
            if infeasible and not whole:
                return None
        if found is None and not run.should_stop():
            if attempt == 0 and (islands := find_archipelago(problem, neighbours, sites)):
                apart = IslandSearch(presolved, islands, rng)
            found = apart.first_solution(len(sites), run.should_stop) if apart else None
        if found is None and not run.should_stop():
            heuristic = heuristic or FlowHeuristic(problem, neighbours, make_site_index(problem), rng)
            found = _by_flow(presolved, heuristic, sites, attempt)
        if found is None and not run.should_stop():
            lower_bound = lower_bound or LowerBound(presolved, sites, None, rng)
            bounded = lower_bound.advance(math.inf, run.should_stop)
            if whole:
                presolved.raise_bound(bounded.bound)
            found = bounded.found or _by_mip(presolved, attempt + 1, whole)[0]
            run.iterations += 1
        if found is not None or run.should_stop() or not whole:
            break
    return found


def _by_local_search(
    presolved: Presolved, sites: Ints, repair_calls: int, rng: np.random.Generator
) -> Candidate | None:
    problem = presolved.problem
    covered = np.isfinite(costs_to(problem, sites, nearest(problem, sites, 1))).all()
    return penalty_search(
        problem,
        presolved.neighbours,
        sites,
        sweeps=OPENING.quick_sweeps,
        repair_with=rng if covered and not problem.split else None,
        repair_calls=repair_calls,
        should_stop=presolved.run.should_stop,
    )


def _by_flow(presolved: Presolved, heuristic: FlowHeuristic, sites: Ints, attempt: int) -> Candidate | None:
    should_stop, growth = presolved.run.should_stop, 2 ** min(attempt, OPENING.most_doublings)
    flow = heuristic.flow_on(sites, None, should_stop)
    if flow is None or should_stop():
        return None
    flow = heuristic.choose_sites(flow, sites[:0], min(growth, OPENING.most_patience), should_stop, any_will_do=True)
    moves = OPENING.sweeps * growth * presolved.instance.n
    return heuristic.assign(flow, 0, should_stop) or heuristic.assign(flow, moves, should_stop)


def _by_mip(presolved: Presolved, attempt: int, whole: bool) -> tuple[Candidate | None, bool]:
    """A solution if HiGHS finds one, and whether it has shown that there is none on the pairs at hand."""
    from cpmp_models.reduced import solve_pairs

    run, problem, instance = presolved.run, presolved.problem, presolved.instance
    core = gather(
        problem,
        make_site_index(problem),
        np.arange(len(problem.capacity)),
        np.full(instance.n, np.inf),
        MIP.most_pairs,
    )
    if core is None:
        return None, False
    found: list[Solution] = []
    growth = 2 ** min(attempt, OPENING.most_doublings) if whole else OPENING.narrower_share
    seconds, nodes = presolved.allowance(OPENING.mip_seconds * growth, math.ceil(OPENING.mip_nodes * growth))
    outcome = solve_pairs(
        instance,
        *presolved.real_pairs(core),
        seconds=seconds,
        node_limit=nodes,
        should_stop=lambda: bool(found) or run.should_stop(),
        on_solution=found.append,
        seed=attempt,
    )
    if outcome.bound == math.inf and presolved.omitted is None and whole:
        run.prove_infeasible(only_the_mip_can_tell(run.instance))
    solution = found[0] if found else outcome.solution
    return None if solution is None else presolved.candidate(solution), outcome.bound == math.inf

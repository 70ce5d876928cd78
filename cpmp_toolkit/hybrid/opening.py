"""The first feasible solution, by ever heavier means, or the proof that there is none."""

from __future__ import annotations

import itertools
import math

import numpy as np

from cpmp_heuristics.lagrange.core import pairs_of
from cpmp_heuristics.lagrange.gather import gather, make_site_index
from cpmp_heuristics.seeding import sites_by_demand
from cpmp_heuristics.settle import Priced, settle
from cpmp_instances.infeasibility import only_the_mip_can_tell
from cpmp_instances.solution import Solution
from cpmp_toolkit.hybrid.bounding import Bounding
from cpmp_toolkit.hybrid.proving import MIP_PAIRS
from cpmp_toolkit.hybrid.workspace import Workspace

QUICK_SWEEPS = 10
"""Few, since the first answer is soon replaced by one that the relaxation guides."""
MIP_SECONDS, MIP_NODES = 0.5, 100
"""The MIP's first allowance, which doubles with each attempt. Nodes count where the run must repeat."""
MOST_DOUBLINGS = 20


def first_solution(space: Workspace) -> Priced | None:
    """None if the run ends first."""
    run, problem, nearness = space.run, space.problem, space.nearness
    rng = np.random.default_rng(run.settings.seed)
    bounding: Bounding | None = None
    for attempt in itertools.count():
        sites = sites_by_demand(problem, nearness, rng)
        found = settle(problem, nearness, sites, sweeps=QUICK_SWEEPS, repair_with=rng, should_stop=run.should_stop)
        if found is None and not run.should_stop():
            bounding = bounding or Bounding(space, sites, None, rng)
            bounded = bounding.advance(math.inf, run.should_stop)
            space.raise_bound(bounded.bound)
            found = bounded.found or _by_mip(space, attempt)
            run.iterations += 1
        if found is not None or run.should_stop():
            break
    return found


def _by_mip(space: Workspace, attempt: int) -> Priced | None:
    from cpmp_models.reduced import solve_pairs

    run, problem, instance = space.run, space.problem, space.instance
    core = gather(problem, make_site_index(problem), np.arange(instance.m), np.full(instance.n, np.inf), MIP_PAIRS)
    if core is None:
        return None
    found: list[Solution] = []
    growth = 2 ** min(attempt, MOST_DOUBLINGS)
    seconds, nodes = space.allowance(MIP_SECONDS * growth, MIP_NODES * growth)
    outcome = solve_pairs(
        instance,
        *pairs_of(core),
        seconds=seconds,
        node_limit=nodes,
        should_stop=lambda: bool(found) or run.should_stop(),
        on_solution=found.append,
        seed=attempt,
    )
    if outcome.bound == math.inf and space.horizon is None:
        run.prove_infeasible(only_the_mip_can_tell(run.instance))
    solution = found[0] if found else outcome.solution
    return None if solution is None else space.priced(solution)

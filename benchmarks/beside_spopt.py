"""One problem in spopt and here, with the same time limit. spopt weighs each distance by demand, so both do.

python benchmarks/beside_spopt.py SECONDS FILE [SITES P]     (after pip install spopt)
"""

from __future__ import annotations

import sys
import time

import numpy as np
import pulp
from spopt.locate import PMedian

from cpmp_toolkit import Instance, read_instance, solve, verify

RELATIVE_GAP = 1e-6
"""What we call optimal."""


def by_spopt(instance: Instance, seconds: float) -> str:
    """HiGHS gets the whole time limit; building the model comes on top, and counts in the seconds shown."""
    distances, started = instance.distances.dense(), time.perf_counter()
    model = PMedian.from_cost_matrix(distances, instance.demands, instance.p, facility_capacities=instance.capacities)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=seconds, gapRel=RELATIVE_GAP))
    taken, highs = time.perf_counter() - started, model.problem.solverModel
    if not highs.getSolution().value_valid:
        return f"no solution, {taken:.1f} s"
    verdict = verify(instance, np.vectorize(pulp.value)(model.cli_assgn_vars).argmax(axis=1))
    state = "feasible" if verdict.feasible else "NOT FEASIBLE"
    return f"{state} {verdict.objective:,.2f}, proven gap {100 * highs.getInfo().mip_gap:.2f}%, {taken:.1f} s"


def by_us(instance: Instance, seconds: float) -> str:
    result = solve(instance, time_limit=seconds)
    return f"{result.status} {result.objective:,.2f}, proven gap {result.gap_percent:.2f}%, {result.seconds:.1f} s"


if __name__ == "__main__":
    limit, path, *rest = sys.argv[1:]
    problem = read_instance(path, weighted=True, **({"sites": rest[0], "p": int(rest[1])} if rest else {}))
    print(f"{problem.n} customers, {problem.m} sites, p = {problem.p}")
    print("  cpmp: ", by_us(problem, float(limit)), flush=True)
    print("  spopt:", by_spopt(problem, float(limit)), flush=True)

"""What becomes of a start that is not feasible."""

from __future__ import annotations

import numpy as np

from cpmp_instances.check import check
from cpmp_instances.distances import MatrixDistances
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.run import Run


def start_complaint(instance: Instance, start: Solution) -> str:
    first, *others = check(instance, start.assignment, start.open_sites).violations
    more = f", and {len(others):,} more" if others else ""
    return f"The start is not feasible ({first.message}{more}). The search begins by repairing it."


def warm_up_repair() -> None:
    """Compile or load repair's kernels, on two customers that overload one of two sites."""
    ones = np.ones(2)
    tiny = Instance(MatrixDistances(np.ones((2, 2))), ones, ones, 2, ones, np.zeros(2, bool), np.full(2, -1))
    from cpmp_heuristics.problem import make_problem
    from cpmp_heuristics.repair import repair

    repair(make_problem(tiny), Solution(np.arange(2), np.zeros(2, np.int64)), np.random.default_rng(0), lambda: False)


def begin_from(run: Run, start: Solution) -> None:
    """Offer the repaired start. If repair fails, the method begins as it would have without one."""
    from cpmp_heuristics.problem import make_problem
    from cpmp_heuristics.repair import repair

    repaired = repair(make_problem(run.instance), start, np.random.default_rng(run.settings.seed), run.should_stop)
    if repaired is not None:
        run.offer(repaired)

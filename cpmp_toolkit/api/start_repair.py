"""What becomes of a start that is not feasible."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from cpmp_instances.check import check
from cpmp_instances.errors import InputWarning
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.runtime.run import Run

REPAIR_SHARE = 0.5
"""Of the time limit. A start beyond repair must leave the method time to find its own."""


def start_complaint(instance: Instance, start: Solution) -> str:
    first, *others = check(instance, start.assignment, start.open_sites).violations
    more = f", and {len(others):,} more" if others else ""
    return f"The start is not feasible ({first.message}{more}). The search begins by repairing it."


def warm_up_repair() -> None:
    from cpmp_heuristics.repair import warm_up  # numba is loaded only where it is needed

    warm_up()


def begin_from(run: Run, start: Solution) -> None:
    """Offer the repaired start. If repair fails, the method begins as it would have without one."""
    seconds = REPAIR_SHARE * run.seconds_left
    repaired = _repaired(run.instance, start, run.settings.seed, lambda: run.seconds > seconds or run.should_stop())
    if repaired is None or not run.offer(repaired):
        warnings.warn("The start could not be repaired. The search goes on without it.", InputWarning, stacklevel=1)


def _repaired(instance: Instance, start: Solution, seed: int, should_stop: Callable[[], bool]) -> Solution | None:
    from cpmp_heuristics.problem import make_problem
    from cpmp_heuristics.repair import repair
    from cpmp_toolkit.engine.shortlist import shortlisted

    return repair(make_problem(shortlisted(instance, start)[0]), start, np.random.default_rng(seed), should_stop)

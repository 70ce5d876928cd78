"""Finds the distance limit to advise: the shortest at which the quick tests find no fault."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from cpmp_instances.infeasibility import reach
from cpmp_instances.infeasibility.pairs import out_of_reach
from cpmp_instances.infeasibility.wording import with_unit
from cpmp_instances.instance import Instance

DIGITS = 6
"""Of the figure that is advised."""
BISECTION_SECONDS = 2.0
"""After this long the figure is no longer made smaller. It has passed the tests all the same."""


def wider(instance: Instance) -> str:
    """What to do about pairs out of reach, to follow ", or "."""
    if instance.max_distance == math.inf or out_of_reach(replace(instance, max_distance=math.inf)):
        return "add the missing distances or roads"
    limit, is_least = _passing_limit(instance)
    return f"raise --max-distance to {'at least ' * is_least}{with_unit(instance, limit)}"


def _passing_limit(instance: Instance) -> tuple[float, bool]:
    """By doubling and bisection, for an instance that passes without a limit. Also whether the bisection ended."""

    def passes(limit: float) -> bool:
        return out_of_reach(replace(instance, max_distance=limit)) is None

    end, failing = time.perf_counter() + BISECTION_SECONDS, instance.max_distance
    nearest = reach.nearest_distances(instance)
    if nearest is not None and nearest.max() > failing and passes(failing := _rounded_up(nearest.max())):
        return failing, True
    factor = 2.0
    while not passes(passing := _rounded_up(factor * failing or 1.0)):
        failing, factor = passing, min(factor * factor, 1e6)
    while time.perf_counter() < end:
        middle = _rounded_up((failing + passing) / 2)
        if not failing < middle < passing:
            return passing, True
        failing, passing = (failing, middle) if passes(middle) else (middle, passing)
    return passing, False


def _rounded_up(value: float) -> float:
    nearest = float(f"{value:.{DIGITS}g}")
    if nearest >= value:
        return nearest
    return float(f"{nearest + 10.0 ** (math.floor(math.log10(value)) - DIGITS + 1):.{DIGITS}g}")

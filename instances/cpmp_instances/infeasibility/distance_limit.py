"""Finds the distance limit to advise: the shortest at which the quick tests find no fault."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial

from cpmp_instances.infeasibility import reach
from cpmp_instances.infeasibility.least_loads import too_little_in_reach
from cpmp_instances.infeasibility.pairs import short_of_room
from cpmp_instances.instance import Instance

DIGITS = 6
"""The significant digits of the distance limit that is advised."""
BISECTION_SECONDS = 2.0
"""After this long the figure is no longer made smaller. It has passed the tests all the same."""


def or_reach_farther(instance: Instance) -> str:
    """What to do about pairs out of reach, to follow another cure. Empty if reach is not what is lacking."""
    if instance.max_distance == math.inf or not _passes(instance, math.inf):
        return ", or add the missing distances or roads" if reach.has_missing_pairs(instance) else ""
    limit, is_least = _passing_limit(instance)
    # The figure has no thousands separators, so that it can be typed as it stands.
    return f", or raise --max-distance to {'at least ' * is_least}{limit:.15g} {instance.labels.unit}".rstrip()


def _passes(instance: Instance, limit: float) -> bool:
    """Whether the tests that a wider limit can satisfy find no fault."""
    wider = replace(instance, max_distance=limit)
    return (wider.allows_unserved or not short_of_room(wider)) and not too_little_in_reach(wider)


def _passing_limit(instance: Instance) -> tuple[float, bool]:
    """By doubling and bisection, for an instance that passes without a limit. Also whether the bisection ended."""
    passes = partial(_passes, instance)
    end, failing = time.perf_counter() + BISECTION_SECONDS, instance.max_distance
    nearest = None if instance.allows_unserved else reach.nearest_distances(instance)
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

"""The distances for which a report gives the share of the people within reach."""

from __future__ import annotations

import math
from collections.abc import Iterable

from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.units import parse_distance
from cpmp_toolkit.results.figures import Plan

Within = float | str | Iterable[float | str] | None
"""As users give it: numbers in the instance's unit, or text such as "2km"."""

HEADLINE_PERCENTILE = 80
"""By default the headline distance is the round one nearest to what this share of the served people go."""


def check_within(instance: Instance, given: Within) -> tuple[float, ...]:
    """The given distances in the instance's unit, in their order and without repeats."""
    values = () if given is None else [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    distances = []
    for value in values:
        distances.append(parse_distance("--within", value, instance.labels.unit))
        if not 0 <= distances[-1] < math.inf:
            raise InputError(f"--within is {value}. Give a finite distance, zero or more.")
    return tuple(dict.fromkeys(distances))


def within_distances(plan: Plan, given: Within = ()) -> tuple[float, ...]:
    """The given distances, or else up to three round ones that suit the plan. The first is that of the headline."""
    if distances := check_within(plan.instance, given):
        return distances
    typical = plan.percentile(HEADLINE_PERCENTILE) or plan.longest_trip
    if not typical > 0:
        return ()
    power = math.floor(math.log10(typical))
    ladder = [float(f"{step}e{exponent}") for exponent in range(power - 1, power + 2) for step in (1, 2, 5)]
    at = min(range(1, len(ladder) - 1), key=lambda k: abs(math.log(ladder[k] / typical)))
    return (ladder[at], ladder[at - 1], ladder[at + 1])[: 3 if ladder[at] < plan.longest_trip else 2]

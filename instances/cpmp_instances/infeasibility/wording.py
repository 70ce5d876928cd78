"""Phrases that the explanations share."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from cpmp_instances.arrays import Ints
from cpmp_instances.check import amount
from cpmp_instances.instance import Instance

NAMED = 5
"""How many customers or sites a message names."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def named(noun: str, ids: Sequence[str], which: Ints, remark: Callable[[int], str] | None = None) -> str:
    names = [ids[k] + (f" ({remark(k)})" if remark else "") for k in which[:NAMED].tolist()]
    more = f" and {len(which) - NAMED:,} more" if len(which) > NAMED else ""
    return f"{noun}{'s' * (len(which) != 1)} {', '.join(names)}{more}"


def with_unit(instance: Instance, value: float) -> str:
    return f"{amount(value)} {instance.labels.unit}".rstrip()


def within(instance: Instance) -> str:
    limit = instance.max_distance
    return f"within the distance limit of {with_unit(instance, limit)}" if limit < math.inf else "in reach"


def p_option(instance: Instance) -> str:
    """What sets the most sites that may open."""
    return "p" if instance.p_rule == "fixed" else "--max-p"


def or_leave_unserved(instance: Instance) -> str:
    """The cure for every lack of room or of reach."""
    number = " and a number for -p" if instance.p_rule == "least" else ""
    return f"For a plan that serves as many as it can, add --allow-unserved{number}."

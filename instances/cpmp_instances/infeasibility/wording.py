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


def wider(instance: Instance) -> str:
    return "raise --max-distance" if instance.max_distance < math.inf else "add the missing distances or roads"

"""What counts as a number or a word in a file that the toolkit wrote, and that anyone may have changed since."""

from __future__ import annotations

from typing import Any

from cpmp_instances.limits import MOST_MAGNITUDE

MOST_AMOUNT = MOST_MAGNITUDE**2.5
"""Above any sum of weights times distances, and far enough below overflow for sums and squares."""


def is_amount(value: Any) -> bool:
    """Whether it can be an objective, a bound or a number of seconds."""
    return type(value) in (int, float) and 0 <= value <= MOST_AMOUNT


def is_count(value: Any) -> bool:
    return type(value) is int and value >= 0


def is_word(value: Any) -> bool:
    """Whether it is text that any output can hold."""
    return isinstance(value, str) and value.isprintable()


def as_object(value: Any) -> dict[str, Any]:
    """The members of an object, and none for anything else."""
    return value if isinstance(value, dict) else {}

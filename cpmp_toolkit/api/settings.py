"""Checks the options of a solve, and fills in their defaults."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from cpmp_instances.errors import InputError
from cpmp_instances.machine import usable_cores
from cpmp_toolkit.methods import LOCAL_SEARCHES, METHODS
from cpmp_toolkit.runtime.settings import Settings

MOST_THREADS = 4096
"""Beyond any one machine, so that a slip of the finger cannot exhaust this one."""


def make_settings(
    p: int,
    method: str = "auto",
    *,
    local_search: str = "kns-kms",
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    cold: bool = False,
    scheduler: Any = None,
) -> Settings:
    """Refuse a bad option, and fill in the defaults for opening p sites."""
    _choose("method", method, METHODS)
    _choose("local_search", local_search, LOCAL_SEARCHES)
    if time_limit is not None:
        time_limit = checked_amount("time_limit", time_limit, "a number of seconds")
    elif iterations is None:
        time_limit = METHODS[method].default_seconds(p)
    return Settings(
        method=method,
        local_search=local_search,
        time_limit=None if time_limit == math.inf else time_limit,
        iterations=None if iterations is None else checked_whole("iterations", iterations, 1),
        gap=None if gap is None else min(100.0, checked_amount("gap", gap, "a percentage")),
        seed=checked_whole("seed", seed, 0),
        threads=usable_cores() if threads is None else checked_whole("threads", threads, 1, MOST_THREADS),
        cold=bool(cold),
        scheduler=scheduler,
    )


def _refusal(name: str, value: object, wanted: str) -> InputError:
    return InputError(f"--{name.replace('_', '-')} is {value!r}. Give {wanted}.")


def _choose(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise _refusal(name, value, f"one of {', '.join(choices)}")


def checked_amount(name: str, value: object, kind: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise _refusal(name, value, f"{kind}, zero or more")
    return float(value)


def checked_whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        limits = f"{least} or more" if most == math.inf else f"from {least} to {most}"
        raise _refusal(name, value, f"a whole number, {limits}")
    return int(value)

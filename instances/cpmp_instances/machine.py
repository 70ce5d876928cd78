"""The cores and the memory that this process may use, which in a container are fewer than the machine has."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

CGROUPS = Path("/sys/fs/cgroup")
"""Linux limits a container, or a job of a batch system, through the control groups in this folder."""
OWN_CGROUPS = Path("/proc/self/cgroup")
"""Names the control groups of this process."""


def usable_cores() -> int:
    """The cores that this process may run on, or its quota of processor time rounded up, whichever is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _folders("cpu"):
        quota = _numbers(folder / "cpu.max") or [
            *_numbers(folder / "cpu.cfs_quota_us"),
            *_numbers(folder / "cpu.cfs_period_us"),
        ]
        if len(quota) == 2 and min(quota) > 0:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def usable_memory() -> float:
    """In bytes; infinite where the system does not say."""
    limits: list[float] = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for folder in _folders("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limit for limit in limits if limit > 0)


def _folders(controller: str) -> Iterator[Path]:
    """Our control group and those above it, in version 2 and version 1. A limit on any of them holds."""
    for line in _text(OWN_CGROUPS).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for each in (group, *group.parents):
                yield CGROUPS / (controller if controllers else "") / each


def _numbers(path: Path) -> list[int]:
    """None at all if the file is missing, or says "max" for no limit."""
    try:
        return [int(word) for word in _text(path).split()]
    except ValueError:
        return []


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""

"""Names for the array types used throughout."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[Any]
"""Of int64, or of int32 where there may be many millions."""
Flags = NDArray[np.bool_]

ArrayT = TypeVar("ArrayT", bound=NDArray[Any])


def frozen(array: ArrayT) -> ArrayT:
    """Make an array that we own read-only."""
    array.flags.writeable = False
    return array


def spans(starts: Ints, counts: Ints) -> Ints:
    """The ranges start, start + 1, ... of each count, laid end to end."""
    ends = np.cumsum(counts)
    return np.asarray(np.repeat(starts - (ends - counts), counts) + np.arange(ends[-1] if len(ends) else 0))


def starts_of(sizes: Ints) -> Ints:
    """Where runs of these sizes begin when they are laid end to end, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes)])


def groups_of(keys: Ints, count: int) -> list[Ints]:
    """For each key below `count`, the positions that have it."""
    return np.split(np.argsort(keys, kind="stable"), np.cumsum(np.bincount(keys, minlength=count))[:-1])


def sums_before(values: Floats, sorted_keys: Ints) -> Floats:
    """For each value, the sum of the earlier ones that have its key."""
    before = np.cumsum(values) - values
    return np.asarray(before - before[np.searchsorted(sorted_keys, sorted_keys)])


def quotients(parts: Floats, wholes: Floats, otherwise: float | Floats = 0.0) -> Floats:
    """`otherwise` where the whole is not positive."""
    return np.asarray(np.divide(parts, wholes, out=np.full(len(parts), otherwise, np.float64), where=wholes > 0))

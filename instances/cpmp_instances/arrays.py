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

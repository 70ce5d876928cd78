"""What every reader of a street map returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from cpmp_instances.arrays import Floats
from cpmp_instances.streets.segments import Ways


class StatedLengths(NamedTuple):
    """A column of lengths, whose unit is settled once the drawn lengths are known."""

    values: Floats
    """One for each way; NaN for an empty cell."""
    title: str
    chosen: bool
    """Whether the user named the column."""


@dataclass(frozen=True, eq=False)
class MapFile:
    """The ways that the mode may use, in the map's own coordinates."""

    name: str
    ways: Ways
    geographic: bool
    crs: str | None = None
    credit: str = ""
    lengths: StatedLengths | None = None
    notes: tuple[str, ...] = ()
    """Parts of the summary's line on this file."""

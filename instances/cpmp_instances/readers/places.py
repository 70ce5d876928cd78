"""What every reader of customers or sites returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from cpmp_instances.arrays import Floats
from cpmp_instances.distances import Distances


@dataclass(frozen=True, eq=False)
class Places:
    """Customers or sites as one file gives them, before any option is applied."""

    name: str
    count: int
    ids: Sequence[str] | None = None
    """None where the places are numbered from 1."""
    points: Floats | None = None
    geographic: bool = False
    crs: str | None = None
    values: dict[str, Floats] = field(default_factory=dict)
    """By role: demand, weight, capacity, required."""
    notes: tuple[str, ...] = ()
    p: int | None = None
    metric: str | None = None
    distances: Distances | None = None
    """Among the places themselves, where the file holds a graph."""

    def named(self) -> Sequence[str]:
        return self.ids if self.ids is not None else tuple(map(str, range(1, self.count + 1)))

"""What every reader of customers or sites returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.distances import Distances
from cpmp_instances.labels import Column
from cpmp_instances.readers.roles.ids import Index
from cpmp_instances.streets.street_map import StreetMap


@dataclass(frozen=True, eq=False)
class Roads:
    """Directed edges between named nodes. Of parallel edges the shortest counts."""

    nodes: Index
    tails: Ints
    heads: Ints
    lengths: Floats
    unit: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Places:
    """Customers or sites as one input gives them."""

    name: str
    count: int
    ids: Sequence[str] | None = None
    """None where the places are numbered from 1."""
    points: Floats | None = None
    geographic: bool = False
    crs: str | None = None
    values: dict[str, Floats] = field(default_factory=dict)
    """By role: demand, weight, capacity, required, min_load, opening_cost."""
    notes: tuple[str, ...] = ()
    p: int | None = None
    p_place: str = ""
    """The line that gives p."""
    metric: str | None = None
    roads: Roads | None = None
    rows: Ints | None = None
    """The number of each place's row, where they come from a table."""
    titles: Sequence[str] | None = None
    """The column in the role `name`."""
    columns: Mapping[str, Column] = field(default_factory=dict)
    """The columns that play no role."""
    shapes: NDArray[Any] | None = None
    left_out: Sequence[str] = ()

    @cached_property
    def names(self) -> Sequence[str]:
        return self.ids if self.ids is not None else tuple(map(str, range(1, self.count + 1)))

    def place(self, at: int) -> str:
        return self.name if self.rows is None else f"{self.name}, row {self.rows[at]}"

    def index(self, what: str) -> Index:
        return Index(self.names, what, self.name)


@dataclass(frozen=True, eq=False)
class Measured:
    """Distances, with their unit and how they came about."""

    distances: Distances
    unit: str = ""
    notes: tuple[str, ...] = ()
    streets: StreetMap | None = None

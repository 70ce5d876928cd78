"""What every reader of customers or sites returns."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.distances import Distances
from cpmp_instances.labels import StandIn
from cpmp_instances.readers.roles.ids import Index, are_distinct, row_numbers
from cpmp_instances.readers.tables.cells import CarriedColumn, Cells, as_texts, take
from cpmp_instances.readers.tables.table import SAMPLE_CELLS, listed
from cpmp_instances.streets.street_map import StreetMap

_AS_FLOAT = re.compile(r"\d+\.0+|\d(\.\d+)?[eE]\+\d\d")


@dataclass(frozen=True, eq=False)
class Roads:
    """Directed edges between named nodes. Of parallel edges the shortest counts."""

    nodes: Index
    tails: Ints
    heads: Ints
    lengths: Floats
    unit: str = ""
    notes: tuple[str, ...] = ()
    stand_in: StandIn | None = None


def _as_whole(cell: str) -> str:
    if not _AS_FLOAT.fullmatch(cell):
        return cell
    if "+" not in cell:
        return cell.partition(".")[0]
    return f"{float(cell):.0f}" if float(cell).is_integer() else cell


class Spare(NamedTuple):
    """A column that could be the key by which another file calls the places."""

    title: str
    """Empty for an index that pandas or R saved."""
    column: Cells
    is_first: bool

    def cells(self) -> list[str]:
        """Whole numbers lose the .0 of pandas and GIS tools, and the exponent of numpy.savetxt."""
        cells = as_texts(self.column)
        return list(map(_as_whole, cells)) if _AS_FLOAT.fullmatch(next(filter(None, cells), "")) else cells

    def starts_distinct(self) -> bool:
        return are_distinct(as_texts(self.column[:SAMPLE_CELLS]))

    def as_ids(self) -> list[str] | None:
        """The cells, if each is filled and differs from all others."""
        return cells if self.starts_distinct() and are_distinct(cells := self.cells()) else None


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
    demand_is_people: bool = False
    columns: Mapping[str, CarriedColumn] = field(default_factory=dict)
    """The columns that play no role."""
    shapes: NDArray[Any] | None = None
    nodes: Sequence[str] | None = None
    """The column in the role `node`, for every row that is listed."""
    spares: tuple[Spare, ...] = ()
    """Empty where the user named the id column."""
    option: str = "--column"
    """The option that names a column of this input."""
    numbered_before: bool = False
    """Whether the ids are a spare column that took the place of row numbers."""
    unwanted: Flags | None = None
    """The rows that are no candidate sites, and whose cells as sites were not read."""
    left_out: Sequence[str] = ()
    """The ids of the rows that `take` dropped."""
    planar_by: Literal["", "columns", "shapes"] = ""
    """Where a table gives points without a coordinate system: under x and y, or as shapes in its cells."""
    measured: Measured | None = None
    """The distances, where the same file holds them."""

    @cached_property
    def names(self) -> Sequence[str]:
        return self.ids if self.ids is not None else row_numbers(self.count)

    @property
    def kept(self) -> Flags:
        return np.ones(self.count, np.bool_) if self.unwanted is None else ~self.unwanted

    def take(self, rows: Ints) -> Places:
        """These places alone. Those that go by their row numbers keep them."""
        gone = np.setdiff1d(np.arange(self.count), rows).tolist()
        called = listed([(self.titles or self.names)[k] for k in gone])
        points, shapes, numbers = (
            None if each is None else each[rows] for each in (self.points, self.shapes, self.rows)
        )
        return replace(
            self,
            count=len(rows),
            ids=tuple(self.names[k] for k in rows.tolist()),
            titles=self.titles and tuple(self.titles[k] for k in rows.tolist()),
            points=points,
            shapes=shapes,
            rows=numbers,
            values={role: values[rows] for role, values in self.values.items()},
            columns={title: CarriedColumn(take(column.cells, rows)) for title, column in self.columns.items()},
            notes=(*self.notes, f"{self.name}: {len(gone):,} of the {self.count:,} sites left out: {called}"),
            nodes=None,
            spares=(),
            numbered_before=False,
            unwanted=None,
            left_out=tuple(self.names[k] for k in gone),
        )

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
    file: str = ""
    """The name of the file that lists the distances, if one does."""
    stand_in: StandIn | None = None

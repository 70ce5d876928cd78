"""A table of any origin, and how its header is found among the rows of a sheet."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.tables.cells import Cells, Texts, as_texts, take
from cpmp_instances.readers.tables.column_names import KNOWN, plain

HEADER_ROWS = 60
"""How far down a header may be."""
SHOWN_CHARACTERS = 60
SHOWN_NAMES = 30
"""How many names of columns or sheets a message lists."""
SAMPLE_CELLS = 2000
"""How many cells show what a column holds. More is surer; fewer is faster."""
BATCH_CELLS = 100_000
"""Cells held as Python strings at once. More takes memory; fewer takes time."""
MOST_SUSPECT_ROWS = 1000
"""How many overlong rows are searched for a number whose thousands were taken for two cells."""

_NUMBER = re.compile(r"[-+−－]?[.,]?\d[\d.,．，' \u00a0\u202f]*([eE][-+]?\d+)?|\+?inf(inity)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of equal length, without empty rows."""

    name: str
    header: list[str]
    columns: list[Cells]
    rows: Ints
    """The number of each row, as a spreadsheet shows it."""
    header_row: int = 0
    separator: str = ""
    notes: tuple[str, ...] = ()
    short_row: int = 0
    """The number of the first row with fewer cells than the header has names, if there is one."""
    indexed: bool = False
    """Whether the first column is a DataFrame's named index."""
    own_key: str = ""
    """The name of a column that the format numbers its records by, and that serves only to join files."""
    above: tuple[str, ...] = ()
    """The filled cells of the row above the header."""
    points: Floats | None = None
    """Where the rows have a geometry."""
    geographic: bool = False
    crs: str | None = None
    shapes: NDArray[Any] | None = None
    """Shapely geometries in the system of `points`, where any is more than a point."""

    def __len__(self) -> int:
        return len(self.rows)

    def title(self, column: int) -> str:
        return " ".join(self.header[column].split()) or f"no. {column + 1}"

    def titles(self, columns: Iterable[int] | None = None) -> str:
        titles = [self.title(k) for k in (range(len(self.header)) if columns is None else columns)]
        return listed(titles, SHOWN_NAMES) or "(none)"

    def place(self, row: int, column: int) -> str:
        return f"{self.name}, row {self.rows[row]}, column {self.title(column)}"

    def text(self, column: int, rows: slice = slice(None)) -> list[str]:
        return as_texts(self.columns[column][rows])

    def cell(self, row: int, column: int) -> str:
        return self.text(column, slice(row, row + 1))[0]

    def sample(self, column: int, size: int = SAMPLE_CELLS) -> list[str]:
        """Filled cells from all over a column."""
        if len(self) <= size:
            return list(filter(None, self.text(column)))
        picks = np.random.default_rng(0).integers(len(self), size=size).tolist()
        return list(filter(None, (self.cell(row, column) for row in picks)))

    def batches(self, column: int) -> Iterator[str]:
        """A column of text in runs of cells, with a zero character after each cell."""
        cells = self.columns[column]
        assert isinstance(cells, Texts)
        return (cells[start : start + BATCH_CELLS].joined() for start in range(0, len(cells), BATCH_CELLS))

    def distinct(self, column: int) -> set[str]:
        """The filled cells of a column, each once."""
        cells = self.columns[column]
        if not isinstance(cells, Texts):
            return set(as_texts(np.unique(cells))) - {""}
        return set(chain.from_iterable(batch.split("\0") for batch in self.batches(column))) - {""}

    def take(self, rows: Ints) -> Table:
        """These rows alone."""
        points, shapes = (None if each is None else each[rows] for each in (self.points, self.shapes))
        columns = [take(cells, rows) for cells in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows], points=points, shapes=shapes)

    def headless(self) -> Table:
        """The same table, for a file whose first row turns out to be data."""
        columns: list[Cells] = [Texts.of([name, *self.text(k)]) for k, name in enumerate(self.header)]
        return replace(self, header=[""] * len(columns), columns=columns, rows=np.append(self.header_row, self.rows))


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows of a text file or a worksheet that hold something, padded to one width."""

    name: str
    columns: list[Texts]
    rows: Ints
    separator: str = ""
    lengths: Ints | None = None
    """How many cells each row of a text file had."""
    numeric: Flags | None = None
    """Which cells a worksheet stores as numbers."""

    def part(self, first: int, end: int) -> list[list[str]]:
        """These rows, as lists."""
        return [list(row) for row in zip(*(cells[first:end].tolist() for cells in self.columns), strict=True)]


def looks_numeric(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def quoted(cell: str) -> str:
    return f'"{cell[:SHOWN_CHARACTERS]}{"…" * (len(cell) > SHOWN_CHARACTERS)}"'


def listed(names: list[str], most: int = 5) -> str:
    shown = ", ".join(name[:SHOWN_CHARACTERS] for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def one_of(count: int, what: str = "such cells in this column") -> str:
    """The sentence that follows a message about the first of several faults."""
    return f" It is the first of {count:,} {what}." if count > 1 else ""


def known_names(row: list[str], named: Collection[str]) -> int:
    """How many of a row's cells are names of columns that could be used."""
    return len({plain(cell) for cell in row if cell} & (KNOWN | {plain(name) for name in named}))


def table_from_grid(grid: Grid, named: Collection[str]) -> Table:
    """Split a grid at its header. `named` holds the column names that the user gave."""
    if not len(grid.rows):
        raise InputError(f"{grid.name} is empty. Check that it was saved.")
    at = _header_index(grid.part(0, HEADER_ROWS), named)
    header, rows = grid.part(at, at + 1)[0], grid.rows[at + 1 :]
    columns: list[Cells] = []
    for k, cells in enumerate(each[at + 1 :] for each in grid.columns):
        numbers = grid.numeric is not None and (grid.numeric[at + 1 :, k] | ~cells.filled()).all()
        columns.append(np.array([float(cell or "nan") for cell in cells.tolist()]) if numbers else cells)
    short_row = 0
    if grid.lengths is not None and len(rows):
        _refuse_long_rows(grid, grid.lengths, at)
        if grid.separator == " ":
            _check_short_rows(grid, grid.lengths, at, named)
        short = np.flatnonzero(grid.lengths[at + 1 :] < _extent(header))
        short_row = int(rows[short[0]]) if len(short) else 0
    above = tuple(filter(None, grid.part(at - 1, at)[0])) if at else ()
    return Table(grid.name, header, columns, rows, int(grid.rows[at]), grid.separator, short_row=short_row, above=above)


def _extent(row: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(row) if cell), default=0)


def _header_index(rows: list[list[str]], named: Collection[str]) -> int:
    """The row with the most known names, or else the first that is as wide as the data."""
    filled = [list(filter(None, row)) for row in rows]
    numeric = [all(map(looks_numeric, row)) for row in filled]
    if all(numeric) or (numeric[0] and len(filled[0]) > 1):  # a lone number above a header is a title
        return 0
    scores = [0 if any(map(looks_numeric, row)) else known_names(row, named) for row in filled]
    extents = [_extent(row) for row in rows]
    usual = Counter(reversed(extents)).most_common(1)[0][0]
    best = scores.index(max(scores))
    if scores[best] > 1 or (scores[best] and usual == 1):
        return best
    wide = (k for k, row in enumerate(filled) if extents[k] >= usual and not row[0].startswith("# "))
    return next((k for k in wide if len(filled[k]) > 1 or usual <= 2), 0)


def _check_short_rows(grid: Grid, lengths: Ints, at: int, named: Collection[str]) -> None:
    """Between spaces, a name of two words or a missing value moves the cells after it under the wrong names."""
    short = at + 1 + np.flatnonzero(lengths[at + 1 :] < lengths[at])
    if not len(short):
        return
    names, known = [plain(name) for name in grid.part(at, at + 1)[0]], KNOWN | set(map(plain, named))
    last = max((k for k, name in enumerate(names) if name in known), default=len(names))
    in_place = known.issuperset(names[:last]) and not any(first + second in known for first, second in pairwise(names))
    cause = f"{grid.name}, row {grid.rows[short[0]]}: {lengths[short[0]]} cells under a header of {lengths[at]} words."
    cause += one_of(len(short), "such rows")
    if len(short) == len(lengths) - at - 1 and not (in_place and last < lengths[short].min()):
        raise InputError(f"{cause}\nPut each name that holds a space in quotes, or part the cells by commas or tabs.")
    warnings.warn(f"{cause} The last columns are taken to be empty there; check that no other is.", InputWarning, 2)


def _refuse_long_rows(grid: Grid, lengths: Ints, at: int) -> None:
    """A separator inside a value pushes the cells after it under the wrong names."""
    longer = at + 1 + np.flatnonzero(lengths[at + 1 :] > lengths[at])
    spilled = np.zeros(len(longer), np.bool_)
    for k in range(_extent(grid.part(at, at + 1)[0]), len(grid.columns)):
        spilled |= grid.columns[k].filled()[longer]
    if grid.separator == ",":
        for k in np.flatnonzero(lengths[longer] > np.median(lengths[at:]))[:MOST_SUSPECT_ROWS].tolist():
            spilled[k] |= bool(re.search(r",\d{1,3},\d{3},", ",".join(["", *grid.part(longer[k], longer[k] + 1)[0]])))
    if spilled.any():
        row = longer[spilled.argmax()]
        raise InputError(
            f"{grid.name}, row {grid.rows[row]}: {lengths[row]} cells under a header of {lengths[at]}.\n"
            'Give every column a name, and put a value that holds the separator in quotes, as in "1,371".'
        )

"""Ids: which column holds them, and which place an id in another file means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from itertools import repeat

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.errors import InputError
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.numbers import BATCH_CELLS
from cpmp_instances.readers.tables.column_names import NAME_COLUMNS, USUAL, plain, words
from cpmp_instances.readers.tables.table import Table, listed, looks_numeric, quoted

BY_ROW = "id = the row's number, from 1"
BY_JOIN = "the ids are those that the other file uses"
"""The remarks in the summary. Result files store them, and so tell which ids they were written with."""


def row_numbers(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1)))


class Index:
    """Finds places by id. Ids are text: 007 is not 7. Failing an exact match, width and case may differ."""

    def __init__(self, ids: Sequence[str], what: str, origin: str) -> None:
        self.ids, self.what, self.origin = ids, what, origin
        self._exact = dict(zip(ids, range(len(ids)), strict=True))

    @cached_property
    def _loose(self) -> dict[str, int]:
        loose: dict[str, int] = {}
        for at, name in enumerate(self.ids):
            loose[_narrow(name)] = -1 if _narrow(name) in loose else at
        return loose

    def find(self, names: Sequence[str]) -> Ints:
        """The index of each id, or -1."""
        found = np.fromiter(map(self._exact.get, names, repeat(-1)), np.int32, len(names))
        for k in np.flatnonzero(found < 0).tolist():
            found[k] = self._loose.get(_narrow(names[k]), -1)
        return found

    def share(self, names: Sequence[str]) -> float:
        """The share of these ids that are known."""
        return float((self.find(names) >= 0).mean()) if names else 0.0

    def read(self, table: Table, column: int, cure: str) -> Ints:
        """The index of every id in a column."""
        batches = [np.empty(0, np.int32)]
        for start in range(0, len(table), BATCH_CELLS):
            batches.append(self.find(table.text(column, slice(start, start + BATCH_CELLS))))
            if batches[-1].min() < 0:
                row = start + int(batches[-1].argmin())
                raise self.unknown(table.place(row, column), table.cell(row, column), cure)
        return np.concatenate(batches)

    def unknown(self, place: str, name: str, cure: str) -> InputError:
        if not name:
            return InputError(f"{place}: the cell is empty.\nGive the id of a {self.what}, or delete the row.")
        wanted = _skeleton(name)
        near = next((known for known in self.ids[:BATCH_CELLS] if _skeleton(known) == wanted), None)
        hint = f"whose ids are {listed(list(self.ids[:4]), 4)}{', …' * (len(self.ids) > 4)}"
        if near is not None:
            hint = f"which has {quoted(near)}; ids are text and must be written alike"
        return InputError(f"{place}: {quoted(name)} matches no {self.what} in {self.origin}, {hint}.\n{cure}")


def _narrow(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _skeleton(name: str) -> str:
    """What is left of an id once a spreadsheet has taken it for a number."""
    return re.sub(r"^0+|\.0*$", "", _narrow(name))


def read_ids(columns: Columns, kind: str) -> tuple[str, ...] | None:
    """The ids of a table of customers or sites, once its other columns are chosen; None if it has none."""
    table, column = columns.table, _id_column(columns, kind)
    if column is None:
        return None
    columns.chosen["id"] = column
    ids = table.text(column)
    if not are_distinct(ids):
        cure = f"Give each row an id of its own, or choose another column with {columns.option} id=NAME."
        seen: dict[str, int] = {}
        for row, name in enumerate(ids):
            if not name:
                raise InputError(f"{table.place(row, column)}: the id is empty.\n{cure}")
            if seen.setdefault(name, row) != row:
                first = table.rows[seen[name]]
                raise InputError(
                    f"{table.place(row, column)}: the id {quoted(name)} is repeated from row {first}.\n{cure}"
                )
    return tuple(ids)


def are_distinct(ids: Sequence[str]) -> bool:
    distinct = set(ids)
    return len(distinct) == len(ids) and "" not in distinct


def _id_column(columns: Columns, kind: str) -> int | None:
    table = columns.table
    if (column := columns.find("id")) is not None:
        return column
    free = columns.free()
    keyed = [k for k in free if words(table.header[k])[-1:] == ["id"] or plain(table.header[k]) == kind + "id"]
    named = [k for k in free if plain(table.header[k]) in NAME_COLUMNS | USUAL[kind]]
    own = [k for k in named if plain(table.header[k]) in (kind + "id", "node", "nodeid")]
    index = [0] if table.indexed and 0 in free else []
    for column in (*own, *index, *keyed, *named):
        if column in own or are_distinct(table.text(column)):
            return column
    filled = [k for k in named if table.sample(k)]
    if filled:
        return filled[0]
    return next((k for k in free if _is_text(table.sample(k)) and are_distinct(table.text(k))), None)


def _is_text(cells: list[str]) -> bool:
    return any(not looks_numeric(cell) or re.match(r"0\d", cell) for cell in cells)

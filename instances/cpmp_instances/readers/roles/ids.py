"""Ids: which column holds them, and which place an id in another file means."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import cache, cached_property
from itertools import repeat

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.roles.columns import GLANCE_CELLS, Columns
from cpmp_instances.readers.tables.column_names import NAME_COLUMNS, TITLE_COLUMNS, USUAL, plain, words
from cpmp_instances.readers.tables.table import BATCH_CELLS, SAMPLE_CELLS, Table, listed, looks_numeric, one_of, quoted

LIKENESS = 0.8
"""How alike, from 0 to 1, an id and a slip for it are at least."""
MOST_COMPARED = 2000
"""How many known ids a mistyped one is compared with, which is slow."""
BY_ROW = "id = the row's number, from 1"
"""The note on ids that are row numbers. Stored results are searched for these words, so they must not change."""
BY_JOIN = "the ids are those that the other file uses"
"""The note on ids that another file showed. Stored results are searched for these words, so they must not change."""


def row_numbers(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1)))


class Index:
    """Finds places by id. Ids are text: 007 is not 7. Failing an exact match, width and case may differ."""

    def __init__(self, ids: Sequence[str], what: str, origin: str) -> None:
        self.ids, self.what, self.origin = ids, what, origin
        self._exact = dict(zip(ids, range(len(ids)), strict=True))

    @cached_property
    def _loose(self) -> dict[str, int]:
        joined = "\0".join(self.ids)
        if _narrow(joined) == joined and not re.search(r"\s\0|\0\s", joined):
            return self._exact
        loose: dict[str, int] = {}
        for at, name in enumerate(map(_narrow, self.ids)):
            loose[name] = -1 if name in loose else at
        return loose

    def find(self, names: Sequence[str]) -> Ints:
        """The index of each id, or -1."""
        found = np.fromiter(map(self._exact.get, names, repeat(-1)), np.int32, len(names))
        missed = np.flatnonzero(found < 0).tolist()
        loose = {name: self._loose.get(_narrow(name), -1) for name in {names[k] for k in missed}}
        found[missed] = [loose[names[k]] for k in missed]
        return found

    def share(self, names: Sequence[str]) -> float:
        """The share of these ids that are known."""
        return float((self.find(names) >= 0).mean()) if names else 0.0

    def look_up(self, table: Table, column: int) -> Ints:
        """The index of every id in a column, or -1."""
        starts = range(0, max(len(table), 1), BATCH_CELLS)
        return np.concatenate([self.find(table.text(column, slice(start, start + BATCH_CELLS))) for start in starts])

    def read(self, table: Table, column: int, cure: str) -> Ints:
        """The index of every id in a column, all of which must be known."""
        found = self.look_up(table, column)
        for row in np.flatnonzero(found < 0)[:1].tolist():
            raise self.unknown(table.place(row, column), table.cell(row, column), cure, int((found < 0).sum()))
        return found

    def likeness_of(self, name: str) -> int | None:
        """The place whose id this one could be a slip for: it has the same digits, and nearly the same letters."""
        if _skeleton(name) in self._skeletons:
            return self._skeletons[_skeleton(name)]
        close = get_close_matches(_skeleton(name), self._by_digits.get(_digits(name), [])[:MOST_COMPARED], 1, LIKENESS)
        return self._skeletons[close[0]] if close else None

    @cached_property
    def _skeletons(self) -> dict[str, int]:
        return {_skeleton(name): at for at, name in enumerate(self.ids)}

    @cached_property
    def _by_digits(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in self._skeletons:
            groups.setdefault(_digits(name), []).append(name)
        return groups

    def unknown(self, place: str, name: str, cure: str, count: int = 1) -> InputError:
        """`count` says how many cells match no id."""
        more = one_of(count, f"cells that match no {self.what}")
        if not name:
            return InputError(f"{place}: the cell is empty.{more}\nGive the id of a {self.what}, or delete the row.")
        wanted = _skeleton(name)
        near = next((known for known in self.ids[:BATCH_CELLS] if _skeleton(known) == wanted), None)
        hint = f"whose ids are {listed(list(self.ids[:4]), 4)}{', …' * (len(self.ids) > 4)}"
        if near is not None:
            hint = f"which has {quoted(near)}; ids are text and must be written alike"
        return InputError(f"{place}: {quoted(name)} matches no {self.what} in {self.origin}, {hint}.{more}\n{cure}")


def _narrow(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _digits(name: str) -> str:
    return re.sub(r"\D", "", _skeleton(name))


def _skeleton(name: str) -> str:
    """What is left of an id once a spreadsheet has taken it for a number."""
    return re.sub(r"^0+|\.0*$", "", _narrow(name))


def read_ids(columns: Columns, kind: str) -> tuple[str, ...] | None:
    """The ids of a table of customers or sites, once its other columns are chosen; None if it has none."""
    table = columns.table
    is_distinct = cache(lambda column: are_distinct(table.text(column)))
    column = _id_column(columns, kind, is_distinct)
    if column is None:
        return None
    columns.chosen["id"] = column
    ids = table.text(column)
    if not is_distinct(column):
        cure = f"Give each row an id of its own, or choose another column with {columns.option} id=NAME"
        cure += " (id=ROW numbers the rows)."
        more = one_of(len(ids) - len(set(ids) - {""}), "ids that are empty or repeated")
        seen: dict[str, int] = {}
        for row, name in enumerate(ids):
            if not name:
                raise InputError(f"{table.place(row, column)}: the id is empty.{more}\n{cure}")
            if seen.setdefault(name, row) != row:
                first = table.rows[seen[name]]
                raise InputError(
                    f"{table.place(row, column)}: the id {quoted(name)} is repeated from row {first}.{more}\n{cure}"
                )
    if ", sheet " in table.name and all(name.startswith("=") for name in ids):
        message = f"{table.place(0, column)}: the ids are formulas that were never calculated, and are read as text."
        warnings.warn(f"{message} Have a spreadsheet program calculate them, and save the file.", InputWarning, 2)
    return tuple(ids)


def read_names(columns: Columns) -> tuple[str, ...] | None:
    """What the places are called, where another column is the id. A place without a name goes by its id."""
    table, chosen = columns.table, columns.chosen
    if "name" not in chosen:
        titles = {k: plain(table.header[k]) for k in columns.free()}
        found = [k for k, title in titles.items() if title in TITLE_COLUMNS]
        if not found and ("id" not in chosen or plain(table.header[chosen["id"]]) not in TITLE_COLUMNS):
            found = [
                k
                for k, title in titles.items()
                if title.endswith("name") and are_distinct(table.text(k, slice(SAMPLE_CELLS)))
            ]
        if found := [k for k in found if len(table.sample(k, GLANCE_CELLS)) and not columns.numeric([k])]:
            chosen["name"] = found[0]
    if "name" not in chosen or chosen["name"] == chosen.get("id"):
        return None
    names = table.text(chosen["name"])
    if not all(names):
        ids = table.text(chosen["id"]) if "id" in chosen else row_numbers(len(table))
        names = [name or own for name, own in zip(names, ids, strict=True)]
    return tuple(names)


def are_distinct(ids: Sequence[str]) -> bool:
    distinct = set(ids)
    return len(distinct) == len(ids) and "" not in distinct


def _id_column(columns: Columns, kind: str, is_distinct: Callable[[int], bool]) -> int | None:
    table = columns.table
    if (column := columns.find("id")) is not None:
        return column
    free = [k for k in columns.free() if not table.own_key or table.header[k] != table.own_key]
    keyed = [k for k in free if words(table.header[k])[-1:] == ["id"] or plain(table.header[k]) == kind + "id"]
    named = [k for k in free if plain(table.header[k]) in NAME_COLUMNS | USUAL[kind]]
    own = [k for k in named if plain(table.header[k]) in (kind + "id", "node", "nodeid")]
    index = [0] if table.indexed and 0 in free else []
    for column in (*own, *index, *keyed, *named):
        if column in own or is_distinct(column):
            return column
    filled = [k for k in named if table.sample(k)]
    if filled:
        return filled[0]
    return next((k for k in free if _is_text(table.sample(k)) and is_distinct(k)), None)


def _is_text(cells: list[str]) -> bool:
    return any(not looks_numeric(cell) or re.match(r"0\d", cell) for cell in cells)

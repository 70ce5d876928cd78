"""What the columns of a line layer, or the attributes of a graph's edges, say about each street."""

from __future__ import annotations

import re
from itertools import product

import numpy as np

from cpmp_instances.arrays import Flags, Ints
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.numbers import Field, read_numbers
from cpmp_instances.readers.street_maps import rules
from cpmp_instances.readers.street_maps.map_file import StatedLengths
from cpmp_instances.readers.tables.column_names import folded, plain
from cpmp_instances.readers.tables.table import Table
from cpmp_instances.streets.street_map import OSM_CREDIT

_LENGTH_NAMES = ("length", "len", "distance", "dist", "metres", "meters", "km", "miles", "長さ", "延長", "距離")
"""The first that a table has is taken. Shape_Length is not among them: it repeats the drawn length, even in degrees."""
_KIND_NAMES = ("highway", "fclass")
_PACKED_TAG = re.compile(rf'"({"|".join(rules.TAGS)})"=>"([^"]*)"')
"""GDAL packs the tags that have no column into one called other_tags."""
_LISTED = re.compile(r"'([^']*)'")
MOST_READINGS = 64
"""OSMnx lists the tags of the ways that it merged. This many combinations of them are tried for one edge."""


def column_called(table: Table, name: str) -> int | None:
    return next((k for k, title in enumerate(table.header) if folded(title) == name), None)


def kind_column(table: Table) -> int | None:
    """The column that holds OpenStreetMap's kinds of highway, as opposed to, say, road numbers."""
    for name in _KIND_NAMES:
        column = column_called(table, name)
        if column is not None and (rules.ROADS | rules.PATHS).intersection(table.text(column)):
            return column
    return None


def credit_of(table: Table) -> str:
    from_osm = kind_column(table) is not None or "osmid" in map(plain, table.header)
    return OSM_CREDIT if from_osm else ""


def apply_rules(table: Table, kinds: int, mode: str) -> tuple[Flags, Ints]:
    """Which rows the mode may use, and in which direction, by the tags of OpenStreetMap that the table has."""
    found = {name: column_called(table, name) for name in (*rules.TAGS, "other_tags")} | {"highway": kinds}
    cells = {name: table.text(column) for name, column in found.items() if column is not None}
    rows = list(zip(*cells.values(), strict=True))
    verdicts = {row: _direction(dict(zip(cells, row, strict=True)), mode) for row in set(rows)}
    directions = [verdicts[row] for row in rows]
    return np.array([each is not None for each in directions]), np.array([each or 0 for each in directions])


def _direction(cells: dict[str, str], mode: str) -> int | None:
    """A street that was merged from several ways is open if each of them is."""
    packed = dict(_PACKED_TAG.findall(cells.pop("other_tags", "")))
    cells = packed | {name: cell.lower() for name, cell in cells.items() if cell}
    choices = product(*(_LISTED.findall(cell) or [cell] for cell in cells.values()))
    readings = (dict(zip(cells, values, strict=True)) for values, _ in zip(choices, range(MOST_READINGS), strict=False))
    directions = [rules.direction(tags.get, mode) for tags in readings]
    return None if None in directions else directions[0]


def stated_lengths(columns: Columns, decimal: str | None) -> StatedLengths | None:
    table, column = columns.table, columns.chosen.get("length")
    if column is None:
        usual = (k for name in _LENGTH_NAMES for k in columns.free() if plain(table.header[k]) == name)
        if (column := next((k for k in usual if columns.numeric([k])), None)) is None:
            return None
    (values,) = read_numbers(table, [Field(column, "distance", columns.cure("length"), np.inf)], decimal)
    return StatedLengths(np.where(np.isfinite(values), values, np.nan), table.title(column), "length" in columns.named)

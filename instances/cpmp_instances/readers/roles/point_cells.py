"""A place in one cell: well-known text or binary, GeoJSON, or two numbers under a name that gives their order."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from cpmp_instances.arrays import Flags, Floats
from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.readers.formats.gis import geometry
from cpmp_instances.readers.roles.columns import GLANCE_CELLS, Columns
from cpmp_instances.readers.tables.cells import Texts
from cpmp_instances.readers.tables.column_names import USUAL, plain, words
from cpmp_instances.readers.tables.table import Table, one_of, quoted

_NUMBER = r"([-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d+)?)"
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_POINT = re.compile(
    rf"(?:SRID=\d+;)?POINT\s*(?:ZM?|M)? *\(\s*{_NUMBER}\s+{_NUMBER}(?:\s[^(),\0]*)?\)|c\({_NUMBER}, {_NUMBER}\)",
    re.IGNORECASE,
)
"""Well-known text, or as R writes a point of the package sf."""
_SHAPE = re.compile(
    r'(SRID=\d+;)?(MULTI)?(POINT|POLYGON|LINESTRING|GEOMETRYCOLLECTION)[ZM ]*\(|\{.*"coordinates"|0[01][0-9A-F]{40}',
    re.IGNORECASE,
)
_PAIR = re.compile(rf"[(\[]? *{_NUMBER}°?(?:\s*[,;/]\s*|\s+){_NUMBER}°? *[)\]]?")
_COMMA_PAIR = re.compile(r"[(\[]? *([-+]?\d+,\d+)(?: *[;/] *|,? +)([-+]?\d+,\d+) *[)\]]?")
_LAT, _LON = "(?:latitude|lat|緯度)", "(?:longitude|long|lon|lng|経度)"
_ORDERS = {
    ("lat", "lon"): re.compile(f"{_LAT}(?:and)?{_LON}"),
    ("lon", "lat"): re.compile(f"{_LON}(?:and)?{_LAT}"),
    ("x", "y"): re.compile("xy$|^xy|eastingnorthing"),
    ("y", "x"): re.compile("yx$|^yx|northingeasting"),
}


def find_point_column(columns: Columns) -> int | None:
    """The column whose cells are shapes, or pairs in a stated order; of several, the one with a usual name."""
    if "point" in columns.chosen:
        return columns.chosen["point"]
    table = columns.table
    found = [
        k for k in columns.free() if _holds_shapes(table, k) or (_order(table.header[k]) and holds_pairs(table, k))
    ]
    found = [k for k in found if plain(table.header[k]) in USUAL["point"]] or found
    if len(found) > 1:
        raise InputError(
            f"{table.name}: {len(found)} columns hold places: {table.titles(found)}.\n"
            f"Choose one with {columns.option} point=NAME."
        )
    return found[0] if found else None


def holds_pairs(table: Table, column: int) -> bool:
    return _mostly(table, column, _PAIR, _COMMA_PAIR)


def pair_cure(table: Table, column: int) -> str:
    return (
        f"The column {table.title(column)} holds two numbers, and its name does not say which comes first. "
        "Call it lat_lon, lon_lat or x_y."
    )


def with_cell_points(table: Table, column: int) -> Table:
    """The table with the points of this column. Shapes state their coordinate system only by an SRID."""
    if not _holds_shapes(table, column):
        return _with_pairs(table, column)
    system = f"EPSG:{code[1]}" if (code := _SRID.match(table.cell(0, column))) else None
    points = _numbers(table, column, _POINT.pattern)
    unread = np.isnan(points[:, 0])
    if not any(_SHAPE.match(table.cell(row, column)) for row in np.flatnonzero(unread).tolist()):
        _refuse_unread(table, column, unread)
        return geometry.in_system(replace(table, points=points), system)
    shapely, cells = require("shapely", "geo"), table.text(column)
    parse = {"{": shapely.from_geojson, "0": shapely.from_wkb}.get(cells[0][:1], shapely.from_wkt)
    with np.errstate(all="ignore"):
        shapes = parse([_SRID.sub("", cell) or None for cell in cells], on_invalid="ignore")
    _refuse_unread(table, column, shapely.is_missing(shapes))
    if srid := int(shapely.get_srid(shapes[0])):
        system = f"EPSG:{srid}"
    return geometry.in_system(replace(table, points=geometry.inner_points(table.name, shapes), shapes=shapes), system)


def _with_pairs(table: Table, column: int) -> Table:
    order = _order(table.header[column])
    if order is None and holds_pairs(table, column):
        raise InputError(f"{table.name}: {pair_cure(table, column)}")
    points = _numbers(table, column, f"{_PAIR.pattern}|{_COMMA_PAIR.pattern}")
    _refuse_unread(table, column, np.isnan(points[:, 0]) | (order is None))
    assert order is not None
    points = points[:, ::-1].copy() if order[0] in ("lat", "y") else points
    return replace(table, points=points, geographic="lat" in order)


def _order(title: str) -> tuple[str, str] | None:
    return next((order for order, name in _ORDERS.items() if name.search("".join(words(title)))), None)


def _holds_shapes(table: Table, column: int) -> bool:
    return _mostly(table, column, _POINT, _SHAPE, whole=False)


def _mostly(table: Table, column: int, *patterns: re.Pattern[str], whole: bool = True) -> bool:
    if not isinstance(table.columns[column], Texts):
        return False
    cells = table.sample(column, GLANCE_CELLS)
    fitting = [cell for cell in cells if any((each.fullmatch if whole else each.match)(cell) for each in patterns)]
    return 2 * len(fitting) > len(cells)


def _numbers(table: Table, column: int, notations: str) -> Floats:
    """The two numbers in each cell, or NaN. `notations` is a pattern of two alternatives, with two groups in each."""
    if not isinstance(table.columns[column], Texts):
        return np.full((len(table), 2), np.nan)
    cell = re.compile(rf"(?:{notations}|[^\0]*)\0", re.IGNORECASE)
    parts = []
    for batch in table.batches(column):
        texts = " ".join([f"{a or c or 'nan'} {b or d or 'nan'}" for a, b, c, d in cell.findall(batch)])
        parts.append(np.fromiter(map(float, texts.replace(",", ".").split()), np.float64))
    return np.concatenate(parts).reshape(-1, 2)


def _refuse_unread(table: Table, column: int, unread: Flags) -> None:
    if unread.any():
        row = int(unread.argmax())
        cell = table.cell(row, column)
        cause = f"{quoted(cell)} is no point or shape" if cell else "the cell is empty"
        more = one_of(int(unread.sum()))
        raise InputError(f"{table.place(row, column)}: {cause}.{more}\nCorrect it, or delete the row.")

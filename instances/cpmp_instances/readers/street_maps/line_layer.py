"""A layer of lines in any format that the readers open. Lines join where they share a vertex."""

from __future__ import annotations

import re
import warnings
from typing import Any

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints, starts_of
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.extras import require
from cpmp_instances.limits import MOST_PLACES, refuse_above
from cpmp_instances.options import Source
from cpmp_instances.readers.formats.gis.geometry import single_parts
from cpmp_instances.readers.formats.sources import Input
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.directions import read_directions
from cpmp_instances.readers.roles.numbers import Field
from cpmp_instances.readers.roles.point_cells import with_cell_points
from cpmp_instances.readers.street_maps.attributes import apply_rules, credit_of, kind_column, stated_lengths
from cpmp_instances.readers.street_maps.map_file import MapFile
from cpmp_instances.readers.tables.column_names import folded, plain
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table
from cpmp_instances.streets.segments import Ways
from cpmp_instances.streets.street_map import Lines

DEGREE_DECIMALS = 8
"""Vertices in degrees are one if they agree to this many decimals, which is about a millimetre."""
PLANAR_DECIMALS = 3
"""Vertices in metres or feet are one if they agree to this many decimals."""
_LINE_CELL = re.compile(r"(SRID=\d+;)?(MULTI)?LINESTRING|010[25]0000[0-9A-F]{32}", re.IGNORECASE)
"""The start of a line as well-known text, or as PostGIS prints well-known binary."""


def read_line_layer(source: Source, mode: str, reading: Reading) -> MapFile:
    table = _with_cell_lines(Input(source, "streets", reading).table(MOST_PLACES))
    shapes, rows = _lines(table)
    columns = Columns(table, reading.named, reading.option)
    usable, directions, notes = _access(columns, mode)
    shapes, rows = shapes[usable[rows]], rows[usable[rows]]
    lines = lines_of(table.name, shapes)
    lengths = stated_lengths(columns, reading.decimal)
    if lengths is not None:  # the parts of a feature share its length
        drawn = np.maximum(np.nan_to_num(require("shapely", "geo").length(shapes)), np.finfo(float).tiny)
        lengths = lengths._replace(values=lengths.values[rows] * (drawn / np.bincount(rows, drawn)[rows]))
    ways = Ways(lines, numbered(rounded(lines.points)), directions[rows])
    return MapFile(table.name, ways, table.geographic, table.crs, credit_of(table), lengths, notes)


def lines_of(name: str, shapes: Any) -> Lines:
    shapely = require("shapely", "geo")
    counts = shapely.get_num_coordinates(shapes)
    refuse_above(MOST_PLACES, counts.sum(), name, "points of streets")
    return Lines(shapely.get_coordinates(shapes), starts_of(counts))


def rounded(points: Floats) -> Floats:
    could_be_degrees = not (np.abs(points) > 360).any()
    return points.round(DEGREE_DECIMALS if could_be_degrees else PLANAR_DECIMALS)


def numbered(rows: Floats) -> Ints:
    """A number for each row, which equal rows share."""
    order, numbers = np.lexsort(rows.T), np.zeros(len(rows), np.int64)
    numbers[order[1:]] = np.cumsum((rows[order[1:]] != rows[order[:-1]]).any(axis=1))
    return numbers


def _with_cell_lines(table: Table) -> Table:
    """A table that is no layer may have its lines in a column, as CSV exports do."""
    if table.shapes is None:
        for column in range(len(table.header)):
            if any(map(_LINE_CELL.match, table.sample(column))):
                return with_cell_points(table.take(np.flatnonzero(list(map(bool, table.text(column))))), column)
    return table


def _lines(table: Table) -> tuple[Any, Ints]:
    """Each single line of the layer, and its row."""
    if table.shapes is not None:
        shapely = require("shapely", "geo")
        shapes, rows = single_parts(table.shapes)
        if (is_line := (shapely.get_dimensions(shapes) == 1) & ~shapely.is_empty(shapes)).any():
            return shapes[is_line], rows[is_line]
    raise InputError(
        f"{table.name} has no lines, so it is no street map.\nGive an OpenStreetMap extract, a layer of the streets' "
        "centre lines, or GraphML. A table of edges between ids goes to --network."
    )


def _access(columns: Columns, mode: str) -> tuple[Flags, Ints, tuple[str, ...]]:
    """Which rows the mode may use, their directions, and the notes on how that was told."""
    table, kinds, notes = columns.table, kind_column(columns.table), []
    usable, directions = np.ones(len(table), np.bool_), np.zeros(len(table), np.int64)
    if kinds is not None:
        usable, directions = apply_rules(table, kinds, mode)
        notes.append(f"kinds of street = {table.title(kinds)}")
    tags_tell = kinds is not None and folded(table.header[kinds]) == "highway" and "oneway" not in columns.named
    if mode == "drive" and not tags_tell:
        if (column := columns.find("oneway")) is not None:
            codes = read_directions(table, Field(column, "oneway", columns.cure("oneway")))
            usable, directions = usable & ~np.isnan(codes), np.nan_to_num(codes).astype(np.int64)
            notes.append(f"oneway = {table.title(column)}")
        elif kinds is None:
            _warn_of_unread_directions(columns)
            notes.append("every street runs both ways")
    return usable, directions, tuple(notes)


def _warn_of_unread_directions(columns: Columns) -> None:
    table, words = columns.table, ("oneway", "direction", "trafdir", "dirtravel", "一方")
    if unread := [k for k in columns.free() if any(word in plain(table.header[k]) for word in words)]:
        message = f"{table.name}: the column {table.title(unread[0])} may say which streets are one-way, and is unread."
        warnings.warn(f"{message} Use it with {columns.option} oneway=NAME.", InputWarning, 2)

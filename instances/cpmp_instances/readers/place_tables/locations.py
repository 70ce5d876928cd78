"""Finds the columns that say where the places are, and checks the points that they hold."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_MAGNITUDE
from cpmp_instances.readers.formats.gis import geometry
from cpmp_instances.readers.place_tables.wanted import Wanted
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.coordinates import (
    refuse_bad_degrees,
    warn_if_like_degrees,
    warn_if_outside_area,
    warn_of_origin,
)
from cpmp_instances.readers.roles.point_cells import find_point_column, holds_pairs, pair_cure, with_cell_points
from cpmp_instances.readers.tables.column_names import could_be
from cpmp_instances.readers.tables.table import Table, one_of

AXES: tuple[tuple[str, ...], ...] = (("lon", "lat"), ("x", "y"))
BY_CRS = "by --crs, the points are in"
"""The words of the note that shows --crs to have been used."""


def choose_axes(columns: Columns, wanted: Wanted, system_is_given: bool) -> tuple[str, ...]:
    """The two roles that hold the coordinates; none where a geometry or one column does, or where there are none."""
    table = columns.table
    named = [pair for pair in (*AXES, ("point",)) if set(pair) & columns.named.keys()]
    if len(named) > 1:
        raise InputError(
            f"{columns.option} names both {' or '.join(named[1])} and {' or '.join(named[0])}. Name one pair."
        )
    if "point" in columns.named or (not named and table.points is not None):
        return ()
    preferred = AXES if wanted.metric in (None, "haversine") and not system_is_given else AXES[::-1]
    counts = {
        pair: [len([k for k in columns.candidates(role) if not _holds_both(columns, k)]) for role in pair]
        for pair in preferred
    }
    found = named or [pair for pair in preferred if all(counts[pair])]
    if not wanted.points and not named:
        found = [pair for pair in found if counts[pair] == [1, 1]]
    elif not found and not choose_point_column(columns):
        found = [pair for pair in preferred if any(counts[pair])]
    if found:
        for role in found[0]:
            columns.need(role)
        if wanted.points and len(found) > 1:
            columns.warn_if_named_in_part(found[0][0], [k for role in found[1] for k in columns.candidates(role)])
        return found[0]
    if wanted.points and "point" not in columns.chosen:
        pairs = [pair_cure(table, k) for k in columns.free() if holds_pairs(table, k)]
        cure = f"Name them with {columns.option} lat=NAME and lon=NAME, or x and y; or give --distances or --network."
        if len(table.header) == 1 and " " in table.header[0]:
            cure = (
                "Part the cells by commas or tabs; or by spaces in a .txt file, with quotes around any that holds one."
            )
        raise InputError(
            f"{table.name}: no coordinates were found among {table.titles()}.\n{pairs[0] if pairs else cure}"
        )
    return ()


def _holds_both(columns: Columns, column: int) -> bool:
    """Whether a column is like latitude_longitude, and so is neither of the two."""
    return all(could_be(role, columns.table.header[column]) for role in AXES[0])


def choose_point_column(columns: Columns) -> bool:
    if (column := find_point_column(columns)) is not None:
        columns.chosen["point"] = column
    return column is not None


def with_checked_points(
    table: Table, columns: Columns, axes: tuple[str, ...], values: list[Floats], system: str | None, wanted: Wanted
) -> Table:
    """The table with checked points, in the system that it states or else in the one that is given."""
    point_column = columns.chosen.get("point")
    if axes or point_column is not None:
        table = replace(
            table, points=np.column_stack(values) if axes else None, shapes=None, geographic=axes == AXES[0], crs=None
        )
    if point_column is not None:
        table = with_cell_points(table, point_column)
    if table.points is None:
        return table

    def place(row: int, axis: int) -> str:
        column = columns.chosen[axes[axis]] if axes else point_column
        return f"{table.name}, row {table.rows[row]}" if column is None else table.place(row, column)

    missing = ~(np.abs(table.points) <= MOST_MAGNITUDE).all(axis=1)
    if missing.any():
        more = one_of(int(missing.sum()), "such rows")
        raise InputError(
            f"{place(int(missing.argmax()), 0)}: there is no usable geometry.{more}\nAdd one, or delete the row."
        )
    warn_of_origin(table.points, place)
    if not (table.geographic or table.crs):
        table = _with_system(table, system, wanted, is_layer=not axes and point_column is None)
    if table.geographic and table.points is not None:
        planar = (
            f"name them with {columns.option} x=NAME and y=NAME" if axes else "give the layer its coordinate system"
        )
        if axes == AXES[1]:
            planar = "correct --crs" if system else "leave out --metric haversine"
        refuse_bad_degrees(table.points, place, planar)
    return table


def _with_system(table: Table, system: str | None, wanted: Wanted, is_layer: bool) -> Table:
    """For points that state no coordinate system."""
    assert table.points is not None
    if system is not None:
        located = geometry.in_system(table, system)
        if located.crs:
            warn_if_outside_area(table.name, table.points, system)
        return replace(located, notes=(*table.notes, f"{table.name}: {BY_CRS} {geometry.name_of(system)}"))
    if is_layer and wanted.points and not wanted.metric:
        warn_if_like_degrees(table.name, table.points)
    return replace(table, geographic=wanted.metric == "haversine")

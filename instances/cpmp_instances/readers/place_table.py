"""A table of customers or sites."""

from __future__ import annotations

import math
import warnings
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.limits import MOST_MAGNITUDE, MOST_PLACES, refuse_above
from cpmp_instances.readers.formats.gis.geometry import has_polygons
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.coordinates import refuse_bad_degrees, warn_if_like_degrees, warn_of_origin
from cpmp_instances.readers.roles.ids import read_ids
from cpmp_instances.readers.roles.numbers import YES_OR_NO, Field, read_choices, read_numbers
from cpmp_instances.readers.roles.places import Places
from cpmp_instances.readers.tables.cells import CarriedColumn
from cpmp_instances.readers.tables.column_names import TOTALS, plain, words
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table

TOTAL_TOLERANCE = 1e-6
"""A last row is the sum of the others if it differs by at most this share, as a rounded total does."""
AXES = (("lon", "lat"), ("x", "y"))
_OTHERWISE = {
    "demand": ", or give one value for all with --demand N",
    "capacity": ", or give one value for all with --capacity N (or none)",
}


@dataclass(frozen=True)
class Wanted:
    """What the problem needs of a table."""

    kind: str
    """Either "customer" or "site"."""
    needed: Collection[str] = ()
    optional: Collection[str] = ()
    points: bool = True
    """Whether distances come from the coordinates. If not, they serve only for maps."""
    metric: str | None = None


def read_place_table(table: Table, reading: Reading, wanted: Wanted) -> Places:
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows. Add a row for each {wanted.kind}.")
    refuse_above(MOST_PLACES, len(table), table.name, "rows")
    columns = Columns(table, reading.named, reading.option)
    axes = _axes(columns, wanted)
    for role in wanted.needed:
        columns.need(role, _OTHERWISE[role])
    for role in wanted.optional:
        if len(columns.candidates(role)) == 1 or role == "required":
            columns.find(role)
    for role in {"demand", "capacity"} - {*wanted.needed, *wanted.optional}:
        columns.chosen.pop(role, None)
    columns.table = table = _without_total(columns, axes, reading.decimal)
    points, values = _numbers(columns, axes, wanted, reading.decimal)
    if "required" in columns.chosen:
        cure = "Correct the cell, or name another with --site-column required=NAME."
        field = Field(columns.chosen["required"], "required", cure)
        values["required"] = read_choices(table, field, YES_OR_NO).astype(np.float64)
    ids = read_ids(columns, wanted.kind)
    remarks = [] if ids else ["id = the row's number, from 1"]
    if wanted.kind == "customer" and "weight" not in values and columns.candidates("weight"):
        remarks.append(f"{table.titles(columns.candidates('weight'))} not used (see --column weight=NAME)")
    geographic = points is not None and _is_geographic(table, axes, wanted)
    crs = None if axes or geographic else table.crs
    if points is not None and wanted.points and not (axes or geographic or crs or wanted.metric):
        warn_if_like_degrees(table.name, points)
    notes = (*table.notes, columns.note(*remarks))
    others = {table.title(k): CarriedColumn(table.columns[k]) for k in columns.free() if table.header[k]}
    shapes = table.shapes if not axes and has_polygons(table.shapes) else None
    titles = table.text(columns.chosen["name"]) if "name" in columns.chosen else None
    return Places(
        table.name,
        len(table),
        ids,
        points,
        geographic,
        crs,
        values,
        notes,
        rows=table.rows,
        columns=others,
        shapes=shapes,
        titles=titles,
    )


def _is_geographic(table: Table, axes: tuple[str, ...], wanted: Wanted) -> bool:
    if axes:
        return axes == AXES[0] or wanted.metric == "haversine"
    return table.geographic or (wanted.metric == "haversine" and table.crs is None)


def _axes(columns: Columns, wanted: Wanted) -> tuple[str, ...]:
    """The two roles that hold the coordinates; none where a geometry does, or where there are no coordinates."""
    table = columns.table
    named = [pair for pair in AXES if set(pair) & columns.named.keys()]
    if len(named) > 1:
        raise InputError(f"{columns.option} names both x or y and lat or lon. Name one pair.")
    if not named and table.points is not None:
        return ()
    preferred = AXES if wanted.metric in (None, "haversine") else AXES[::-1]
    counts = {pair: [len(columns.candidates(role)) for role in pair] for pair in preferred}
    found = named or [pair for pair in preferred if all(counts[pair])]
    if not wanted.points and not named:
        found = [pair for pair in found if counts[pair] == [1, 1]]
    elif not found:
        found = [pair for pair in preferred if any(counts[pair])]
    if found:
        for role in found[0]:
            columns.need(role)
        return found[0]
    if wanted.points:
        raise InputError(
            f"{table.name}: no coordinates were found among {table.titles()}.\n"
            f"Name them with {columns.option} lat=NAME and lon=NAME, or x and y; or give --distances or --network."
        )
    return ()


def _fields(columns: Columns, roles: Collection[str]) -> list[Field]:
    return [Field(columns.chosen[role], role, columns.cure(role)) for role in roles if role in columns.chosen]


def _numbers(
    columns: Columns, axes: tuple[str, ...], wanted: Wanted, decimal: str | None
) -> tuple[Floats | None, dict[str, Floats]]:
    table, amounts = columns.table, _fields(columns, ("demand", "weight", "capacity", "min_load", "opening_cost"))
    points: Floats | None
    try:
        values = read_numbers(table, [*_fields(columns, axes), *amounts], decimal)
        points = np.column_stack(values[:2]) if axes else table.points
        values = values[len(axes) :]
        if points is not None:
            _check_points(columns, axes, points, _is_geographic(table, axes, wanted))
    except InputError as error:
        if wanted.points:
            raise
        points, values = None, read_numbers(table, amounts, decimal)
        for role in axes:
            del columns.chosen[role]
        cause = str(error).partition("\n")[0]
        warnings.warn(f"{cause} The distances need no coordinates, but there will be no map.", InputWarning, 2)
    return points, {field.role: column for field, column in zip(amounts, values, strict=True)}


def _check_points(columns: Columns, axes: tuple[str, ...], points: Floats, geographic: bool) -> None:
    table = columns.table

    def place(row: int, axis: int) -> str:
        return table.place(row, columns.chosen[axes[axis]]) if axes else f"{table.name}, row {table.rows[row]}"

    missing = ~(np.abs(points) <= MOST_MAGNITUDE).all(axis=1)
    if missing.any():
        raise InputError(
            f"{place(int(missing.argmax()), 0)}: there is no usable geometry.\nAdd one, or delete the row."
        )
    if geographic:
        planar = (
            f"name them with {columns.option} x=NAME and y=NAME" if axes else "give the layer its coordinate system"
        )
        refuse_bad_degrees(points, place, "leave out --metric haversine" if axes == AXES[1] else planar)
    warn_of_origin(points, place)


def _without_total(columns: Columns, axes: tuple[str, ...], decimal: str | None) -> Table:
    """Warn of a last row that looks like a total, and leave it out where it can be nothing else."""
    table, last = columns.table, len(columns.table) - 1
    if not last:
        return table
    cells = [table.cell(last, k) for k in range(len(table.header))]
    labels = [cell for cell in cells if cell and not cell[0].isdigit()]
    called_total = any(TOTALS.fullmatch(plain(cell)) for cell in labels)
    like_total = any("total" in words(cell) or cell.endswith(("合計", "総計")) for cell in labels)
    nowhere = bool(axes) and not any(cells[columns.chosen[role]].strip("-") for role in axes)
    sums = _is_sum(columns, decimal, least_rows=1 if called_total else 3)
    if not (called_total or like_total or sums):
        return table
    certain = ((called_total or like_total) and (sums or nowhere)) or (sums and nowhere and not labels)
    action = "It is left out." if certain else "It is read like any other row; delete it if it is one."
    warnings.warn(f"{table.name}, row {table.rows[last]}: the last row looks like a total. {action}", InputWarning, 2)
    return table.take(np.arange(last)) if certain else table


def _is_sum(columns: Columns, decimal: str | None, least_rows: int) -> bool:
    """Whether the last row holds the sum of the others, in the first column of amounts."""
    table, fields = columns.table, _fields(columns, ("demand", "capacity"))[:1]
    if not fields:
        return False
    try:
        (values,) = read_numbers(table, fields, decimal)
    except InputError:
        return False  # the fault is reported when the whole table is read
    total, others = float(values[-1]), values[:-1]
    enough = int(np.count_nonzero(others)) >= least_rows
    return enough and math.isfinite(total) and math.isclose(total, others.sum(), rel_tol=TOTAL_TOLERANCE)

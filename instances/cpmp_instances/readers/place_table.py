"""A table of customers or sites."""

from __future__ import annotations

import math
import warnings
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpmp_instances.arrays import Flags, Floats
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.limits import MOST_MAGNITUDE, MOST_PLACES, refuse_above
from cpmp_instances.readers.formats.gis import geometry
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.coordinates import (
    refuse_bad_degrees,
    warn_if_like_degrees,
    warn_if_outside_area,
    warn_of_origin,
)
from cpmp_instances.readers.roles.ids import BY_ROW, Index, read_ids, read_names
from cpmp_instances.readers.roles.numbers import (
    REQUIRED_WORDS,
    YES_OR_NO,
    Field,
    is_missing,
    read_choices,
    read_numbers,
)
from cpmp_instances.readers.roles.pair_columns import MOST_CANDIDATES
from cpmp_instances.readers.roles.places import Places, Spare
from cpmp_instances.readers.roles.point_cells import find_point_column, holds_pairs, pair_cure, with_cell_points
from cpmp_instances.readers.site_choice import Conditions, meeting
from cpmp_instances.readers.tables.cells import CarriedColumn
from cpmp_instances.readers.tables.column_names import TOTALS, could_be, folded, plain, words
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, one_of

TOTAL_TOLERANCE = 1e-6
"""A last row is the sum of the others if it differs by at most this share, as a rounded total does."""
AXES: tuple[tuple[str, ...], ...] = (("lon", "lat"), ("x", "y"))
BY_CRS = "by --crs, the points are in"
_SITE_AMOUNTS = ("capacity", "min_load", "opening_cost")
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
    where: Conditions = ()
    excluded: Sequence[str] = ()
    blank_capacity: float | None = None
    """What an empty capacity stands for; NaN leaves the site out."""


def read_place_table(table: Table, reading: Reading, wanted: Wanted) -> Places:
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows. Add a row for each {wanted.kind}.")
    refuse_above(MOST_PLACES, len(table), table.name, "rows")
    by_row = reading.named.get("id") == "ROW" and "row" not in map(folded, table.header)
    columns = Columns(
        table, {role: name for role, name in reading.named.items() if not (by_row and role == "id")}, reading.option
    )
    axes = _axes(columns, wanted, reading.crs is not None)
    _choose_amounts(columns, wanted)
    columns.table = table = _without_total(columns, axes, reading.decimal)
    ids = None if by_row else read_ids(columns, wanted.kind)
    if not axes and table.points is None and not wanted.points:
        with suppress(InputError):  # a map is not worth a refusal
            _choose_point_column(columns)
    titles, kept = read_names(columns), _candidate_rows(columns, wanted, ids)
    located, values = _cells(columns, axes, kept, reading, wanted)
    remarks = [] if ids else [BY_ROW]
    if wanted.kind == "customer" and "weight" not in values and columns.candidates("weight"):
        remarks.append(f"{table.titles(columns.candidates('weight'))} not used (see --column weight=NAME)")
    unstated = located.points is not None and not (located.geographic or located.crs)
    return Places(
        table.name,
        len(table),
        ids,
        located.points,
        located.geographic,
        located.crs,
        values,
        (*located.notes, columns.note(*remarks)),
        rows=table.rows,
        titles=titles,
        columns={
            table.title(k): CarriedColumn(table.columns[k])
            for k in columns.free()
            if table.header[k] and k != columns.chosen.get("name")
        },
        shapes=located.shapes if geometry.has_polygons(located.shapes) else None,
        spares=() if "id" in reading.named else _spares(columns),
        option=reading.option,
        unwanted=None if kept.all() else ~kept,
        planar_by="" if not unstated else "columns" if axes else "shapes" if "point" in columns.chosen else "",
    )


def _spares(columns: Columns) -> tuple[Spare, ...]:
    table = columns.table
    first = next((k for k, title in enumerate(table.header) if title), 0)
    return tuple(
        Spare(table.title(k) if table.header[k] else "", table.columns[k], k == first)
        for k in columns.free()[:MOST_CANDIDATES]
    )


def _axes(columns: Columns, wanted: Wanted, system_is_given: bool) -> tuple[str, ...]:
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
    elif not found and not _choose_point_column(columns):
        found = [pair for pair in preferred if any(counts[pair])]
    if found:
        for role in found[0]:
            columns.need(role)
        return found[0]
    if wanted.points and "point" not in columns.chosen:
        pairs = [pair_cure(table, k) for k in columns.free() if holds_pairs(table, k)]
        cure = f"Name them with {columns.option} lat=NAME and lon=NAME, or x and y; or give --distances or --network."
        raise InputError(
            f"{table.name}: no coordinates were found among {table.titles()}.\n{pairs[0] if pairs else cure}"
        )
    return ()


def _holds_both(columns: Columns, column: int) -> bool:
    """Whether a column is like latitude_longitude, and so is neither of the two."""
    return all(could_be(role, columns.table.header[column]) for role in AXES[0])


def _choose_point_column(columns: Columns) -> bool:
    if (column := find_point_column(columns)) is not None:
        columns.chosen["point"] = column
    return column is not None


def _choose_amounts(columns: Columns, wanted: Wanted) -> None:
    for role in wanted.needed:
        columns.need(role, _OTHERWISE[role])
        columns.warn_if_named_in_part(role)
    for role in wanted.optional:
        if len(columns.candidates(role)) == 1 or role == "required":
            columns.find(role)
    for role in {"demand", "capacity"} - {*wanted.needed, *wanted.optional}:
        columns.chosen.pop(role, None)
    if "required" in wanted.optional and "required" not in columns.chosen:
        _warn_of_required_words(columns)


def _warn_of_required_words(columns: Columns) -> None:
    table = columns.table
    for k in columns.free()[:MOST_CANDIDATES]:
        if folded(table.cell(0, k)) in ("required", "candidate", "chosen") and "required" in map(
            folded, table.distinct(k)
        ):
            message = f"{table.name}: the column {table.title(k)} calls some sites required, and is not used."
            warnings.warn(f"{message} To use it, add --site-column required={table.title(k)}.", InputWarning, 2)


def _candidate_rows(columns: Columns, wanted: Wanted, ids: Sequence[str] | None) -> Flags:
    """The rows that may be sites. What the others hold as sites is not read, so it need not be sound."""
    table = columns.table
    kept = meeting(table, wanted.where)
    if ids and wanted.excluded:
        found = Index(ids, "", "").find(wanted.excluded)
        kept[found[found >= 0]] = False
    if "capacity" in columns.chosen and wanted.blank_capacity is not None and math.isnan(wanted.blank_capacity):
        kept &= ~is_missing(table, columns.chosen["capacity"], "capacity")
    if not kept.any():
        raise InputError(f"No site of {table.name} is left. Check --exclude, --site-where and --blank-capacity.")
    return kept


def _fields(columns: Columns, roles: Collection[str], blank_capacity: float | None = None) -> list[Field]:
    blanks = {"capacity": blank_capacity, "min_load": 0.0}
    return [
        Field(columns.chosen[role], role, columns.cure(role), blanks.get(role))
        for role in roles
        if role in columns.chosen
    ]


def _cells(
    columns: Columns, axes: tuple[str, ...], kept: Flags, reading: Reading, wanted: Wanted
) -> tuple[Table, dict[str, Floats]]:
    """The table with its points, and the amounts by role. A row that is not read has zeros."""
    whole, rows = columns.table, np.flatnonzero(kept)
    sites = whole if kept.all() else whole.take(rows)
    of_customers, of_sites = (
        _fields(columns, ("demand", "weight")),
        _fields(columns, _SITE_AMOUNTS, wanted.blank_capacity),
    )
    if sites is whole or wanted.kind == "site":
        located, values = _numbers(sites, columns, axes, [*of_customers, *of_sites], reading, wanted)
    else:
        located, values = _numbers(whole, columns, axes, of_customers, reading, wanted)
        values |= zip((field.role for field in of_sites), read_numbers(sites, of_sites, reading.decimal), strict=True)
    if "required" in columns.chosen:
        cure = "Correct the cell, or name another with --site-column required=NAME."
        field = Field(columns.chosen["required"], "required", cure)
        values["required"] = read_choices(sites, field, YES_OR_NO | REQUIRED_WORDS).astype(np.float64)
    if (
        wanted.blank_capacity is not None
        and "capacity" in values
        and (blanks := is_missing(sites, columns.chosen["capacity"], "capacity").sum())
    ):
        means = "no limit" if wanted.blank_capacity == np.inf else f"{wanted.blank_capacity:.12g}"
        located = replace(
            located, notes=(*located.notes, f"{whole.name}: an empty capacity is {means}, for {blanks:,} of the sites")
        )

    def spread(part: Any) -> Any:
        if part is None or len(part) == len(whole):
            return part
        full = np.zeros((len(whole), *part.shape[1:]), part.dtype)
        full[rows] = part
        return full

    return replace(
        located, points=spread(located.points), shapes=located.shapes if wanted.kind == "customer" else None
    ), {role: spread(each) for role, each in values.items()}


def _numbers(
    table: Table, columns: Columns, axes: tuple[str, ...], amounts: list[Field], reading: Reading, wanted: Wanted
) -> tuple[Table, dict[str, Floats]]:
    """Coordinates and amounts are read together, because one may show the decimal mark of the other."""
    try:
        values = read_numbers(table, [*_fields(columns, axes), *amounts], reading.decimal)
        located = _located(table, columns, axes, values[: len(axes)], reading.crs, wanted)
        values = values[len(axes) :]
    except InputError as error:
        if wanted.points:
            raise
        values = read_numbers(table, amounts, reading.decimal)
        located = replace(table, points=None, shapes=None, geographic=False, crs=None)
        for role in (*axes, "point"):
            columns.chosen.pop(role, None)
        cause = str(error).partition("\n")[0]
        warnings.warn(f"{cause} The distances need no coordinates, but there will be no map.", InputWarning, 2)
    return located, {field.role: column for field, column in zip(amounts, values, strict=True)}


def _located(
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
    table, fields = columns.table, _fields(columns, ("demand", "capacity"), 0.0)[:1]
    if not fields:
        return False
    try:
        (values,) = read_numbers(table, fields, decimal)
    except InputError:
        return False  # the fault is reported when the whole table is read
    total, others = float(values[-1]), values[:-1]
    enough = int(np.count_nonzero(others)) >= least_rows
    return enough and math.isfinite(total) and math.isclose(total, others.sum(), rel_tol=TOTAL_TOLERANCE)

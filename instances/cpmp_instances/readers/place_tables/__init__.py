"""Reads a table of customers or sites: chooses its columns, and turns their cells into Places."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cpmp_instances.arrays import Flags, Floats
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.limits import MOST_PLACES, refuse_above
from cpmp_instances.readers.formats.gis import geometry
from cpmp_instances.readers.place_tables.locations import choose_axes, choose_point_column, with_checked_points
from cpmp_instances.readers.place_tables.totals import without_total
from cpmp_instances.readers.place_tables.wanted import Wanted, fields_of
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.ids import BY_ROW, Index, read_ids, read_names
from cpmp_instances.readers.roles.numbers import (
    MISSING,
    REQUIRED_WORDS,
    YES_OR_NO,
    Field,
    is_missing,
    read_choices,
    read_numbers,
)
from cpmp_instances.readers.roles.pair_columns import MOST_CANDIDATES
from cpmp_instances.readers.roles.places import Places, Spare
from cpmp_instances.readers.site_choice import meeting
from cpmp_instances.readers.tables.cells import CarriedColumn
from cpmp_instances.readers.tables.column_names import counts_people, folded
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table

_SITE_AMOUNTS = ("capacity", "min_load", "opening_cost")
_OTHERWISE = {
    "demand": ", or give one value for all with --demand N",
    "capacity": ", or give one value for all with --capacity N (or none)",
}


def read_place_table(table: Table, reading: Reading, wanted: Wanted) -> Places:
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows. Add a row for each {wanted.kind}.")
    refuse_above(MOST_PLACES, len(table), table.name, "rows")
    by_row = reading.named.get("id") == "ROW" and "row" not in map(folded, table.header)
    columns = Columns(
        table, {role: name for role, name in reading.named.items() if not (by_row and role == "id")}, reading.option
    )
    axes = choose_axes(columns, wanted, reading.crs is not None)
    _choose_amounts(columns, wanted)
    columns.table = table = without_total(columns, axes, reading.decimal)
    ids = None if by_row else read_ids(columns, wanted.kind)
    if not axes and table.points is None and not wanted.points:
        with suppress(InputError):  # a map is not worth a refusal
            choose_point_column(columns)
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
        demand_is_people="demand" in columns.chosen and counts_people(table.header[columns.chosen["demand"]]),
        columns={
            table.title(k): CarriedColumn(table.columns[k])
            for k in columns.free()
            if table.header[k] not in ("", table.own_key) and k != columns.chosen.get("name")
        },
        shapes=located.shapes if geometry.has_polygons(located.shapes) else None,
        nodes=table.text(columns.chosen["node"]) if "node" in columns.chosen else None,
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
        is_status = folded(table.cell(0, k)) in ("required", "candidate", "chosen")
        if is_status and "required" in map(folded, table.distinct(k)):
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


def _cells(
    columns: Columns, axes: tuple[str, ...], kept: Flags, reading: Reading, wanted: Wanted
) -> tuple[Table, dict[str, Floats]]:
    """The table with its points, and the amounts by role. A row that is not read has zeros."""
    whole = columns.table
    sites = whole if kept.all() else whole.take(np.flatnonzero(kept))
    of_customers = fields_of(columns, ("demand", "weight"))
    of_sites = fields_of(columns, _SITE_AMOUNTS, wanted.blank_capacity)
    if sites is whole or wanted.kind == "site":
        located, values = _numbers(sites, columns, axes, [*of_customers, *of_sites], reading, wanted)
    else:
        located, values = _numbers(whole, columns, axes, of_customers, reading, wanted)
        values |= zip((field.role for field in of_sites), read_numbers(sites, of_sites, reading.decimal), strict=True)
    if "required" in columns.chosen:
        values["required"] = _required(sites, columns.chosen["required"])
    located = replace(
        located,
        points=None if located.points is None else _spread(located.points, kept),
        shapes=located.shapes if wanted.kind == "customer" else None,
        notes=(*located.notes, *_blank_capacity_notes(sites, columns, wanted.blank_capacity)),
    )
    return located, {role: _spread(each, kept) for role, each in values.items()}


def _required(sites: Table, column: int) -> Floats:
    field = Field(column, "required", "Correct the cell, or name another with --site-column required=NAME.")
    return read_choices(sites, field, dict.fromkeys(MISSING, 0) | YES_OR_NO | REQUIRED_WORDS).astype(np.float64)


def _blank_capacity_notes(sites: Table, columns: Columns, stands_for: float | None) -> list[str]:
    if stands_for is None or "capacity" not in columns.chosen:
        return []
    blanks = is_missing(sites, columns.chosen["capacity"], "capacity").sum()
    means = "no limit" if stands_for == np.inf else f"{stands_for:.12g}"
    return [f"{sites.name}: an empty capacity is {means}, for {blanks:,} of the sites"] if blanks else []


def _spread(values: Floats, kept: Flags) -> Floats:
    """Values for every row, from those for every row or for the kept ones alone."""
    if len(values) == len(kept):
        return values
    full = np.zeros((len(kept), *values.shape[1:]))
    full[kept] = values
    return full


def _numbers(
    table: Table, columns: Columns, axes: tuple[str, ...], amounts: list[Field], reading: Reading, wanted: Wanted
) -> tuple[Table, dict[str, Floats]]:
    """Coordinates and amounts are read together, because one may show the decimal mark of the other."""
    try:
        values = read_numbers(table, [*fields_of(columns, axes), *amounts], reading.decimal)
        located = with_checked_points(table, columns, axes, values[: len(axes)], reading.crs, wanted)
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

"""Distances as a table with a row for each customer and a column for each site, or the other way round."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints, frozen
from cpmp_instances.distances import MatrixDistances
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.distance_files.matrix_layout import (
    is_counted,
    is_distance,
    is_long,
    label_column,
    labels_without_header,
    later_label_column,
    names_columns,
    names_every,
    positions,
    used_columns,
    with_true_header,
    without_remark_rows,
)
from cpmp_instances.readers.distance_files.pairs import CURE, Ends, Pairs, refuse_no_rows, refuse_short_rows
from cpmp_instances.readers.matrices import UNLABELLED
from cpmp_instances.readers.roles.ids import Index, are_distinct
from cpmp_instances.readers.roles.numbers import Field, read_numbers
from cpmp_instances.readers.roles.places import Measured
from cpmp_instances.readers.tables.column_names import unit_in
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, looks_numeric

_CELL_CURE = "Correct the cell, or leave it empty to forbid the pair."


def read_matrix_table(table: Table, reading: Reading, ends: Ends) -> Measured | None:
    """None if the table is no matrix."""
    table = with_true_header(table, ends)
    header, known = table.header, ends.knows(table.header)
    if not (known[0] or looks_numeric(header[0])) and names_columns(header[1:], ends):
        return _labelled(table, reading, ends, label_column(table, ends))
    if (label := later_label_column(table, ends)) is not None:
        return _labelled(table, reading, ends, label)
    if all(map(is_distance, header)) and (bare := _bare(table, reading, ends, must_fit=False)):
        return bare
    if len(table) == len(ends.customers.ids) and names_every(header, ends.sites) and not is_long(table, ends):
        return _labelled(table, reading, ends, None)
    if (label := labels_without_header(table, ends)) is not None:
        titles = list(ends.sites.ids)
        titles.insert(label, "")
        measured = _labelled(replace(table.headless(), header=titles), reading, ends, label)
        return replace(measured, notes=(f"{table.name}: a row for each customer, and the sites in their order",))
    return _bare(table, reading, ends, must_fit=True) if all(map(is_distance, header)) else None


def _bare(table: Table, reading: Reading, ends: Ends, must_fit: bool) -> Measured | None:
    if not table.header_row:
        return None
    table, (n, m) = table.headless(), ends.shape
    width = len(table.header)
    while width > m and not any(table.text(width - 1)):
        width -= 1
    if (len(table), width) != (n, m):
        may_be_long = width == 3 and any(ends.knows(table.sample(k)).any() for k in (0, 1))
        if may_be_long or not must_fit:
            return None
        raise InputError(
            f"{table.name} has {len(table):,} rows of {width:,} numbers, and there are {n:,} customers and "
            f"{m:,} sites.\nGive {UNLABELLED}, or label the rows and columns with their ids."
        )
    refuse_short_rows(table)
    matrix = np.column_stack(_values(table, reading, range(width)))
    return Measured(MatrixDistances(frozen(matrix)), notes=(f"{table.name}: {UNLABELLED}",))


def _values(table: Table, reading: Reading, columns: Sequence[int]) -> list[Floats]:
    fields = [Field(k, "distance", _CELL_CURE, np.inf, reading.no_route) for k in columns]
    return read_numbers(table, fields, reading.decimal)


class _Axis(NamedTuple):
    """The rows or the columns of a matrix."""

    labels: Sequence[str]
    place: Callable[[int], str]
    of_cell: Ints
    """For each cell, counted down one column after another, its row or its column."""

    def fit(self, ids: Index) -> float:
        return float((positions(self.labels, ids) >= 0).mean())


def _labelled(table: Table, reading: Reading, ends: Ends, label: int | None) -> Measured:
    """`label` is the column with the ids of the rows. Without one, the rows are the customers in their order."""
    refuse_no_rows(table)
    used, remarks = used_columns(table, ends, label)
    if label is not None:
        table = without_remark_rows(table, ends, label, used)
    else:
        _warn_of_unmatched_labels(table, remarks)
    refuse_no_rows(table)
    if used[-1] > max(remarks, default=-1):
        refuse_short_rows(table)
    down = _Axis(
        ends.customers.ids if label is None else table.text(label),
        lambda k: table.place(k, label or 0),
        np.tile(np.arange(len(table), dtype=np.int32), len(used)),
    )
    across = _Axis(
        [table.header[k] for k in used],
        lambda k: f"{table.name}, row {table.header_row or 1}, column no. {used[k] + 1}",
        np.repeat(np.arange(len(used), dtype=np.int32), len(table)),
    )
    turned = down.fit(ends.sites) + across.fit(ends.customers) > down.fit(ends.customers) + across.fit(ends.sites)
    of_customers, of_sites = (across, down) if turned else (down, across)
    customers, sites = positions(of_customers.labels, ends.customers), positions(of_sites.labels, ends.sites)
    for k in np.flatnonzero(customers < 0)[:1].tolist():
        raise ends.customers.unknown(of_customers.place(k), of_customers.labels[k], CURE, int((customers < 0).sum()))
    pairs = Pairs(
        customers[of_customers.of_cell],
        sites[of_sites.of_cell],
        np.concatenate(_values(table, reading, used)),
        lambda at: table.place(down.of_cell[at], used[across.of_cell[at]]),
    )
    if unknown := of_sites.of_cell[pairs.sites < 0].tolist():
        ends.excuse_sites(
            table.name, pairs, [of_sites.labels[k] for k in unknown], lambda k: of_sites.place(unknown[k])
        )
    rows, columns = ends[1::-1] if turned else ends[:2]
    counted = [
        ids.what
        for ids, axis in ((rows, down), (columns, across))
        if axis.labels is ids.ids or is_counted(axis.labels, ids)
    ]
    how = f"{table.name}: a row for each {rows.what} and a column for each {columns.what}, "
    how += f"the {'s and '.join(counted)}s in their order" if counted else "by id"
    how += f"; {table.titles(remarks)} not used" if remarks else ""
    return Measured(ends.distances(pairs), "" if label is None else unit_in(table.header[label]), (how,))


def _warn_of_unmatched_labels(table: Table, remarks: list[int]) -> None:
    for k in [k for k in remarks if are_distinct(table.text(k))][:1]:
        message = f"{table.name}: the rows are taken to be the customers in their order"
        cure = "If it names them, write it as their ids are."
        warnings.warn(f"{message}, since the column {table.title(k)} holds none of their ids. {cure}", InputWarning, 2)

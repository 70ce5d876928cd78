"""Distances as a table with a row for each customer and a column for each site, or the other way round."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints, frozen
from cpmp_instances.distances import MatrixDistances
from cpmp_instances.errors import InputError
from cpmp_instances.readers.distance_files.pairs import CURE, Ends, Pairs, refuse_no_rows, refuse_short_rows
from cpmp_instances.readers.roles.columns import GLANCE_CELLS
from cpmp_instances.readers.roles.ids import Index, are_distinct
from cpmp_instances.readers.roles.numbers import MISSING, Field, read_numbers
from cpmp_instances.readers.roles.places import Measured
from cpmp_instances.readers.tables.column_names import KNOWN, TOTALS, plain, unit_in
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, looks_numeric

UNLABELLED = "a row for each customer and a column for each site, in their order"
_CELL_CURE = "Correct the cell, or leave it empty to forbid the pair."


def read_matrix_table(table: Table, reading: Reading, ends: Ends) -> Measured | None:
    """None if the table is no matrix."""
    table = _below_value_names(table, ends)
    header, known = table.header, ends.knows(table.header)
    if not (known[0] or looks_numeric(header[0])) and _names_columns(header[1:], ends):
        return _labelled(table, reading, ends, _label_column(table, ends))
    if _has_ids_last(table, ends):
        return _labelled(table, reading, ends, len(header) - 1)
    if all(map(_is_distance, header)) and (bare := _bare(table, reading, ends, must_fit=False)):
        return bare
    if len(table) == len(ends.customers.ids) and _names_every(header, ends.sites) and not _is_long(table, ends):
        return _labelled(table, reading, ends, None)
    return _bare(table, reading, ends, must_fit=True) if all(map(_is_distance, header)) else None


def _is_distance(cell: str) -> bool:
    return looks_numeric(cell) or cell.lower() in MISSING


def _below_value_names(table: Table, ends: Ends) -> Table:
    """A pivot table of pandas has the name of its values over every column, and the ids in the next row."""
    if len(table) > 1 and len(table.header) > 2 and len(set(table.header[1:])) == 1 and table.header[1]:
        row = [table.cell(0, k) for k in range(len(table.header))]
        if not looks_numeric(table.header[1]) and _names_columns(row[1:], ends):
            return replace(table.take(np.arange(1, len(table))), header=row, header_row=int(table.rows[0]))
    return table


def _names_columns(titles: list[str], ends: Ends) -> bool:
    mostly_ids = 2 * ends.knows(titles).sum() > sum(map(bool, titles))
    return bool(mostly_ids) or _names_every(titles, ends.sites) or _names_every(titles, ends.customers)


def _names_every(titles: Sequence[str], ids: Index) -> bool:
    return len(set(_positions(titles, ids).tolist()) - {-1}) == len(ids.ids)


def _positions(labels: Sequence[str], ids: Index) -> Ints:
    """The place that each label means, or -1."""
    return np.arange(len(labels)) if _is_counted(labels, ids) else ids.find(labels)


def _is_counted(labels: Sequence[str], ids: Index) -> bool:
    """Whether the labels only count the places in their order, as pandas's 0, 1, 2 and R's V1, V2, V3 do."""
    first = re.fullmatch(r"(|V|X|Var|column_)([01])", labels[0]) if len(labels) == len(ids.ids) else None
    if first is None or any(label != f"{first[1]}{k}" for k, label in enumerate(labels, int(first[2]))):
        return False
    return ids.share(labels[:1] if labels[0] == "0" else labels) == 0


def _label_column(table: Table, ends: Ends) -> int:
    """The ids of the rows are in the first column, in the second after an index, or in the last."""
    if any(_is_counted(table.header[1:], ids) for ids in ends[:2]):
        return 0
    known, last = ends.knows(table.header), len(table.header) - 1
    columns = [k for k in (1, 0, last) if not known[k] and not looks_numeric(table.header[k])]
    return max(
        columns, key=lambda k: (max(ids.share(table.sample(k)) for ids in ends[:2]), are_distinct(table.text(k)))
    )


def _has_ids_last(table: Table, ends: Ends) -> bool:
    *titles, last = table.header
    if not titles or ends.knows([last])[0] or (last and _is_distance(last)) or not len(table):
        return False
    return any(
        _names_every(titles, across)
        and down.share(table.sample(len(titles))) > 0.5
        and are_distinct(table.text(len(titles)))
        for down, across in (ends[:2], ends[1::-1])
    )


def _is_long(table: Table, ends: Ends) -> bool:
    """Whether three columns without a header are customer, site and distance, though the first row is like one."""
    return len(table.header) == 3 and all(ends.knows([table.header[k], *table.sample(k)]).all() for k in (0, 1))


def _bare(table: Table, reading: Reading, ends: Ends, must_fit: bool) -> Measured | None:
    if not table.header_row:
        return None
    table, (n, m) = table.headless(), ends.shape
    width = len(table.header)
    while width > m and not any(table.text(width - 1)):
        width -= 1
    if (len(table), width) != (n, m):
        if width == 3 or not must_fit:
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
        return float((_positions(self.labels, ids) >= 0).mean())


def _labelled(table: Table, reading: Reading, ends: Ends, label: int | None) -> Measured:
    """`label` is the column with the ids of the rows. Without one, the rows are the customers in their order."""
    refuse_no_rows(table)
    used, remarks = _used_columns(table, ends, label)
    if label is not None:
        table = _without_remark_rows(table, ends, label, used)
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
    customers, sites = _positions(of_customers.labels, ends.customers), _positions(of_sites.labels, ends.sites)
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
        if axis.labels is ids.ids or _is_counted(axis.labels, ids)
    ]
    how = f"{table.name}: a row for each {rows.what} and a column for each {columns.what}, "
    how += f"the {'s and '.join(counted)}s in their order" if counted else "by id"
    how += f"; {table.titles(remarks)} not used" if remarks else ""
    return Measured(ends.distances(pairs), "" if label is None else unit_in(table.header[label]), (how,))


def _used_columns(table: Table, ends: Ends, label: int | None) -> tuple[list[int], list[int]]:
    """The columns of distances, and those that hold something else, such as remarks or the population."""
    known = ends.knows(table.header)
    used: list[int] = []
    remarks: list[int] = []
    for k, title in enumerate(table.header):
        if k == label or (k, label) == (0, 1) or not (title or any(table.text(k))):
            continue
        cells = [] if known[k] else table.sample(k, GLANCE_CELLS)
        is_text = 2 * sum(map(_is_distance, cells)) <= len(cells) and not looks_numeric(title)
        is_index = k == 0 and not title
        other = not known[k] and (is_text or is_index or plain(title) in KNOWN or TOTALS.fullmatch(plain(title)))
        (remarks if other else used).append(k)
    if not used:
        raise InputError(f"{table.name}: none of {table.titles()} holds distances. Give {UNLABELLED}.")
    return used, remarks


def _without_remark_rows(table: Table, ends: Ends, label: int, used: list[int]) -> Table:
    """Leave out the rows with neither an id nor a distance, such as "Source: …" under the table."""
    remark = ~ends.knows(table.text(label))
    for k in (label, *used):
        remark[remark] = [not looks_numeric(table.cell(row, k)) for row in np.flatnonzero(remark).tolist()]
    if not remark.any():
        return table
    rest = table.take(np.flatnonzero(~remark))
    return replace(rest, short_row=0) if table.short_row > rest.rows.max(initial=0) else rest

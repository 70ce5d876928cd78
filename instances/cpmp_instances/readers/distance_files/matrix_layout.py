"""Finds the parts of a matrix in a table: its labels, its distances, and the remarks around them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.errors import InputError
from cpmp_instances.readers.distance_files.pairs import Ends
from cpmp_instances.readers.matrices import UNLABELLED
from cpmp_instances.readers.roles.columns import GLANCE_CELLS
from cpmp_instances.readers.roles.ids import Index, are_distinct
from cpmp_instances.readers.roles.numbers import MISSING
from cpmp_instances.readers.roles.pair_columns import MOST_CANDIDATES
from cpmp_instances.readers.tables.column_names import KNOWN, TOTALS, plain
from cpmp_instances.readers.tables.table import Table, looks_numeric


def is_distance(cell: str) -> bool:
    return looks_numeric(cell) or cell.lower() in MISSING


def with_true_header(table: Table, ends: Ends) -> Table:
    """R leaves out the corner cell. A pivot table of pandas has its values' name over every column, above the ids."""
    width = len(table.header) - 1
    if not (table.header[-1] or any(table.text(width))) and is_counted(table.header[:width], ends.sites):
        return replace(table, header=table.header[:width], columns=table.columns[:width])  # a separator ends each line
    above = list(table.above)
    if len(above) == len(table.header) - 1 and names_columns(above, ends) and ends.knows(table.header[:1])[0]:
        return replace(table.headless(), header=["", *above], header_row=table.header_row - 1)
    if len(table) > 1 and len(table.header) > 2 and len(set(table.header[1:])) == 1 and table.header[1]:
        row = [table.cell(0, k) for k in range(len(table.header))]
        if not looks_numeric(table.header[1]) and names_columns(row[1:], ends):
            return replace(table.take(np.arange(1, len(table))), header=row, header_row=int(table.rows[0]))
    return table


def names_columns(titles: list[str], ends: Ends) -> bool:
    mostly_ids = 2 * ends.knows(titles).sum() > sum(map(bool, titles))
    return bool(mostly_ids) or names_every(titles, ends.sites) or names_every(titles, ends.customers)


def names_every(titles: Sequence[str], ids: Index) -> bool:
    return len(set(positions(titles, ids).tolist()) - {-1}) == len(ids.ids)


def positions(labels: Sequence[str], ids: Index) -> Ints:
    """The place that each label means, or -1."""
    return np.arange(len(labels)) if is_counted(labels, ids) else ids.find(labels)


def is_counted(labels: Sequence[str], ids: Index) -> bool:
    """Whether the labels only count the places in their order, as pandas's 0, 1, 2 and R's V1, V2, V3 do."""
    first = re.fullmatch(r"(|V|X|Var|column_)([01])", labels[0]) if len(labels) == len(ids.ids) else None
    if first is None or any(label != f"{first[1]}{k}" for k, label in enumerate(labels, int(first[2]))):
        return False
    return ids.share(labels[:1] if labels[0] == "0" else labels) == 0


def label_column(table: Table, ends: Ends) -> int:
    """The ids of the rows are in the first column, unless another that is no place's holds them better."""
    if any(is_counted(table.header[1:], ids) for ids in ends[:2]):
        return 0
    columns = sorted(_other_columns(table, ends), key=lambda k: k != 1)  # the second follows a saved index
    return max(
        columns, key=lambda k: (max(ids.share(table.sample(k)) for ids in ends[:2]), are_distinct(table.text(k)))
    )


def _other_columns(table: Table, ends: Ends) -> list[int]:
    """The first and the last of the columns whose names are neither ids nor numbers."""
    known = ends.knows(table.header)
    found = [k for k, title in enumerate(table.header) if not (known[k] or looks_numeric(title))]
    return list(dict.fromkeys([*found[:MOST_CANDIDATES], *found[-MOST_CANDIDATES:]]))


def later_label_column(table: Table, ends: Ends) -> int | None:
    """The column with the ids of the rows, where it comes after some of the distances."""
    for k in _other_columns(table, ends) if len(table) else ():
        titles = [title for at, title in enumerate(table.header) if at != k]
        for down, across in (ends[:2], ends[1::-1]):
            holds_ids = k and names_every(titles, across) and down.share(table.sample(k)) > 0.5
            if holds_ids and are_distinct(list(filter(None, table.text(k)))):
                return k
    return None


def labels_without_header(table: Table, ends: Ends) -> int | None:
    """The first or the last column, if it names each customer once, and one column is left for each site."""
    n, m = ends.shape
    if not table.header_row or (len(table), len(table.header)) != (n - 1, m + 1) or is_long(table, ends):
        return None
    for k in (0, m):
        distances = [title for at, title in enumerate(table.header) if at != k]
        labels = [table.header[k], *table.text(k)]
        if all(map(is_distance, distances)) and len(set(ends.customers.find(labels).tolist()) - {-1}) == n:
            return k
    return None


def is_long(table: Table, ends: Ends) -> bool:
    """Whether three columns without a header are customer, site and distance, though the first row is like one."""
    return len(table.header) == 3 and all(ends.knows([table.header[k], *table.sample(k)]).all() for k in (0, 1))


def used_columns(table: Table, ends: Ends, label: int | None) -> tuple[list[int], list[int]]:
    """The columns of distances, and those that hold something else, such as remarks or the population."""
    known = ends.knows(table.header)
    used: list[int] = []
    remarks: list[int] = []
    for k, title in enumerate(table.header):
        if k == label or (k, label) == (0, 1) or not (title or any(table.text(k))):
            continue
        cells = [] if known[k] else table.sample(k, GLANCE_CELLS)
        is_text = 2 * sum(map(is_distance, cells)) <= len(cells) and not looks_numeric(title)
        is_index = k == 0 and not title
        other = not known[k] and (is_text or is_index or plain(title) in KNOWN or TOTALS.fullmatch(plain(title)))
        (remarks if other else used).append(k)
    if not used:
        raise InputError(f"{table.name}: none of {table.titles()} holds distances. Give {UNLABELLED}.")
    return used, remarks


def without_remark_rows(table: Table, ends: Ends, label: int, used: list[int]) -> Table:
    """Leave out the rows with neither an id nor a distance, such as "Source: …", and a last row of totals."""
    remark = ~ends.knows(table.text(label))
    for k in (label, *used):
        remark[remark] = [not looks_numeric(table.cell(row, k)) for row in np.flatnonzero(remark).tolist()]
    last = len(table) - 1
    remark[last] |= (
        bool(TOTALS.fullmatch(plain(table.cell(last, label)))) and not ends.knows([table.cell(last, label)])[0]
    )
    if not remark.any():
        return table
    rest = table.take(np.flatnonzero(~remark))
    return replace(rest, short_row=0) if table.short_row > rest.rows.max(initial=0) else rest

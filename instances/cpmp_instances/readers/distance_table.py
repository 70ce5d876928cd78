"""A file of distances: a long table, a labelled matrix or a matrix without labels."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.arrays import Floats, Ints, frozen
from cpmp_instances.distances import Distances, ListDistances, MatrixDistances
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.limits import MOST_PAIRS
from cpmp_instances.options import Source
from cpmp_instances.readers import matrices
from cpmp_instances.readers.formats.frames import is_frame, is_numbered
from cpmp_instances.readers.formats.sources import Input, suffix_of
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.ids import Index
from cpmp_instances.readers.roles.numbers import Field, read_numbers
from cpmp_instances.readers.roles.pair_columns import choose_pair_columns
from cpmp_instances.readers.roles.places import Measured, Places
from cpmp_instances.readers.tables.column_names import unit_in
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, listed, looks_numeric, quoted

_CURE = "Correct the id, or choose the id columns with --column id=NAME and --site-column id=NAME."
_CELL_CURE = "Correct the cell, or leave it empty to forbid the pair."
_UNLABELLED = "a row for each customer and a column for each site, in their order"


def read_distances(source: Source, reading: Reading, customers: Places, sites: Places) -> Measured:
    shape = (customers.count, sites.count)
    if suffix_of(source) == ".npy":
        return _measured(matrices.read_npy(Path(source), shape), f"{Path(source).name}: {_UNLABELLED}")
    if suffix_of(source) is None and not _has_labels(source):
        return _measured(matrices.from_array("distances", source, shape), f"the distances array: {_UNLABELLED}")
    given = Input(source, "distances", reading)
    if given.text is not None and not reading.named and (bare := matrices.read_bare(given.name, given.text, shape)):
        return _measured(bare, f"{given.name}: {_UNLABELLED}")
    table = given.table(MOST_PAIRS)
    measured = _read_table(table, reading, customers.index("customer"), sites.index("site"))
    _warn_of_gaps(table.name, measured.distances, customers, sites)
    return replace(measured, notes=(*table.notes, *measured.notes))


def _has_labels(data: Any) -> bool:
    return is_frame(data) and not (is_numbered(data.columns) and is_numbered(data.index))


def _measured(distances: Distances, how: str, unit: str = "") -> Measured:
    return Measured(distances, unit, (how,))


def _read_table(table: Table, reading: Reading, customers: Index, sites: Index) -> Measured:
    shape = (len(customers.ids), len(sites.ids))
    header = table.header
    labelled = np.flatnonzero((sites.find(header) >= 0) | (customers.find(header) >= 0))
    if not reading.named:
        corner_is_data = 0 in labelled or looks_numeric(header[0])
        if not corner_is_data and 2 * len(labelled) > sum(map(bool, header[1:])):
            return _labelled_matrix(table, reading, customers, sites, int(labelled[0]))
        if all(looks_numeric(cell) for cell in header if cell) and (bare := _bare_matrix(table, reading, shape)):
            return bare
        if table.header_row and len(labelled) > 1 and corner_is_data:
            table = table.headless()
    _refuse_no_rows(table)
    return _long_table(table, reading, customers, sites)


def _refuse_no_rows(table: Table) -> None:
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows. Add the distances.")


def _refuse_short_rows(table: Table) -> None:
    if table.short_row:
        raise InputError(
            f"{table.name}, row {table.short_row}: the row has fewer cells than the first. Is the file cut short?\n"
            "Complete the row; an empty cell between separators forbids its pair."
        )


def _bare_matrix(table: Table, reading: Reading, shape: tuple[int, int]) -> Measured | None:
    if not table.header_row:
        return None
    table = table.headless()
    width = len(table.header)
    while width > shape[1] and not any(table.text(width - 1)):
        width -= 1
    if (len(table), width) != shape:
        if width == 3:
            return None
        raise InputError(
            f"{table.name} has {len(table):,} rows of {width:,} numbers, and there are {shape[0]:,} customers and "
            f"{shape[1]:,} sites.\nGive {_UNLABELLED}, or label the rows and columns with their ids."
        )
    _refuse_short_rows(table)
    columns = read_numbers(table, [Field(k, "distance", _CELL_CURE, np.inf) for k in range(width)], reading.decimal)
    return _measured(MatrixDistances(frozen(np.column_stack(columns))), f"{table.name}: {_UNLABELLED}")


def _labelled_matrix(table: Table, reading: Reading, customers: Index, sites: Index, first: int) -> Measured:
    """The ids of the rows are in the first column, or in the second after an index."""
    _refuse_no_rows(table)
    _refuse_short_rows(table)
    label = max(range(min(first, 2)), key=lambda k: (max(ids.share(table.sample(k)) for ids in (customers, sites)), k))
    used = [k for k in range(label + 1, len(table.header)) if table.header[k] or any(table.text(k))]
    titles, labels = [table.header[k] for k in used], table.sample(label)

    def fit(down: Index, across: Index) -> float:
        return down.share(labels) + across.share(titles)

    turned = fit(sites, customers) > fit(customers, sites)
    down, across = (sites, customers) if turned else (customers, sites)
    rows, columns = down.read(table, label, _CURE), across.find(titles)
    if columns.min() < 0:
        at = int(columns.argmin())
        raise across.unknown(f"{table.name}, row {table.header_row or 1}, column no. {used[at] + 1}", titles[at], _CURE)
    values = np.concatenate(
        read_numbers(table, [Field(k, "distance", _CELL_CURE, np.inf) for k in used], reading.decimal)
    )
    downward, sideways = np.tile(rows, len(columns)), np.repeat(columns, len(rows))
    distances = _from_pairs(
        (sideways, downward) if turned else (downward, sideways),
        values,
        (customers, sites),
        lambda at: table.place(at % len(rows), used[at // len(rows)]),
    )
    how = f"{table.name}: a row for each {down.what} and a column for each {across.what}, by id"
    return _measured(distances, how, unit_in(table.header[label]))


def _long_table(table: Table, reading: Reading, customers: Index, sites: Index) -> Measured:
    columns = Columns(table, reading.named, reading.option)
    choose_pair_columns(columns, customers, sites)
    if columns.find("distance") is None:
        rest = [k for k in columns.free() if table.header[k] or not any(table.header)]
        rest = rest if len(rest) == 1 else columns.numeric(rest)
        if len(rest) != 1:
            raise columns.missing("distance")
        columns.chosen["distance"] = rest[0]
    column = columns.chosen["distance"]
    if table.short_row and column == len(table.header) - 1:
        _refuse_short_rows(table)
    pairs = customers.read(table, columns.chosen["customer"], _CURE), sites.read(table, columns.chosen["site"], _CURE)
    (values,) = read_numbers(table, [Field(column, "distance", columns.cure("distance"), np.inf)], reading.decimal)
    distances = _from_pairs(pairs, values, (customers, sites), lambda at: table.place(at, column))
    return _measured(distances, columns.note(), unit_in(table.header[column]))


def _from_pairs(
    pairs: tuple[Ints, Ints], values: Floats, ids: tuple[Index, Index], place: Callable[[int], str]
) -> Distances:
    customers, sites = pairs
    n, m = len(ids[0].ids), len(ids[1].ids)
    keys = customers.astype(np.int64) * m + sites
    order = np.argsort(keys, kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    differing = again[values[order[again]] != values[order[again + 1]]]
    if len(differing):
        one, other = order[differing[0]], order[differing[0] + 1]
        pair = f"{quoted(ids[0].ids[customers[one]])} to {quoted(ids[1].ids[sites[one]])}"
        raise InputError(
            f"{place(other)}: the pair {pair} is given twice, here as {values[other]:.12g} "
            f"and as {values[one]:.12g} in {place(one)}.\nKeep one of the two."
        )
    if 2 * len(keys) >= n * m:  # then a matrix takes little more room than lists
        matrix = np.full((n, m), np.inf)
        matrix[customers, sites] = values
        return MatrixDistances(frozen(matrix))
    kept = np.delete(order, again + 1)
    lists = ListDistances.from_pairs(customers[kept], sites[kept], values[kept], (n, m))
    return ListDistances(frozen(lists.starts), frozen(lists.sites), frozen(lists.values), m)


def _warn_of_gaps(name: str, distances: Distances, customers: Places, sites: Places) -> None:
    """Missing pairs are forbidden. Some patterns of them are more likely an oversight."""
    if isinstance(distances, ListDistances):
        rows, columns = distances.customers(), distances.sites
        reached = np.bincount(columns, minlength=sites.count) > 0
        one_way = (rows > columns).any() != (rows < columns).any()
    else:
        assert isinstance(distances, MatrixDistances)
        allowed = np.isfinite(distances.matrix)
        reached = np.asarray(allowed.any(axis=0))
        one_way = np.triu(allowed, 1).any() != np.tril(allowed, -1).any()
    messages = []
    if not reached.all():
        unused = listed([sites.names[j] for j in np.flatnonzero(~reached).tolist()])
        messages.append(f"{name} has no distance to these sites, so they can serve nobody: {unused}.")
    if sites is customers:
        every = np.arange(sites.count)
        if np.isinf(distances.between(every, every)).all():
            messages.append(
                f"{name} has no distance from a place to itself, so no site can serve its own place. "
                "Add zeros if it may."
            )
        if one_way:
            messages.append(
                f"{name} gives each pair in one direction only, so the other is forbidden. Add it if it is allowed."
            )
    for message in messages:
        warnings.warn(message, InputWarning, 2)

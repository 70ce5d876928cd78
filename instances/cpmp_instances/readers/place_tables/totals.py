"""Finds a row of totals under a table of customers or sites."""

from __future__ import annotations

import math
import warnings

import numpy as np

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.place_tables.wanted import fields_of
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.numbers import read_numbers
from cpmp_instances.readers.tables.column_names import TOTALS, plain, words
from cpmp_instances.readers.tables.table import SAMPLE_CELLS, Table

TOTAL_TOLERANCE = 1e-6
"""A last row is the sum of the others if it differs by at most this share, as a rounded total does."""


def without_total(columns: Columns, axes: tuple[str, ...], decimal: str | None) -> Table:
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
    table, fields = columns.table, fields_of(columns, ("demand", "capacity"), 0.0)[:1]
    if not fields:
        return False
    try:
        if len(table) > SAMPLE_CELLS:  # the first rows nearly always exceed the last, which saves reading the rest
            (some,) = read_numbers(table.take(np.append(np.arange(SAMPLE_CELLS), len(table) - 1)), fields, decimal)
            if some[:-1].sum() > some[-1] * (1 + TOTAL_TOLERANCE):
                return False
        (values,) = read_numbers(table, fields, decimal)
    except InputError:
        return False  # the fault is reported when the whole table is read
    total, others = float(values[-1]), values[:-1]
    enough = int(np.count_nonzero(others)) >= least_rows
    return enough and math.isfinite(total) and math.isclose(total, others.sum(), rel_tol=TOTAL_TOLERANCE)

"""Tables and columns of numbers as the page's scripts take them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmp_toolkit.outputs.content.tables import Column, Table
from cpmp_toolkit.results.figures import plain

DIGITS = 8
"""More than the page shows, and fewer than a float has."""


def short(values: NDArray[Any]) -> list[Any]:
    """Numbers in few characters, and None for NaN."""
    if values.dtype.kind != "f" or ((values % 1 == 0) & (abs(values) < 2**53)).all():
        return list(values.astype(np.int64).tolist())
    return [None if value is None else float(f"{value:.{DIGITS}g}") for value in plain(values)]


def table_data(table: Table, rows_on_paper: int) -> dict[str, Any]:
    kind, indices = table.points_at or (None, None)
    same = indices is None or np.array_equal(indices, table.columns[0].values)
    return {
        "columns": [_column(column) for column in table.columns],
        "alerts": [] if table.alerts is None else np.flatnonzero(table.alerts).tolist(),
        "pointsAt": kind,
        "targets": None if same or indices is None else indices.tolist(),
        "rowsOnPaper": rows_on_paper,
    }


def _column(column: Column) -> dict[str, Any]:
    data = {"title": column.title, "kind": column.kind, "blank": column.blank}
    if column.values.dtype == object:
        return data | {"values": column.values.tolist()}
    return data | {"values": short(column.values), "decimals": 0 if column.is_text else column.decimals}

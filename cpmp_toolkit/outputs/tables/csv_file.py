"""The assignments as a table that opens in Excel and that `verify` reads back."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from cpmp_toolkit.outputs.content import records
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.results.figures import Columns

FORMULA_STARTS = tuple("=+-@＝＋－＠'")
"""What a spreadsheet may run. The guarding apostrophe is itself guarded, so that taking one off always undoes it."""


def write(report: Report, path: Path) -> None:
    write_columns(path, records.assignments(report))


def write_columns(path: Path, columns: Columns) -> None:
    cells = [map(guarded if values.dtype == object else exact, values.tolist()) for values in columns.values()]
    write_rows(path, list(columns), zip(*cells, strict=True))


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # Excel takes a file for UTF-8 only if it has the byte-order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


def guarded(text: str) -> str:
    return "'" + text if text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(FORMULA_STARTS) else text


def exact(value: float) -> str:
    """Empty for NaN."""
    return repr(value).removesuffix(".0") if value == value else ""

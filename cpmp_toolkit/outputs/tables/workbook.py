"""A workbook with sheets for the summary, the sites and the assignments."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from rich.cells import cell_len

from cpmp_toolkit.outputs.words import Fact, findings, number, settings, with_unit
from cpmp_toolkit.results.figures import Columns, Plan, plain
from cpmp_toolkit.results.result import Result

WIDEST_COLUMN = 60
ROWS_MEASURED = 1000
"""A column's width is fitted to this many rows."""


def write(result: Result, path: Path) -> None:
    plan, unit = Plan(result), result.instance.labels.unit
    with workbook(path) as book:
        add_facts(book, "Summary", [*findings(plan), Fact("", ""), *settings(result)])
        add_table(book, "Sites", plan.sites, unit)
        add_table(book, "Assignments", plan.customers, unit)


@contextmanager
def workbook(path: Path) -> Iterator[Any]:
    packed = io.BytesIO()  # so that a full disk is a plain OSError, with no half-closed archive left over
    with TemporaryDirectory(prefix="cpmp-", ignore_cleanup_errors=True) as rows:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": rows})
        yield book
        book.close()  # not after a failure or Ctrl-C: it takes seconds to pack what nobody wants
    path.write_bytes(packed.getvalue())


def add_facts(book: Any, title: str, facts: Sequence[Fact]) -> None:
    sheet = book.add_worksheet(title)
    sheet.set_column(0, 0, 20, book.add_format({"bold": True}))
    sheet.set_column(1, 1, 20)
    for row, fact in enumerate(facts):
        style = None if isinstance(fact.value, str) else book.add_format({"num_format": _digits([fact.value])})
        for column, value in enumerate(fact):
            _write_cell(sheet, row, column, value, style if column == 1 else None)


def add_table(book: Any, title: str, columns: Columns, unit: str) -> None:
    sheet, values = book.add_worksheet(title), [plain(column) for column in columns.values()]
    heading = book.add_format({"bold": True, "bottom": 1})
    for k, (name, cells) in enumerate(zip(columns, values, strict=True)):
        label = with_unit(name.replace("_", " "), unit if name.endswith("distance") else "")
        seen = [cell for cell in cells[:ROWS_MEASURED] if cell is not None]
        width = max(cell_len(cell if isinstance(cell, str) else number(cell)) for cell in [label, *seen])
        shape = "@" if columns[name].dtype == object else "0.0%" if name == "use" else _digits(seen)
        sheet.set_column(k, k, min(width + 4, WIDEST_COLUMN), book.add_format({"num_format": shape}))
        sheet.write_string(0, k, label, heading)
    for row, record in enumerate(zip(*values, strict=True), start=1):
        for k, cell in enumerate(record):
            _write_cell(sheet, row, k, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(values[0]), len(values) - 1)


def _digits(values: Sequence[float]) -> str:
    if all(value == int(value) for value in values):
        return "#,##0"
    return "#,##0.00" if max(values) >= 10 else "General"


def _write_cell(sheet: Any, row: int, column: int, value: str | float | None, style: Any = None) -> None:
    """Never through `write`, which would make a formula of "=1+1" and a link of an address."""
    if value is None or value == "":
        return
    if not isinstance(value, str):
        sheet.write_number(row, column, value, style)
    elif value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would pass this on as raw XML
        sheet.write_rich_string(row, column, value[0], value[1], value[2:])
    else:
        sheet.write_string(row, column, value)

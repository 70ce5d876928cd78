"""A workbook with sheets for the summary, the sites, the assignments, and each question that was asked."""

from __future__ import annotations

import io
import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xlsxwriter
from rich.cells import cell_len

from cpmp_toolkit.outputs.comparison_words import comparison_facts
from cpmp_toolkit.outputs.content import records
from cpmp_toolkit.outputs.content.questions import comparison_table
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.outage_words import outage_facts
from cpmp_toolkit.outputs.words import Fact, findings, headline, number, proof, settings, with_unit
from cpmp_toolkit.results.figures import Columns, plain

WIDEST_COLUMN = 60
FRACTIONS = ("use", "share", "share_before", "share_within")
"""The columns that show as percentages."""
DISTANCES = ("distance_before", "distance_after", "mean_trip")
"""The columns that have the unit of distance, beside those whose name ends in "distance"."""
ROWS_MEASURED = 1000
"""A column's width is fitted to this many rows."""


def write(report: Report, path: Path) -> None:
    labels = report.plan.instance.labels
    as_typed = {*labels.customer_columns, *labels.site_columns} - {*report.plan.sites}
    with workbook(path) as book:
        add_facts(book, "Summary", _summary(report))
        for title, columns in _sheets(report).items():
            if len(next(iter(columns.values()))):
                add_table(book, title, columns, labels.unit, as_typed)


def _summary(report: Report) -> list[Fact]:
    plan = report.plan
    groups = [
        [Fact("Title", report.title), *(Fact("", sentence) for sentence in report.lead)],
        [*headline(plan, report.within), *report.exceptions, Fact("Proof", proof(report.result))],
        comparison_facts(report.comparison) if report.comparison else [],
        outage_facts(report.outage) if report.outage else [],
        findings(plan),
        settings(report.result),
    ]
    return [fact for group in groups if group for fact in (*group, Fact("", ""))][:-1]


def _sheets(report: Report) -> dict[str, Columns]:
    """The sheets that every workbook has come first, so that a program finds them in one place."""
    plan, assignments = report.plan, records.assignments_with_input(report)
    sheets = {
        "Sites": records.sites(report),
        "Assignments": assignments,
        "Closed sites": records.closed_sites(report),
        "Reach": records.reach(report),
        "Unserved": records.rows(assignments, plan.trips.slots < 0),
        "Split": records.rows(assignments, np.isin(plan.trips.customers, plan.split)),
    }
    if compared := report.comparison:
        sheets["Comparison"] = {column.title: column.values for column in comparison_table(compared).columns}
        sheets["Site changes"] = compared.sites
        sheets["Moves"] = records.rows(compared.customers, compared.moved)
    if report.outage:
        sheets |= {"Outage": report.outage.sites, "Displaced": report.outage.moves}
    return sheets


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


def add_table(book: Any, title: str, columns: Columns, unit: str, as_typed: Collection[str] = ()) -> None:
    """The columns named in `as_typed` are the user's own, and keep their titles and their digits."""
    sheet, values = book.add_worksheet(title), [plain(column) for column in columns.values()]
    if len(values[0]) >= sheet.xls_rowmax:
        raise OSError(f"the sheet {title} would have {len(values[0]):,} rows, which is more than one holds. Write .csv")
    heading = book.add_format({"bold": True, "bottom": 1})
    for k, (name, cells) in enumerate(zip(columns, values, strict=True)):
        own = name in as_typed or name.startswith("input_")
        label = name if own else with_unit(name.replace("_", " "), _unit_of(name, unit))
        seen = [cell for cell in cells[:ROWS_MEASURED] if cell is not None]
        width = max(cell_len(cell if isinstance(cell, str) else number(cell)) for cell in [label, *seen])
        shape = "General" if own or columns[name].dtype == bool else "0.0%" if name in FRACTIONS else ""
        shape = "@" if columns[name].dtype == object else shape or _digits(seen)
        sheet.set_column(k, k, min(width + 4, WIDEST_COLUMN), book.add_format({"num_format": shape}))
        _write_cell(sheet, 0, k, label, heading)
    for row, record in enumerate(zip(*values, strict=True), start=1):
        for k, cell in enumerate(record):
            _write_cell(sheet, row, k, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(values[0]), len(values) - 1)


def _unit_of(name: str, unit: str) -> str:
    if name.removeprefix("outage_") == "added_distance":
        return f"demand × {unit or 'distance'}"
    return unit if name.endswith("distance") or name in DISTANCES else ""


def _digits(values: Sequence[float]) -> str:
    if all(value % 1 == 0 for value in values):
        return "#,##0"
    return "#,##0.00" if max(values) >= 10 else "General"


def _write_cell(sheet: Any, row: int, column: int, value: str | float | None, style: Any = None) -> None:
    """Never through `write`, which would make a formula of "=1+1" and a link of an address."""
    if value is None or value == "":
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif not isinstance(value, str):
        if math.isfinite(value):
            sheet.write_number(row, column, value, style)
    elif value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would pass this on as raw XML
        sheet.write_rich_string(row, column, value[0], value[1], value[2:])
    else:
        sheet.write_string(row, column, value)

"""The assignments as a table that opens in Excel and that `verify` reads back."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from cpmp_toolkit.results.figures import Plan
from cpmp_toolkit.results.result import Result

FORMULA_STARTS = tuple("=+-@＝＋－＠'")
"""What a spreadsheet may run. The guarding apostrophe is itself guarded, so that taking one off always undoes it."""


def write(result: Result, path: Path) -> None:
    instance = result.instance
    site_ids = {j: guarded(instance.site_ids[j]) for j in result.open_sites.tolist()}
    rows = zip(
        map(guarded, instance.customer_ids),
        map(site_ids.__getitem__, result.assignment.tolist()),
        map(exact, Plan(result).distances.tolist()),
        map(exact, instance.demands.tolist()),
        strict=True,
    )
    write_rows(path, ("customer", "site", "distance", "demand"), rows)


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # Excel takes a file for UTF-8 only if it has the byte-order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


def guarded(text: str) -> str:
    return "'" + text if text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(FORMULA_STARTS) else text


def exact(value: float) -> str:
    return repr(value).removesuffix(".0")

"""The result file, and tables as JSON."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.results.figures import Columns, plain
from cpmp_toolkit.results.result_file import to_json


def write(report: Report, path: Path) -> None:
    path.write_text(to_json(report.result, path.parent), encoding="utf-8")


def as_rows(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*map(plain, columns.values()), strict=True)]


def write_json(path: Path, document: dict[str, Any]) -> None:
    path.write_text(json.dumps(document, ensure_ascii=False, allow_nan=False, indent=2) + "\n", encoding="utf-8")

"""The result file."""

from __future__ import annotations

from pathlib import Path

from cpmp_toolkit.results.result import Result
from cpmp_toolkit.results.result_file import to_json


def write(result: Result, path: Path) -> None:
    path.write_text(to_json(result), encoding="utf-8")

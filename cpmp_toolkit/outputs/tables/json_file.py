"""The result file, and tables as JSON."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.results.comparison import Comparison
from cpmp_toolkit.results.figures import Columns, Plan, plain
from cpmp_toolkit.results.result_file import to_json


def write(report: Report, path: Path) -> None:
    path.write_text(result_text(report, path.parent), encoding="utf-8")


def result_text(report: Report, folder: Path | None = None) -> str:
    """The result file, with the figures of the comparison if there is a baseline."""
    comparison = None if report.result.objective is None else report.comparison
    return to_json(report.result, folder, None if comparison is None else _comparison_fields(comparison))


def _comparison_fields(comparison: Comparison) -> dict[str, Any]:
    sites = comparison.sites
    return {
        "within": comparison.within,
        "before": _plan_fields(comparison.before, comparison.within),
        "after": _plan_fields(comparison.after, comparison.within),
        **{change: sites["site"][sites["change"] == change].tolist() for change in ("opened", "kept", "closed")},
        "moved_people": comparison.moved_people,
        "better_people": comparison.better_people,
        "worse_people": comparison.worse_people,
        "worse_people_from_overloads": comparison.worse_people_from_overloads,
    }


def _plan_fields(plan: Plan, within: tuple[float, ...]) -> dict[str, Any]:
    mean, longest = plain(np.array([plan.mean_trip, plan.longest_trip]))
    return {
        "mean_trip": mean,
        "longest_trip": longest,
        "share_within": plain(np.array([plan.share_within(distance) for distance in within])),
        "overload": float(plan.overloads.sum()),
        "unserved_people": plan.unserved_people,
    }


def as_rows(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*map(plain, columns.values()), strict=True)]


def write_json(path: Path, document: dict[str, Any]) -> None:
    path.write_text(json.dumps(document, ensure_ascii=False, allow_nan=False, indent=2) + "\n", encoding="utf-8")

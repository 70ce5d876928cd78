"""The figures of a sweep over p, and their summary."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cpmp_toolkit.outputs.terminal import aligned, fact_lines
from cpmp_toolkit.outputs.words import Fact, how_read, numbers, objective_unit, percent_at_most, weight_name, with_unit
from cpmp_toolkit.results.figures import Columns, Plan
from cpmp_toolkit.results.result import Result

BAR_CELLS = 16


def sweep_columns(results: Sequence[Result]) -> Columns:
    plans = [None if result.objective is None else Plan(result) for result in results]
    figures = {
        "objective": [result.objective for result in results],
        "lower_bound": [result.lower_bound for result in results],
        "gap_percent": [result.gap_percent for result in results],
        "mean_distance": [None if plan is None else plan.mean_distance for plan in plans],
        "longest_distance": [None if plan is None else plan.longest_distance for plan in plans],
        "seconds": [result.seconds for result in results],
    }
    return {
        "p": np.array([result.instance.p for result in results]),
        "status": np.array([result.status for result in results], dtype=object),
        **{name: np.array(values, dtype=np.float64) for name, values in figures.items()},
        "reason": np.array([" ".join(result.reason.splitlines()) for result in results], dtype=object),
    }


def curve_titles(results: Sequence[Result]) -> dict[str, str]:
    instance = results[0].instance
    weight, unit = weight_name(instance), instance.labels.unit
    return {
        "objective": with_unit("Objective", objective_unit(instance)),
        "gap_percent": "Proven gap (%)",
        "mean_distance": with_unit("Mean distance", unit) + (f", weighted by {weight}" if weight else ""),
        "longest_distance": with_unit("Longest distance", unit),
    }


def reasons(results: Sequence[Result]) -> list[Fact]:
    """Why there is no solution. Of the infeasible values only the greatest, since each says much the same."""
    shown = [result for result in results if result.status == "infeasible"][-1:]
    shown += [result for result in results if result.status == "unknown"]
    return [Fact(f"p = {result.instance.p}", " ".join(result.reason.splitlines())) for result in shown]


def sweep_summary(results: Sequence[Result]) -> str:
    if not results:
        return "No value of p was solved."
    columns, instance = sweep_columns(results), results[0].instance
    unit, greatest = instance.labels.unit, np.nan_to_num(columns["objective"]).max() or 1
    rows = [["p", "Status", "Objective", with_unit("Mean", unit), with_unit("Longest", unit), "Proven gap"]]
    figures = [numbers(columns[name]) for name in ("objective", "mean_distance", "longest_distance")]
    bars = [""]
    for k, result in enumerate(results):
        rows.append([str(result.instance.p), result.status, *(column[k] for column in figures), _gap(result)])
        bars.append("#" * round(BAR_CELLS * (result.objective or 0) / greatest))
    table = [f"{line}  {bar}".rstrip() for line, bar in zip(aligned(rows, text_columns=2), bars, strict=True)]
    weighting = [Fact("Mean distance", f"weighted by {weight}")] if (weight := weight_name(instance)) else []
    parts = [fact_lines(how_read(instance) + weighting), table, fact_lines(reasons(results))]
    return "\n\n".join("\n".join(part) for part in parts if part)


def _gap(result: Result) -> str:
    if result.gap_percent is None:
        return "-"
    return percent_at_most(0 if result.status == "optimal" else result.gap_percent)

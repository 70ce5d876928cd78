"""The outputs of a sweep. A name that holds {p} stands for a plan for each p, in any format of `solve`."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.instance import Instance
from cpmp_toolkit.outputs.atomic import OutputError, PathLike, check_writable, replacing
from cpmp_toolkit.outputs.batch import Batch, write_each
from cpmp_toolkit.outputs.formats import check_outputs, require_extra, write_outputs
from cpmp_toolkit.outputs.report_options import PLAIN, ReportOptions
from cpmp_toolkit.outputs.sweep_table import curve_titles, reasons, sweep_columns
from cpmp_toolkit.outputs.tables import csv_file
from cpmp_toolkit.outputs.words import how_read
from cpmp_toolkit.results.figures import plain
from cpmp_toolkit.results.result import Result

SWEEP_FORMAT = 1
EACH_P = "{p}"


def _write_json(results: Sequence[Result], path: Path) -> None:
    columns = sweep_columns(results)
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*map(plain, columns.values()), strict=True)]
    for row, result in zip(rows, results, strict=True):
        row["open_sites"] = [result.instance.site_ids[j] for j in result.open_sites.tolist()]
    text = json.dumps({"format": SWEEP_FORMAT, "sweep": rows}, ensure_ascii=False, allow_nan=False, indent=2)
    path.write_text(text + "\n", encoding="utf-8")


def _write_csv(results: Sequence[Result], path: Path) -> None:
    columns = sweep_columns(results)
    cells = [map(csv_file.guarded, column) if column.dtype == object else plain(column) for column in columns.values()]
    csv_file.write_rows(path, list(columns), zip(*cells, strict=True))


def _write_workbook(results: Sequence[Result], path: Path) -> None:
    from cpmp_toolkit.outputs.tables.workbook import add_table, workbook

    with workbook(path) as book:
        add_table(book, "Sweep", sweep_columns(results), results[0].instance.labels.unit)


def _write_page(results: Sequence[Result], path: Path) -> None:
    from cpmp_toolkit.outputs.page.report import listed, write_page

    data = {"rows": {name: plain(column) for name, column in sweep_columns(results).items()}}
    parts = {"reasons": listed(reasons(results)), "input": listed(how_read(results[0].instance))}
    write_page(path, "sweep", "How many sites?", parts, {**data, "titles": curve_titles(results)})


def _write_picture(results: Sequence[Result], path: Path) -> None:
    from cpmp_toolkit.outputs import sweep_picture

    sweep_picture.write(results, path)


WRITERS: dict[str, tuple[Callable[[Sequence[Result], Path], None], str]] = {
    ".json": (_write_json, ""),
    ".csv": (_write_csv, ""),
    ".xlsx": (_write_workbook, "tables"),
    ".html": (_write_page, ""),
    ".png": (_write_picture, "plot"),
    ".svg": (_write_picture, "plot"),
    ".pdf": (_write_picture, "plot"),
}
"""For each extension, its writer and the extra that it needs."""


def _writer(path: PathLike) -> Callable[[Sequence[Result], Path], None]:
    if Path(path).suffix.lower() not in WRITERS:
        raise InputError(
            f"{path}: a sweep is written as one of {', '.join(WRITERS)}. "
            f"For the plan of each p, put {EACH_P} in the name, as in plan-{EACH_P}.json."
        )
    write, extra = WRITERS[Path(path).suffix.lower()]
    require_extra(extra)
    return write


def _plan_paths(paths: Iterable[PathLike], p: int) -> list[str]:
    return [os.fspath(path).replace(EACH_P, str(p)) for path in paths if EACH_P in os.fspath(path)]


def _whole_paths(paths: Iterable[PathLike]) -> list[str]:
    return [os.fspath(path) for path in paths if EACH_P not in os.fspath(path)]


def check_sweep_outputs(
    paths: Sequence[PathLike],
    inputs: Sequence[PathLike],
    values: Iterable[int],
    instance: Instance | None = None,
    options: ReportOptions = PLAIN,
) -> None:
    for path in _whole_paths(paths):
        _writer(path)
        check_writable(path, inputs)
    check_outputs([path for p in values for path in _plan_paths(paths, p)], inputs, instance, options)


def write_plans(result: Result, paths: Iterable[PathLike], options: ReportOptions = PLAIN) -> Batch:
    """The files of one p, if it has a solution."""
    return (
        Batch() if result.objective is None else write_outputs(result, _plan_paths(paths, result.instance.p), options)
    )


def write_sweeps(results: Sequence[Result], paths: Iterable[PathLike], options: ReportOptions = PLAIN) -> Batch:
    """The files of the whole sweep."""
    return write_each(_whole_paths(paths), lambda path: write_sweep(results, path, options))


def write_sweep(results: Sequence[Result], path: PathLike, options: ReportOptions = PLAIN) -> None:
    write = _writer(path)
    if not results:
        raise OutputError(f"{path} was not written: no value of p was solved.")
    with replacing(path) as draft:
        write(results, draft)


def plot(results: Sequence[Result], options: ReportOptions = PLAIN) -> Any:
    require("matplotlib", "plot")
    if not results:
        raise InputError("Cannot plot: no value of p was solved.")
    from matplotlib import pyplot

    from cpmp_toolkit.outputs import sweep_picture

    return sweep_picture.draw(results, pyplot.figure(figsize=sweep_picture.INCHES, layout="constrained"))

"""The outputs of a sweep. A name that holds {p} stands for a plan for each p, in any format of `solve`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.instance import Instance
from cpmp_toolkit.outputs.atomic import OutputError, PathLike, check_writable, replacing
from cpmp_toolkit.outputs.batch import Batch, write_each
from cpmp_toolkit.outputs.content.sweep import Sweep
from cpmp_toolkit.outputs.formats import check_outputs, format_of, require_extra, write_outputs
from cpmp_toolkit.outputs.report_options import PLAIN, ReportOptions
from cpmp_toolkit.outputs.sweep_table import sweep_columns
from cpmp_toolkit.outputs.tables import csv_file
from cpmp_toolkit.outputs.tables.json_file import as_rows, write_json
from cpmp_toolkit.results.figures import plain
from cpmp_toolkit.results.result import Result

SWEEP_FORMAT = 1
EACH_P = "{p}"


def _write_json(results: Sequence[Result], path: Path, options: ReportOptions) -> None:
    rows = as_rows(sweep_columns(results, options.within))
    for row, result in zip(rows, results, strict=True):
        row["open_sites"] = [result.instance.site_ids[j] for j in result.open_sites.tolist()]
    write_json(path, {"format": SWEEP_FORMAT, "sweep": rows})


def _write_csv(results: Sequence[Result], path: Path, options: ReportOptions) -> None:
    columns = sweep_columns(results, options.within)
    cells = [map(csv_file.guarded, column) if column.dtype == object else plain(column) for column in columns.values()]
    csv_file.write_rows(path, list(columns), zip(*cells, strict=True))


def _write_workbook(results: Sequence[Result], path: Path, options: ReportOptions) -> None:
    from cpmp_toolkit.outputs.tables.workbook import add_table, workbook

    with workbook(path) as book:
        add_table(book, "Sweep", sweep_columns(results, options.within), results[0].instance.labels.unit)


def _write_page(results: Sequence[Result], path: Path, options: ReportOptions) -> None:
    from cpmp_toolkit.outputs.page import sweep

    sweep.write(Sweep(results, options), path)


def _write_picture(results: Sequence[Result], path: Path, options: ReportOptions) -> None:
    from cpmp_toolkit.outputs.pictures import sweep

    sweep.write(Sweep(results, options), path)


Writer = Callable[[Sequence[Result], Path, ReportOptions], None]
WRITERS: dict[str, tuple[Writer, str]] = {
    ".json": (_write_json, ""),
    ".csv": (_write_csv, ""),
    ".xlsx": (_write_workbook, "tables"),
    ".html": (_write_page, ""),
    ".png": (_write_picture, "plot"),
    ".svg": (_write_picture, "plot"),
    ".pdf": (_write_picture, "plot"),
}
"""For each extension, its writer and the extra that it needs."""


def _writer(path: PathLike) -> Writer:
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
    plans = [path for p in values for path in _plan_paths(paths, p)]
    if options.backgrounds and not any(format_of(path).draws_map for path in plans):
        raise InputError(
            "--background is drawn behind a map, and in a sweep only the plan of each p has one. "
            f'Add an output such as -o "plan-{EACH_P}.html", or leave it out.'
        )
    check_outputs(plans, inputs, instance, options)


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
        write(results, draft, options)


def plot(results: Sequence[Result], options: ReportOptions = PLAIN) -> Any:
    require("matplotlib", "plot")
    if not results:
        raise InputError("Cannot plot: no value of p was solved.")
    from matplotlib import pyplot

    from cpmp_toolkit.outputs.pictures import sweep

    return sweep.draw(Sweep(results, options), pyplot.figure(figsize=sweep.INCHES, layout="constrained"))

"""The table of output formats. A new format is one module with a `write` function, and one row here."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_toolkit.outputs.atomic import OutputError, PathLike, check_writable, replacing
from cpmp_toolkit.outputs.batch import Batch, write_each
from cpmp_toolkit.outputs.report_options import PLAIN, ReportOptions

if TYPE_CHECKING:
    from cpmp_instances.instance import Instance
    from cpmp_toolkit.outputs.content.report import Report
    from cpmp_toolkit.results.result import Result


class Format(NamedTuple):
    module: str
    """In this package, with `write(report, path)`."""
    extra: str = ""
    lacks: Callable[[Instance], str | None] = lambda instance: None
    """Why this instance cannot be written so, and the cure."""
    needs_solution: bool = True
    draws_map: bool = False
    takes_basemap: bool = False


EXTRA_MODULES = {"tables": ("xlsxwriter",), "geo": ("pyogrio", "shapely"), "plot": ("matplotlib",)}
SHEET_ROWS = 1_048_575
"""What a sheet of a workbook holds below its header."""


def _lacks_points(instance: Instance) -> str | None:
    if instance.labels.has_points:
        return None
    return "a map needs coordinates for both customers and sites. Give them, or write .html, .pdf, .xlsx or .csv."


def _lacks_earth(instance: Instance) -> str | None:
    if instance.labels.is_on_earth:
        if not instance.labels.geographic:
            require("pyproj", "geo")
        return None
    return _lacks_points(instance) or (
        "GeoJSON holds longitude and latitude, and the input does not say where on Earth its x and y lie. "
        "Name their coordinate system with --crs, or write .gpkg, which keeps them as they are."
    )


def _lacks_rows(instance: Instance) -> str | None:
    if instance.n <= SHEET_ROWS:
        return None
    return f"a sheet holds {SHEET_ROWS:,} rows, and there are {instance.n:,} customers. Write .csv."


FORMATS = {
    ".json": Format("tables.json_file", needs_solution=False),
    ".csv": Format("tables.csv_file"),
    ".xlsx": Format("tables.workbook", "tables", _lacks_rows),
    ".geojson": Format("maps.geojson", lacks=_lacks_earth),
    ".gpkg": Format("maps.geopackage", "geo", _lacks_points),
    ".html": Format("page.report", draws_map=True, takes_basemap=True),
    ".png": Format("pictures.picture", "plot", _lacks_points, draws_map=True),
    ".svg": Format("pictures.picture", "plot", _lacks_points, draws_map=True),
    ".pdf": Format("pictures.pdf", "plot", draws_map=True),
}


def format_of(path: PathLike) -> Format:
    """The row for this path's extension, once its extra is known to be installed."""
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        found = f"{suffix} is no output format" if suffix else "the extension picks the format, and there is none"
        raise InputError(f"{path}: {found}. Use one of {', '.join(FORMATS)}.")
    require_extra(FORMATS[suffix].extra)
    return FORMATS[suffix]


def require_extra(extra: str) -> None:
    for module in EXTRA_MODULES.get(extra, ()):
        require(module, extra)


def check_outputs(
    paths: Iterable[PathLike],
    inputs: Iterable[PathLike],
    instance: Instance | None = None,
    options: ReportOptions = PLAIN,
) -> None:
    """Refuse, before any search, what could not be written after it. With the instance, more can be told."""
    paths, inputs = list(paths), [*inputs, *options.inputs]
    if instance is not None and instance.labels.origin is not None:
        inputs += [file.path for file in instance.labels.origin.inputs.values()]
    for path in paths:
        form = format_of(path)
        check_writable(path, inputs)
        _refuse_if_held_open(path)
        if instance is not None and (lack := form.lacks(instance)):
            raise InputError(f"{path}: {lack}")
    if options.basemap and not any(format_of(path).takes_basemap for path in paths):
        raise InputError("--basemap puts tiles behind the map of an .html output. Add -o FILE.html, or leave it out.")
    if options.backgrounds and not any(format_of(path).draws_map for path in paths):
        raise InputError(
            "--background is drawn behind a map. Add an .html, .pdf, .png or .svg output, or leave it out."
        )
    if instance is not None:
        _check_options(instance, options)


def _refuse_if_held_open(path: PathLike) -> None:
    """SQLite would play the log of a GeoPackage that is open back into the new file, and so restore the old plan."""
    for log in (Path(os.path.realpath(path) + ending) for ending in ("-wal", "-journal")):
        if Path(path).suffix.lower() == ".gpkg" and os.path.lexists(log):
            raise InputError(
                f"{path} is open in another program, as {log.name} lies beside it. Close it in the GIS, or choose "
                f"another name. If no program has it open, delete {log.name}."
            )


def _check_options(instance: Instance, options: ReportOptions) -> None:
    from cpmp_toolkit.results.any_plan import as_baseline
    from cpmp_toolkit.results.reach import check_within

    check_within(instance, options.within)
    if isinstance(options.baseline, str | os.PathLike):
        as_baseline(instance, options.baseline)
    if options.basemap:
        _check_basemap(instance)
    if options.backgrounds:
        from cpmp_toolkit.outputs.maps.background import read_background
        from cpmp_toolkit.outputs.maps.places import Places

        if lack := _lacks_points(instance):
            raise InputError(f"--background: {lack}")
        read_background(options.backgrounds, Places(instance))


def _check_basemap(instance: Instance) -> None:
    if _lacks_earth(instance):
        raise InputError(
            "--basemap needs latitude and longitude, or a coordinate system. Name one with --crs, or leave it out."
        )


def _report(result: Result, options: ReportOptions) -> Report:
    from cpmp_toolkit.outputs.content.report import Report

    return Report(result, options)


def save(result: Result, path: PathLike, **options: Any) -> None:
    """`Result.save`, whose keywords are the fields of `ReportOptions`."""
    write_output(result, path, ReportOptions(**options))


def write_output(result: Result, path: PathLike, options: ReportOptions = PLAIN) -> None:
    write_report(_report(result, options), path)


def write_outputs(result: Result, paths: Iterable[PathLike], options: ReportOptions = PLAIN) -> Batch:
    """Write every file that can be written, in the order of the table."""
    order, report = list(FORMATS.values()), _report(result, options)
    ordered = sorted(paths, key=lambda path: order.index(format_of(path)))
    return write_each(ordered, lambda path: write_report(report, path))


def write_report(report: Report, path: PathLike) -> None:
    """Write one file, whole or not at all, in the format that its extension names."""
    form, result = format_of(path), report.result
    if lack := form.lacks(result.instance):
        raise InputError(f"{path}: {lack}")
    if form.needs_solution and result.objective is None:
        raise OutputError(f"{path} was not written: there is no solution.")
    if result.status == "broken" and not form.needs_solution:
        raise InputError(f"{path}: a result file holds only a plan that keeps every rule. Write .csv.")
    if report.options.basemap and form.takes_basemap:
        _check_basemap(result.instance)
    _refuse_if_held_open(path)
    with replacing(path) as draft:
        import_module(f"{__package__}.{form.module}").write(report, draft)


def plot(result: Result, ax: Any = None, **options: Any) -> Any:
    """Draw the map on these matplotlib axes, or on new ones, and return the axes."""
    require("matplotlib", "plot")
    if lack := _lacks_points(result.instance):
        raise InputError(f"Cannot plot: {lack}")
    if result.objective is None:
        raise InputError(f"Cannot plot: there is no solution, as the status is {result.status}.")
    return import_module(f"{__package__}.pictures.picture").plot(_report(result, ReportOptions(**options)), ax)

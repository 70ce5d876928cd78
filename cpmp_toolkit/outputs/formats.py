"""The table of output formats. A new format is one module with a `write` function, and one row here."""

from __future__ import annotations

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
    from cpmp_toolkit.results.result import Result


class Format(NamedTuple):
    module: str
    """In this package, with `write(result, path)`."""
    extra: str = ""
    lacks: Callable[[Instance], str | None] = lambda instance: None
    """Why this instance cannot be written so, and the cure."""
    needs_solution: bool = True
    takes_basemap: bool = False


EXTRA_MODULES = {"tables": ("xlsxwriter",), "geo": ("pyogrio", "shapely"), "plot": ("matplotlib",)}
SHEET_ROWS = 1_048_575
"""What a sheet of a workbook holds below its header."""


def _lacks_points(instance: Instance) -> str | None:
    if instance.labels.has_points:
        return None
    return "a map needs coordinates for both customers and sites. Give them, or write .html, .xlsx or .csv."


def _lacks_earth(instance: Instance) -> str | None:
    if instance.labels.is_on_earth:
        if not instance.labels.geographic:
            require("pyproj", "geo")
        return None
    return _lacks_points(instance) or (
        "GeoJSON holds longitude and latitude, and the input does not say where on Earth its x and y lie. "
        "Write .gpkg, which keeps them as they are."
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
    ".html": Format("page.report", takes_basemap=True),
    ".png": Format("maps.picture", "plot", _lacks_points),
    ".svg": Format("maps.picture", "plot", _lacks_points),
    ".pdf": Format("maps.picture", "plot", _lacks_points),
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
    options: ReportOptions | bool = PLAIN,
    basemap: bool = False,
) -> None:
    """Refuse, before any search, what could not be written after it. With the instance, more can be told."""
    basemap = basemap or _options(options).basemap
    paths, inputs = list(paths), list(inputs)
    for path in paths:
        form = format_of(path)
        check_writable(path, inputs)
        if instance is not None and (lack := form.lacks(instance)):
            raise InputError(f"{path}: {lack}")
    if basemap and not any(format_of(path).takes_basemap for path in paths):
        raise InputError("--basemap puts tiles behind the map of an .html output. Add -o FILE.html, or leave it out.")
    if basemap and instance is not None:
        _check_basemap(instance)


def _check_basemap(instance: Instance) -> None:
    if _lacks_earth(instance):
        raise InputError(
            "--basemap needs latitude and longitude, or GIS layers with a coordinate system. Leave it out."
        )


def _options(options: ReportOptions | bool) -> ReportOptions:
    return ReportOptions(basemap=options) if isinstance(options, bool) else options


def save(result: Result, path: PathLike, **options: Any) -> None:
    """`Result.save`, whose keywords are the fields of `ReportOptions`."""
    write_output(result, path, ReportOptions(**options))


def write_output(result: Result, path: PathLike, options: ReportOptions | bool = PLAIN, basemap: bool = False) -> None:
    """Write one file, whole or not at all, in the format that its extension names."""
    basemap = basemap or _options(options).basemap
    form = format_of(path)
    if lack := form.lacks(result.instance):
        raise InputError(f"{path}: {lack}")
    if form.needs_solution and result.objective is None:
        raise OutputError(f"{path} was not written: there is no solution.")
    keywords = {"basemap": True} if basemap and form.takes_basemap else {}
    if keywords:
        _check_basemap(result.instance)
    with replacing(path) as draft:
        import_module(f"{__package__}.{form.module}").write(result, draft, **keywords)


def write_outputs(result: Result, paths: Iterable[PathLike], options: ReportOptions | bool = PLAIN) -> Batch:
    """Write every file that can be written, in the order of the table."""
    order = list(FORMATS.values())
    ordered = sorted(paths, key=lambda path: order.index(format_of(path)))
    return write_each(ordered, lambda path: write_output(result, path, options))


def plot(result: Result, ax: Any = None, **options: Any) -> Any:
    """Draw the map on these matplotlib axes, or on new ones, and return the axes."""
    require("matplotlib", "plot")
    if lack := _lacks_points(result.instance):
        raise InputError(f"Cannot plot: {lack}")
    if result.objective is None:
        raise InputError(f"Cannot plot: there is no solution, as the status is {result.status}.")
    return import_module(f"{__package__}.maps.picture").plot(result, ax)

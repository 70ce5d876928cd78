"""GeoPackage and Shapefile, through pyogrio."""

from __future__ import annotations

import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.limits import MOST_PLACES, refuse_above
from cpmp_instances.readers.cells import Texts, as_cells
from cpmp_instances.readers.geometry import with_geometry
from cpmp_instances.readers.options import Reading
from cpmp_instances.readers.table import Table
from cpmp_instances.readers.text import choose_encoding, open_archive
from cpmp_instances.readers.workbook import choose_sheet

_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a", ".zip": b"PK"}
"""GDAL picks a driver by content, and some drivers open other files or addresses. These files reach only their own."""


def read_table(path: Path, reading: Reading) -> Table:
    pyogrio, shapely = require("pyogrio", "geo"), require("shapely", "geo")
    errors = require("pyogrio.errors", "geo")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of dropped heights and measures, and other things that do not matter here
            name, source, settings = _source(path, reading, pyogrio)
            meta, _, shapes, fields = pyogrio.raw.read(source, force_2d=True, **settings)
            geometry = None if shapes is None else shapely.from_wkb(shapes, on_invalid="fix")
        rows = np.arange(1, len(geometry if geometry is not None else fields[0] if len(fields) else ()) + 1)
        table = Table(name, [str(title) for title in meta["fields"]], [as_cells(values) for values in fields], rows)
        if settings.get("encoding"):
            table = _decoded(table, fields, reading.encoding)
    except (errors.DataSourceError, errors.DataLayerError, zipfile.BadZipFile, UnicodeError) as error:
        cause = str(error).partition(";")[0].rstrip(". ")
        raise InputError(f"{path.name} cannot be read as a layer: {cause}.\nExport it again from the GIS.") from error
    return table if geometry is None else with_geometry(table, geometry, meta["crs"])


def _source(path: Path, reading: Reading, pyogrio: Any) -> tuple[str, str, dict[str, Any]]:
    """The layer's name for messages, what to hand to pyogrio, and with which settings."""
    suffix, source = path.suffix.lower(), str(path.resolve())
    with path.open("rb") as file:
        _refuse_unless(file.read(16).startswith(_SIGNATURES[suffix]), path)
    if suffix == ".gpkg":
        layers = [str(name) for name, _ in pyogrio.list_layers(source) if name != "layer_styles"]
        layer = choose_sheet(path.name, layers, reading, "layers")
        return f"{path.name}, layer {layer}", source, {"layer": layer}
    if suffix == ".shp":
        shapefile, beside = path.name, [other.name for other in path.parent.iterdir()]
    else:
        shapefile, beside = _zipped_shapefile(path, reading)
        source = f"/vsizip/{source}/{shapefile}"
    refuse_above(MOST_PLACES, pyogrio.read_info(source)["features"], path.name, "features")
    declared = f"{shapefile[:-4]}.cpg".lower() in map(str.lower, beside)
    return path.name, source, {} if declared and not reading.encoding else {"encoding": "ISO-8859-1"}


def _refuse_unless(sound: bool, path: Path) -> None:
    if not sound:
        raise InputError(f"{path.name} is not what its extension says. Export it again from the GIS.")


def _zipped_shapefile(path: Path, reading: Reading) -> tuple[str, list[str]]:
    with open_archive(path) as archive:
        members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        shapefiles = {name[:-4]: name for name in members if name.lower().endswith(".shp")}
        if not shapefiles:
            raise InputError(f"{path.name} holds no Shapefile. Unpack it, and give the file inside.")
        shapefile = shapefiles[choose_sheet(path.name, list(shapefiles), reading, "layers")]
        with archive.open(shapefile) as file:
            _refuse_unless(file.read(4) == _SIGNATURES[".shp"], path)
    return shapefile, members


def _decoded(table: Table, fields: list[Any], given: str | None) -> Table:
    """A Shapefile that does not name its encoding was read byte for byte, and is judged like a text file."""
    texts = {k: [value or "" for value in values] for k, values in enumerate(fields) if values.dtype == object}
    raw = "\n".join([*table.header, *("\n".join(cells) for cells in texts.values())]).encode("latin-1")
    encoding = choose_encoding(table.name, raw, given)

    def decode(cells: list[str]) -> list[str]:
        return [cell.encode("latin-1").decode(encoding).strip() for cell in cells]

    columns = [Texts.of(decode(texts[k])) if k in texts else old for k, old in enumerate(table.columns)]
    notes = () if given or encoding in ("ascii", "utf-8") else (f"{table.name}: read as {encoding}",)
    return replace(table, header=decode(table.header), columns=columns, notes=notes)

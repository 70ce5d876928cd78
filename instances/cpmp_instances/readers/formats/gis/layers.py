"""What the readers of GeoPackages and Shapefiles share: a layer through pyogrio."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.readers.formats.gis.geometry import with_geometry
from cpmp_instances.readers.tables.cells import Cells
from cpmp_instances.readers.tables.table import Table

EXPORT_AGAIN = "Export it again from the GIS."


def refuse_other_content(name: str, path: Path, signature: bytes) -> None:
    """GDAL picks a driver by content, and some drivers open other files or addresses. Ours reach only their own."""
    with path.open("rb") as file:
        if file.read(len(signature)) != signature:
            raise InputError(f"{name} is not what its extension says. {EXPORT_AGAIN}")


@contextmanager
def gdal(name: str) -> Iterator[ModuleType]:
    """pyogrio, with its errors turned into InputErrors."""
    pyogrio, errors = require("pyogrio", "geo"), require("pyogrio.errors", "geo")
    try:
        with warnings.catch_warnings(action="ignore"):  # of dropped heights and other things that do not matter here
            yield pyogrio
    except (errors.DataSourceError, errors.DataLayerError, UnicodeError) as error:
        cause = str(error).partition(";")[0].rstrip(". ")
        raise InputError(f"{name} cannot be read as a layer: {cause}.\n{EXPORT_AGAIN}") from error


def layer_table(name: str, header: list[str], columns: list[Cells], shapes: Any, system: str | None) -> Table:
    """`shapes` are in well-known binary, or None where the layer is only a table."""
    count = len(shapes) if shapes is not None else len(columns[0]) if columns else 0
    table = Table(name, header, columns, np.arange(1, count + 1))
    if shapes is None:
        return table
    with warnings.catch_warnings(action="ignore"):  # a shape that cannot be mended is refused later, by its row
        geometry = require("shapely", "geo").from_wkb(shapes, on_invalid="fix")
    return with_geometry(table, geometry, system)

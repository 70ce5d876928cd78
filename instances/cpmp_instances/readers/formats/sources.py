"""Opens an input of any kind as a table. A new format is one reader and one row of READERS."""

from __future__ import annotations

import importlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_PLACES
from cpmp_instances.options import Source
from cpmp_instances.readers.formats.delimited import read_grid
from cpmp_instances.readers.formats.frames import is_frame, table_from_frame
from cpmp_instances.readers.formats.gis.geometry import WGS84, point_shapes
from cpmp_instances.readers.formats.signatures import refuse_by_extension, refuse_by_text
from cpmp_instances.readers.formats.text import opening, read_text
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, table_from_grid

WORKBOOKS = (".xlsx", ".xlsm", ".xls")
READERS = {
    **dict.fromkeys(WORKBOOKS, "workbook"),
    **dict.fromkeys((".geojson", ".json"), "gis.geojson"),
    **dict.fromkeys((".shp", ".zip"), "gis.shapefile"),
    ".gpkg": "gis.geopackage",
    **dict.fromkeys((".kml", ".kmz"), "gis.kml"),
    **dict.fromkeys((".parquet", ".geoparquet", ".pq", ".parq"), "parquet"),
}
"""The module whose `read_table(path, reading)` reads each extension. Any other file is text."""


def suffix_of(source: Source) -> str | None:
    """The extension of a path; None for data in memory."""
    return Path(source).suffix.lower() if isinstance(source, str | os.PathLike) else None


def has_sheets(source: Source) -> bool:
    return suffix_of(source) in (*WORKBOOKS, ".gpkg", ".zip")


def read_shapes(source: Source, what: str) -> tuple[Any, str | None]:
    """The shapely geometries of a layer, None where a row has none, and their coordinate system if it is known."""
    reading = Reading("", {}, sheet_option="a file of that layer alone", usual_sheet=what)
    table = Input(source, what, reading).table(MOST_PLACES)
    if table.points is None:
        raise InputError(f"{table.name} has no geometry. Give a .geojson, .gpkg, .shp or .kml layer.")
    shapes = point_shapes(table.points) if table.shapes is None else table.shapes
    return shapes, WGS84 if table.geographic else table.crs


class Input:
    """One input. Where it is text, `text` lets a reader try the formats that are no tables first."""

    def __init__(self, source: Source, what: str, reading: Reading) -> None:
        self._source, self.reading = source, reading
        suffix = suffix_of(source)
        if suffix is None and not is_frame(source):
            raise InputError(
                f"The {what} are a {type(source).__name__}. Give a path or a DataFrame; "
                "arrays go to Instance.from_points or Instance.from_matrix."
            )
        self.name = f"the {what} table" if suffix is None else Path(source).name
        self._reader = READERS.get(suffix or "")
        self.text: str | None = None
        self.notes: tuple[str, ...] = ()
        if suffix is not None and self._reader is None:
            refuse_by_extension(self.name)
            self.text, self.notes = read_text(Path(source), reading.encoding)
            refuse_by_text(self.name, self.text)

    def table(self, most_rows: int) -> Table:
        """The input as a table. This lets go of the text."""
        if is_frame(self._source):
            return table_from_frame(self.name, self._source)
        path = Path(self._source)
        with opening(path):
            if self.text is None:
                table: Table = importlib.import_module(f"{__package__}.{self._reader}").read_table(path, self.reading)
                return table
            grid, self.text = read_grid(self.name, self.text, most_rows), None
            return replace(table_from_grid(grid, self.reading.named.values()), notes=self.notes)

"""Reads one layer of a GeoPackage, through pyogrio."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from cpmp_instances.limits import MOST_PLACES, refuse_above
from cpmp_instances.readers.formats.gis.layers import gdal, layer_table, refuse_other_content
from cpmp_instances.readers.formats.sheets import choose_sheet
from cpmp_instances.readers.tables.cells import as_cells
from cpmp_instances.readers.tables.column_names import folded
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table

_SIGNATURE = b"SQLite format 3\0"
_URL_MARKS = set("!;?#")
"""pyogrio parses a path as a URL, and cuts it at these."""
_ROW_NUMBERS = {"", "fid", "ogc_fid", "objectid"}
"""What tools call a key that they made up themselves. It becomes a column only if the user names it."""


def read_table(path: Path, reading: Reading) -> Table:
    refuse_other_content(path.name, path, _SIGNATURE)
    whole_path = str(path.resolve())
    source = path.read_bytes() if _URL_MARKS & set(whole_path) else whole_path
    with gdal(path.name) as pyogrio:
        kinds = {str(name): str(kind) for name, kind in pyogrio.list_layers(source) if name != "layer_styles"}
        lines = [name for name, kind in kinds.items() if "LineString" in kind]
        wants_lines = reading.usual_sheet == "streets" and not reading.sheet and "streets" not in map(folded, kinds)
        layer = choose_sheet(path.name, lines if wants_lines and lines else list(kinds), reading, "layers")
        about = pyogrio.read_info(source, layer=layer)
        refuse_above(MOST_PLACES, about["features"], path.name, "features")
        meta, keys, shapes, fields = pyogrio.raw.read(source, layer=layer, force_2d=True, return_fids=True)
    columns = dict(zip(map(str, meta["fields"]), fields, strict=True))
    own_key = ""
    if folded(key := about["fid_column"]) not in _ROW_NUMBERS - set(map(folded, reading.named.values())):
        columns = {key: keys, **columns}
    elif key and reading.is_of_places and (keys != np.arange(1, len(keys) + 1)).any():
        columns, own_key = {**columns, key: keys}, key  # deleted features leave gaps, and other files keep the numbers
    cells = list(map(as_cells, columns.values()))
    table = layer_table(f"{path.name}, layer {layer}", list(columns), cells, shapes, meta["crs"])
    return replace(table, own_key=own_key)

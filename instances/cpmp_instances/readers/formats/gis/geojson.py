"""GeoJSON. It is read as plain JSON, since GDAL passes over broken features and takes NaN for zero."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.limits import MOST_CELLS, MOST_NESTING, refuse_above
from cpmp_instances.readers.formats.gis.geometry import WGS84, inner_points, with_points
from cpmp_instances.readers.formats.text import PIECE, read_text
from cpmp_instances.readers.tables.cells import Cells, as_cells
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def read_table(path: Path, reading: Reading) -> Table:
    text, notes = read_text(path, reading.encoding)
    document = _parse(path.name, text)
    features = _features(path.name, document)
    properties = [feature.get("properties") or {} for feature in features]
    names = list(dict.fromkeys(name for each in properties for name in each))
    refuse_above(MOST_CELLS, len(names) * len(features), path.name, "cells")
    columns = [_cells([each.get(name) for each in properties]) for name in names]
    if features and "id" in features[0] and "id" not in map(str.lower, names):
        # Exports number their features whether or not the numbers mean anything, so a name goes first.
        names.append("feature" if any(isinstance(value, str) for value in properties[0].values()) else "id")
        columns.append(_cells([feature.get("id") for feature in features]))
    header = [name.encode(errors="replace").decode().strip() for name in names]
    table = Table(path.name, header, columns, np.arange(1, len(features) + 1), notes=notes)
    points, shapes = _points(path.name, [feature.get("geometry") for feature in features])
    return with_points(table, points, _system(path.name, document.get("crs")), shapes)


def _parse(name: str, text: str) -> Any:
    refuse_above(MOST_NESTING, _nesting(text.encode()), name, "levels of brackets")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}.\nExport it again from the GIS.") from error


def _nesting(data: bytes) -> int:
    """The greatest depth of brackets outside strings, or the first depth seen above the limit."""
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    deepest = depth = quotes = 0
    for start in range(0, len(marks), PIECE):
        codes = np.frombuffer(marks[start : start + PIECE], np.uint8)
        opened = quotes + np.cumsum(codes == ord('"'))
        steps = np.isin(codes, list(b"[{")).astype(np.int64) - np.isin(codes, list(b"]}"))
        depths = depth + np.cumsum(steps * (opened % 2 == 0))
        deepest, depth, quotes = max(deepest, int(depths.max())), int(depths[-1]), int(opened[-1])
        if deepest > MOST_NESTING:
            break
    return deepest


def _features(name: str, document: Any) -> list[dict[str, Any]]:
    features = None
    if isinstance(document, dict):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError(f"{name} is not GeoJSON. Give a FeatureCollection, or a table as CSV.")
    for row, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"{name}, row {row}: this is not a feature with properties. Export the layer again.")
    return features


def _cells(values: list[Any]) -> Cells:
    """Whole numbers become text, which keeps every digit of a long id."""
    kinds = set(map(type, values))
    if float in kinds and kinds <= {float, int, type(None)}:
        return np.array(list(map(_number, values)))
    return as_cells(np.fromiter(values, object, len(values)))


def _number(value: Any) -> float:
    """NaN for what is no number. Scripts that turn a CSV file into GeoJSON often leave the numbers as text."""
    try:
        return float(str(value))  # through text, a huge integer is infinite
    except ValueError:
        return np.nan


def _points(name: str, geometries: list[Any]) -> tuple[Floats, Any]:
    """NaN where there is no usable geometry. Also the shapes, if any geometry is more than a point."""
    points, shaped = np.full((len(geometries), 2), np.nan), []
    for row, geometry in enumerate(geometries):
        if isinstance(geometry, dict) and geometry.get("type") != "Point":
            shaped.append(row)
        elif isinstance(geometry, dict) and isinstance(at := geometry.get("coordinates"), list) and len(at) > 1:
            points[row] = _number(at[0]), _number(at[1])
    if not shaped:
        return points, None
    shapely = require("shapely", "geo")
    shapes = np.where(np.isfinite(points).all(axis=1), shapely.points(np.nan_to_num(points)), None)
    shapes[shaped] = shapely.from_geojson([json.dumps(geometries[row]) for row in shaped], on_invalid="ignore")
    points[shaped] = inner_points(name, shapes[shaped])
    return points, shapes


def _system(name: str, member: Any) -> str:
    """Today's GeoJSON is always WGS 84. Older files may name another system."""
    if not member:
        return WGS84
    described = json.dumps(member)
    if "CRS84" in described:
        return WGS84
    if code := re.search(r"EPSG(?::[\d.]*:|:|/\d+/)(\d{4,6})\b", described, re.IGNORECASE):
        return f"EPSG:{code[1]}"
    raise InputError(f"{name} does not name its coordinate system by an EPSG code. Export the layer in WGS 84.")

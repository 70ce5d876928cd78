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
from cpmp_instances.limits import MOST_CELLS, refuse_above
from cpmp_instances.readers.formats.gis.geometry import WGS84, inner_points, point_shapes, with_points
from cpmp_instances.readers.formats.json_file import parse_json
from cpmp_instances.readers.formats.text import read_text
from cpmp_instances.readers.tables.cells import Cells, as_cells
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table


def read_table(path: Path, reading: Reading) -> Table:
    text, notes = read_text(path, reading.encoding)
    document = parse_json(path.name, text)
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
    points, shapes = located(path.name, [feature.get("geometry") for feature in features])
    return with_points(table, points, _system(path.name, document.get("crs")), shapes)


def _features(name: str, document: Any) -> list[dict[str, Any]]:
    features = None
    if isinstance(document, dict):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError(f"{name} is {_other_json(document)}.")
    for row, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"{name}, row {row}: this is not a feature with properties. Export the layer again.")
    return features


def _other_json(document: Any) -> str:
    keys = document.keys() if isinstance(document, dict) else ()
    if "arcs" in keys:
        return "TopoJSON. Export the layer from a GIS as GeoJSON"
    if "durations" in keys or "distances" in keys:
        return "a routing service's table. Give it with --distances"
    if "sources_to_targets" in keys or "origin_addresses" in keys:
        service = "Valhalla" if "sources_to_targets" in keys else "Google's Distance Matrix"
        return f"a reply of {service}, which is not read. Save its distances as a table: customer, site, distance"
    if "open_sites" in keys:
        return "a result file. Give the customers that it was solved for"
    return "JSON, but not GeoJSON. Give a FeatureCollection, or a table as CSV"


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


def located(name: str, geometries: list[Any]) -> tuple[Floats, Any]:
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
    shapes = point_shapes(points)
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

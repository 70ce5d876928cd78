"""GeoJSON after RFC 7946. It has one layer only, so each feature's `layer` property says what it is."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.streets.street_map import Lines
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.maps.antimeridian import cut_line, cut_polygon, wrapped
from cpmp_toolkit.outputs.maps.colourings import STREET
from cpmp_toolkit.outputs.maps.layers import Layer, layers, summary
from cpmp_toolkit.outputs.maps.lines import pieces
from cpmp_toolkit.outputs.maps.places import Places
from cpmp_toolkit.results.figures import plain

DECIMALS = 8
"""Of a degree: about a millimetre."""
STYLES = {"streets": {"stroke": STREET, "stroke-width": 1}}
"""By layer, in the properties of the simplestyle convention."""
Geometry = dict[str, Any]

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def write(report: Report, path: Path) -> None:
    places = Places(report.plan.instance, in_degrees=True)
    features = (text for layer in layers(report, places) for text in _features(layer))
    members = "".join(f"{_encode(name)}:{_encode(value)}," for name, value in summary(report).items())
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection",' + members + '"features":[\n' + next(features))
        file.writelines(",\n" + text for text in features)
        file.write("\n]}\n")


def _features(layer: Layer) -> Iterator[str]:
    rows = zip(*map(plain, layer.columns.values()), strict=True) if layer.columns else repeat(())
    for geometry, row in zip(_GEOMETRIES[layer.kind](layer.shapes), rows, strict=bool(layer.columns)):
        if geometry:
            properties = {
                "layer": layer.name,
                **dict(zip(layer.columns, row, strict=True)),
                **STYLES.get(layer.name, {}),
            }
            yield _encode({"type": "Feature", "geometry": geometry, "properties": properties})


def _points(points: Floats) -> Iterator[Geometry | None]:
    for point in wrapped(points).round(DECIMALS).tolist():
        yield {"type": "Point", "coordinates": point}


def _lines(lines: Lines) -> Iterator[Geometry | None]:
    """None for a line of no length, which is no valid geometry."""
    one_side = abs(lines.points[:, 0]).max(initial=0) <= 180 and np.ptp(np.append(lines.points[:, 0], 0)) <= 180
    for line in pieces(lines):
        parts = [part.round(DECIMALS).tolist() for part in ([line] if one_side else cut_line(line))]
        parts = [part for part in parts if any(point != part[0] for point in part)]
        if len(parts) > 1:
            yield {"type": "MultiLineString", "coordinates": parts}
        else:
            yield {"type": "LineString", "coordinates": parts[0]} if parts else None


def _polygons(shapes: Any) -> Iterator[Geometry | None]:
    import shapely

    for shape in shapes:
        rounded = shapely.transform(cut_polygon(shape), lambda points: points.round(DECIMALS))
        yield shapely.orient_polygons(rounded).__geo_interface__


_GEOMETRIES: dict[str, Any] = {"Point": _points, "LineString": _lines, "MultiPolygon": _polygons}

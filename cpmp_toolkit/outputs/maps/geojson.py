"""GeoJSON on WGS 84. It has one layer only, so each feature's `layer` property says what it is."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from cpmp_toolkit.outputs.maps.places import Layer, in_degrees, layers
from cpmp_toolkit.results.figures import Plan, plain
from cpmp_toolkit.results.result import Result

DECIMALS = 8
"""Of a degree: about a millimetre."""


def write(result: Result, path: Path) -> None:
    features = (text for layer in layers(Plan(result), in_degrees(result.instance)) for text in _features(layer))
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[\n' + next(features))
        file.writelines(",\n" + text for text in features)
        file.write("\n]}\n")


def _features(layer: Layer) -> Iterator[str]:
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
    shape = "Point" if layer.coordinates.ndim == 2 else "LineString"
    rows = zip(*map(plain, layer.columns.values()), strict=True)
    for coordinates, row in zip(layer.coordinates.round(DECIMALS), rows, strict=True):
        geometry = {"type": shape, "coordinates": coordinates.tolist()}
        properties = {"layer": layer.name, **dict(zip(layer.columns, row, strict=True))}
        yield encode({"type": "Feature", "geometry": geometry, "properties": properties})

"""A GeoPackage of several layers, in the coordinate system of the instance."""

from __future__ import annotations

import json
import shutil
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import shapely
from pyogrio import raw

from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.maps.layers import Layer, layers, summary
from cpmp_toolkit.outputs.maps.lines import owners
from cpmp_toolkit.outputs.maps.places import Places
from cpmp_toolkit.outputs.words import printable

GEOPACKAGE_VERSION = "1.2"
"""Older GIS programs warn about later versions, which add nothing that we use."""


def write(report: Report, path: Path) -> None:
    places, about = Places(report.plan.instance), summary(report)
    metadata = {
        name: printable(value) if isinstance(value, str) else json.dumps(value) for name, value in about.items()
    }
    # pyogrio reads a path as a URL, in which ! ; and ? have a meaning. It never sees the user's.
    with TemporaryDirectory(prefix="cpmp-") as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        package = Path(folder) / "plan.gpkg"
        for layer in reversed(layers(report, places)):  # a reader that takes one layer takes the first
            description = report.credit if layer.kind == "LineString" else metadata["summary"]
            raw.write(
                str(package),
                shapely.to_wkb(_shapes(layer)),
                list(layer.columns.values()),
                list(layer.columns),
                layer=layer.name,
                driver="GPKG",
                geometry_type=layer.kind,
                promote_to_multi=layer.kind == "MultiPolygon",
                crs=places.crs,
                dataset_options={"VERSION": GEOPACKAGE_VERSION},
                layer_options={"DESCRIPTION": description},
                dataset_metadata=metadata,
            )
        shutil.copyfile(package, path)


def _shapes(layer: Layer) -> Any:
    if layer.kind == "LineString":
        return shapely.linestrings(layer.shapes.points, indices=owners(layer.shapes))
    return shapely.points(layer.shapes) if layer.kind == "Point" else layer.shapes

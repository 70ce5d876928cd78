"""A GeoPackage of three layers, in the coordinate system of the instance."""

from __future__ import annotations

import warnings
from pathlib import Path

import shapely
from pyogrio import raw

from cpmp_toolkit.outputs.maps.places import as_given, layers
from cpmp_toolkit.results.figures import Plan
from cpmp_toolkit.results.result import Result

GEOPACKAGE_VERSION = "1.2"
"""Older GIS programs warn about later versions, which add nothing that we use."""


def write(result: Result, path: Path) -> None:
    places = as_given(result.instance)
    for layer in reversed(layers(Plan(result), places)):  # a reader that takes one layer takes the first
        points = layer.coordinates.ndim == 2
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            raw.write(
                str(path),
                shapely.to_wkb((shapely.points if points else shapely.linestrings)(layer.coordinates)),
                list(layer.columns.values()),
                list(layer.columns),
                layer=layer.name,
                driver="GPKG",
                geometry_type="Point" if points else "LineString",
                crs="EPSG:4326" if places.geographic else result.instance.labels.crs,
                dataset_options={"VERSION": GEOPACKAGE_VERSION},
            )

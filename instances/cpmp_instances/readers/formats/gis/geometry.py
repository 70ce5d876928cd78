"""Shapes to points, and points from one coordinate system to another."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.readers.tables.table import Table

WGS84 = "EPSG:4326"
_NO_SYSTEM = "Undefined geographic SRS"
"""What older tools write into a GeoPackage whose layer has no system, whatever its coordinates are."""
_UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}


def with_geometry(table: Table, shapes: Any, system: Any) -> Table:
    """Give each row a point on its shape."""
    shaped = bool((require("shapely", "geo").get_type_id(shapes) > 0).any())
    return with_points(table, inner_points(table.name, shapes), system, shaped)


def inner_points(name: str, shapes: Any) -> Floats:
    """A point on each shape, or NaN where there is none."""
    shapely = require("shapely", "geo")
    present = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    points = np.full((len(shapes), 2), np.nan)
    try:
        points[present] = shapely.get_coordinates(shapely.point_on_surface(shapes[present]))
    except (shapely.errors.GEOSException, ValueError) as error:
        raise InputError(f"{name} has a broken shape: {error}.\nRepair the geometries in the GIS.") from error
    return points


def with_points(table: Table, points: Floats, system: Any, shaped: bool) -> Table:
    """Keep points that are in a projection fit for measuring, and bring all others to WGS 84."""
    note = f"{table.name}: {'a point inside each shape' if shaped else 'points from the geometry'}"
    if isinstance(system, str) and system == WGS84:  # which needs no extra
        return replace(table, points=points, geographic=True, notes=(*table.notes, f"{note}, in WGS 84"))
    crs = None if system is None else _crs(table.name, system)
    if crs is None or not (crs.is_geographic or crs.is_projected) or crs.name == _NO_SYSTEM:
        return replace(table, points=points, notes=(*table.notes, f"{note}, with no coordinate system"))
    table = replace(table, notes=(*table.notes, f"{note}, in {crs.name}"))
    if crs.is_geographic or _stretches_distances(crs):
        same = crs.equals(WGS84, ignore_axis_order=True)
        return replace(table, points=points if same else transform(table.name, points, crs, WGS84), geographic=True)
    return replace(table, points=points, crs=crs.to_string())


def transform(name: str, points: Floats, source: Any, target: Any) -> Floats:
    pyproj = require("pyproj", "geo")
    try:
        moved = np.column_stack(
            pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*points.T.tolist())
        )
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{name} cannot be converted: {error}.\nExport the layer in WGS 84.") from error
    lost = np.isinf(moved).any(axis=1)
    if lost.any():
        raise InputError(
            f"{name}, row {lost.argmax() + 1}: the point lies outside its coordinate system.\n"
            "Give the layer the system that its coordinates are in."
        )
    return moved


def unit_of(system: str) -> str:
    unit = str(_crs("", system).axis_info[0].unit_name)
    return _UNITS.get(unit, unit)


def _crs(name: str, system: Any) -> Any:
    pyproj = require("pyproj", "geo")
    try:
        return pyproj.CRS.from_user_input(system).to_2d()
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{name} has an unknown coordinate system. Export the layer in WGS 84.") from error


def _stretches_distances(crs: Any) -> bool:
    """Whether this is a projection for maps of the world, in which a metre on the map is not one on the ground."""
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    return method.startswith(("Popular Visualisation", "Mercator", "Equidistant Cylindrical"))

"""Shapes to points, and points from one coordinate system to another."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.readers.tables.table import Table

WGS84 = "EPSG:4326"
_NO_SYSTEM = "Undefined geographic SRS"
"""What older tools write into a GeoPackage whose layer has no system, whatever its coordinates are."""
ISLET = 0.5
"""A part of a shape is no place to stand if it has less than this share of the area of the largest part."""
SAMPLE_POINTS = 200
"""At how many points a projection's distortion is measured, besides the outermost ones."""
STEP_METRES = 100.0
"""The length of the lines that are compared with the ground: short enough for the scale to be even along them."""
_UNITS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}


def with_geometry(table: Table, shapes: Any, system: Any) -> Table:
    """Give each row a point on its shape."""
    shaped = bool((require("shapely", "geo").get_type_id(shapes) > 0).any())
    return with_points(table, inner_points(table.name, shapes), system, shapes if shaped else None)


def inner_points(name: str, shapes: Any) -> Floats:
    """A point on each shape, or NaN where there is none."""
    shapely = require("shapely", "geo")
    present = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    points = np.full((len(shapes), 2), np.nan)
    try:
        inner = _off_islets(shapes[present], shapely.point_on_surface(shapes[present]))
        points[present] = shapely.get_coordinates(inner)
    except (shapely.errors.GEOSException, ValueError) as error:
        raise InputError(f"{name} has a broken shape: {error}.\nRepair the geometries in the GIS.") from error
    return points


def single_parts(shapes: Any) -> tuple[Any, Ints]:
    """The points, lines and polygons, however deep in collections, and the position of the shape that has each."""
    shapely = require("shapely", "geo")
    parts, owners = shapely.get_parts(shapes.copy(), return_index=True)  # shapely 2.1 wants it writable
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    return parts, owners


def _off_islets(shapes: Any, inner: Any) -> Any:
    """GEOS stands on the part that is widest from west to east, however small. Move such points to the largest."""
    shapely = require("shapely", "geo")
    rows = np.flatnonzero(shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOLYGON)
    parts, owners = single_parts(shapes[rows])
    areas = np.nan_to_num(shapely.area(parts))
    order = np.lexsort((-areas, owners))
    largest = order[np.diff(owners[order], prepend=-1) != 0]
    stood_on = np.bincount(owners, areas * shapely.intersects(parts, inner[rows][owners]), len(rows))
    moved = largest[stood_on[owners[largest]] < ISLET * areas[largest]]
    inner[rows[owners[moved]]] = shapely.point_on_surface(parts[moved])
    return inner


def point_shapes(points: Floats) -> Any:
    """Shapely points, with None for NaN."""
    shapes = require("shapely", "geo").points(np.nan_to_num(points))
    shapes[~np.isfinite(points).all(axis=1)] = None
    return shapes


def has_polygons(shapes: Any) -> bool:
    return shapes is not None and bool((require("shapely", "geo").get_dimensions(shapes) == 2).any())


def with_points(table: Table, points: Floats, system: Any, shapes: Any = None) -> Table:
    """Keep points that are in a projection, and bring those in degrees or in a web map's projection to WGS 84."""
    note = f"{table.name}: {'points from the geometry' if shapes is None else 'a point inside each shape'}"
    located = in_system(replace(table, points=points, shapes=shapes), system)
    stated = f"in {name_of(system)}" if located.geographic or located.crs else "with no coordinate system"
    return replace(located, notes=(*table.notes, f"{note}, {stated}"))


def in_system(table: Table, system: Any) -> Table:
    """The table, whose points and shapes are now known to be in this system."""
    assert table.points is not None
    if isinstance(system, str) and system == WGS84:  # which needs no extra
        return replace(table, geographic=True)
    crs = None if system is None else _crs(table.name, system)
    if crs is None or not (crs.is_geographic or crs.is_projected) or crs.name == _NO_SYSTEM:
        return table
    if not (crs.is_geographic or _is_for_web_maps(crs)):
        return replace(table, crs=crs.to_string())
    if crs.equals(WGS84, ignore_axis_order=True):
        return replace(table, geographic=True)
    points = transform(table.name, table.points, crs, WGS84)
    return replace(table, points=points, shapes=transform_shapes(table.name, table.shapes, crs, WGS84), geographic=True)


def transform(name: str, points: Floats, source: Any, target: Any) -> Floats:
    moved = _moved(name, points, source, target)
    lost = np.isinf(moved).any(axis=1)
    if lost.any():
        raise InputError(
            f"{name}, row {lost.argmax() + 1}: the point lies outside its coordinate system.\n"
            "Give the layer the system that its coordinates are in."
        )
    return moved


def transform_shapes(name: str, shapes: Any, source: Any, target: Any) -> Any:
    if shapes is None:
        return None
    return require("shapely", "geo").transform(shapes, lambda points: _moved(name, points, source, target))


def _moved(name: str, points: Floats, source: Any, target: Any) -> Floats:
    pyproj = require("pyproj", "geo")
    try:
        return np.column_stack(
            pyproj.Transformer.from_crs(source, target, always_xy=True).transform(*points.T.tolist())
        )
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{name} cannot be converted: {error}.\nExport the layer in WGS 84.") from error


def distortion(points: Floats, system: str) -> float:
    """By what share a short line in this projection is too long or too short, at worst, where the points lie."""
    crs, spread = _crs("", system), np.linspace(0, len(points) - 1, SAMPLE_POINTS).astype(np.int64)
    angles = np.linspace(0, np.pi, 8, endpoint=False)
    steps = np.column_stack([np.cos(angles), np.sin(angles)]) * STEP_METRES / crs.axis_info[0].unit_conversion_factor
    starts = points[np.unique([*spread, *points.argmin(axis=0), *points.argmax(axis=0)])]
    ends = np.stack(np.broadcast_arrays(starts[:, None], starts[:, None] + steps))
    with suppress(InputError):  # a projection that cannot be inverted is taken at its word
        here, there = _moved("", ends.reshape(-1, 2), crs, WGS84).reshape(2, -1, 2)
        ground = require("pyproj", "geo").Geod(ellps="WGS84").inv(*here.T, *there.T)[2]
        return float(np.abs(STEP_METRES / ground[ground > 0] - 1).max(initial=0.0))
    return 0.0


def is_in_area(points: Floats, system: str, margin: float) -> bool:
    """Whether the middle of the points is within `margin` degrees of the region that the projection is meant for."""
    area = _crs("", system).area_of_use
    if area is None:
        return True
    ((lon, lat),) = _moved("", np.median(points, axis=0)[None], system, WGS84).tolist()
    width = (area.east - area.west) % 360 or 360
    return bool(
        area.south - margin <= lat <= area.north + margin and (lon - area.west + margin) % 360 <= width + 2 * margin
    )


def checked_system(option: str, code: str) -> str:
    """A coordinate system as the user typed it."""
    code = f"EPSG:{code}" if code.isdecimal() else code.upper() if code.upper().startswith("EPSG:") else code
    if code != WGS84:
        pyproj = require("pyproj", "geo")
        try:
            crs = pyproj.CRS.from_user_input(code)
        except pyproj.exceptions.CRSError:
            crs = None
        if crs is None or not (crs.is_geographic or crs.is_projected):
            raise InputError(
                f"{option} {code}: no such system of map coordinates is known. Give a code such as EPSG:2154."
            )
    return code


def name_of(system: Any) -> str:
    return "WGS 84" if isinstance(system, str) and system == WGS84 else str(_crs("", system).name)


def unit_of(system: str) -> str:
    unit = str(_crs("", system).axis_info[0].unit_name)
    return _UNITS.get(unit, unit)


def _crs(name: str, system: Any) -> Any:
    pyproj = require("pyproj", "geo")
    try:
        return pyproj.CRS.from_user_input(system).to_2d()
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{name} has an unknown coordinate system. Export the layer in WGS 84.") from error


def _is_for_web_maps(crs: Any) -> bool:
    """Whether this projection is meant for showing and never for measuring, not even where its scale is true."""
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    return method.startswith(("Popular Visualisation", "Mercator", "Equidistant Cylindrical"))

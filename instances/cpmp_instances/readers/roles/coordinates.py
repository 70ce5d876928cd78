"""Checks on coordinates, and the distances that come from them."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from cpmp_instances.arrays import Floats, frozen
from cpmp_instances.distances import PointDistances
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.formats.gis import geometry
from cpmp_instances.readers.roles.places import Measured, Places
from cpmp_instances.readers.tables.table import one_of

AREA_MARGIN = 3.0
"""By how many degrees points may lie outside the region that their projection is meant for."""
FAR = 5.0
"""A point is far from a group if it lies outside by this many times the group's own width."""

Place = Callable[[int, int], str]
"""Names a cell for a message, from its row and axis."""

_WORDS = {
    "euclidean": "straight lines",
    "floor": "straight lines, rounded down",
    "round": "straight lines, rounded",
    "manhattan": "along the axes",
    "haversine": "great circles",
}


def refuse_bad_degrees(points: Floats, place: Place, if_planar: str) -> None:
    lon, lat = points.T
    for axis, bad, what in (
        (1, np.abs(lat) > 90, "latitude (-90 to 90)"),
        (0, (lon < -180) | (lon > 360), "longitude (-180 to 360)"),
    ):
        if bad.any():
            row = int(bad.argmax())
            swapped = axis == 1 and abs(lon[row]) <= 90 and abs(lat[row]) <= 180
            cure = f"If the coordinates are projected, as in metres, {if_planar}. Otherwise correct the value."
            if swapped:
                cure = "Latitude and longitude seem to be swapped. Swap them back, or correct the value."
            more = one_of(int(bad.sum()))
            raise InputError(
                f"{place(row, axis)}: {points[row, axis]:.12g} is out of range for a {what}.{more}\n{cure}"
            )


def warn_of_origin(points: Floats, place: Place) -> None:
    """Geocoders put what they cannot find at 0, 0."""
    at_origin = ~points.any(axis=1)
    others = points[~at_origin] if at_origin.any() else points[:0]
    if len(others) > 1 and np.abs(others).max(axis=1).min() > FAR * np.ptp(others, axis=0).max() > 0:
        count = f" So are {at_origin.sum() - 1:,} more." if at_origin.sum() > 1 else ""
        message = f"{place(int(at_origin.argmax()), 1)}: the point is at 0, 0, far from all others.{count}"
        warnings.warn(f"{message} Check that its coordinates are not just missing.", InputWarning, 2)


def warn_if_like_degrees(name: str, points: Floats) -> None:
    """For a layer without a coordinate system, as a Shapefile is that has lost its .prj."""
    if _could_be_degrees(points):
        message = f"{name} has no coordinate system, so its points are taken as planar, but they could be degrees."
        cure = "If they are longitude and latitude, add --metric haversine; if not, --metric euclidean."
        warnings.warn(f"{message} {cure}", InputWarning, 2)


def warn_if_outside_area(name: str, points: Floats, crs: str) -> None:
    """For a system that the user named: a wrong code, or the axes in the other order, puts the points elsewhere."""
    if not geometry.is_in_area(points, crs, AREA_MARGIN):
        swapped = geometry.is_in_area(points[:, ::-1], crs, AREA_MARGIN)
        cure = "They would be within it with x and y swapped: x is the easting." if swapped else "Check --crs."
        message = f"The points of {name} lie outside the region that {geometry.name_of(crs)} is meant for."
        warnings.warn(f"{message} {cure}", InputWarning, 2)


def _could_be_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= (180, 90)).all() and (points % 1).any())


def looks_like_degrees(points: Floats) -> bool:
    """Made-up coordinates lie around 0, 0 or start there. Places on the earth do only if they span the world."""
    low, high = points.min(axis=0), points.max(axis=0)
    near_origin = ((low <= (high - low) / 4) & (high >= (low - high) / 4)).all()
    return _could_be_degrees(points) and not (near_origin and high[0] - low[0] <= 200)


def measure_points(customers: Places, sites: Places, metric: str | None) -> Measured:
    for places in (customers, sites):
        if places.points is None:
            raise InputError(f"{places.name} has no coordinates. Give --distances or --network.")
    assert customers.points is not None and sites.points is not None
    metric = metric or customers.metric or ("haversine" if customers.geographic else "euclidean")
    crs = customers.crs or sites.crs
    unit = "m" if metric == "haversine" else "degrees" if customers.geographic else geometry.unit_of(crs) if crs else ""
    if unit == "degrees":
        message = f"The metric {metric} on latitude and longitude gives distances in degrees, which are uneven."
        warnings.warn(f"{message} Leave out --metric to get metres.", InputWarning, 2)
    distances = PointDistances(frozen(customers.points), frozen(sites.points), metric)
    return Measured(distances, unit, (f"distances: {_WORDS[metric]} ({metric})",))

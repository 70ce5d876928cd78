"""Checks on coordinates, and the distances that come from them."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cpmp_instances.arrays import Floats, frozen
from cpmp_instances.distances import PointDistances
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.formats.gis import geometry
from cpmp_instances.readers.roles.places import Measured, Places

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
            raise InputError(f"{place(row, axis)}: {points[row, axis]:.12g} is out of range for a {what}.\n{cure}")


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
    if (np.abs(points) <= (180, 90)).all() and (points % 1).any():
        message = f"{name} has no coordinate system, so its points are taken as planar, but they could be degrees."
        cure = "If they are longitude and latitude, add --metric haversine; if not, --metric euclidean."
        warnings.warn(f"{message} {cure}", InputWarning, 2)


def in_one_system(customers: Places, sites: Places, metric: str | None, needed: bool) -> tuple[Places, Places]:
    """Bring both sets of points into one coordinate system. Points not `needed` are dropped if that cannot be done."""
    if sites is customers:
        customers = _in_degrees(customers) if metric == "haversine" else customers
        return customers, customers
    if customers.points is None or sites.points is None:
        return customers, sites
    if customers.geographic or sites.geographic or metric == "haversine":
        customers, sites = _in_degrees(customers), _in_degrees(sites)
    elif customers.crs and sites.crs and customers.crs != sites.crs:
        assert sites.points is not None
        points = geometry.transform(sites.name, sites.points, sites.crs, customers.crs)
        sites = replace(sites, points=points, crs=customers.crs)
    if customers.geographic == sites.geographic:
        _warn_if_swapped(customers, sites)
        return customers, sites
    round_, flat = (customers, sites) if customers.geographic else (sites, customers)
    cause = f"{round_.name} has latitude and longitude, and {flat.name} has planar x and y."
    if needed:
        raise InputError(
            f"{cause}\nIf those are degrees too, add --metric haversine. Otherwise convert one of the two."
        )
    warnings.warn(f"{cause} The distances need no coordinates, but there will be no map.", InputWarning, 2)
    return replace(customers, points=None, geographic=False), replace(sites, points=None, geographic=False)


def _in_degrees(places: Places) -> Places:
    if places.crs is None or places.points is None:
        return places
    points = geometry.transform(places.name, places.points, places.crs, geometry.WGS84)
    return replace(places, points=points, geographic=True, crs=None)


def _warn_if_swapped(customers: Places, sites: Places) -> None:
    if customers.points is None or sites.points is None:
        return
    here, there = customers.points.mean(axis=0), sites.points.mean(axis=0)
    width = max(np.ptp(customers.points, axis=0).max(), np.ptp(sites.points, axis=0).max())
    if np.abs(here - there).max() > FAR * width > 0 and np.abs(here - there[::-1]).max() < width:
        message = f"The points of {sites.name} are far from those of {customers.name}, and would be among them"
        warnings.warn(f"{message} with their two coordinates swapped. Check the columns of both.", InputWarning, 2)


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

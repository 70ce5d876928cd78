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
from cpmp_instances.readers.tables.table import one_of

MOST_DISTORTION = 0.02
"""A projection whose distances are off by more is not measured in. Those made for a country stay below this."""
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


def _looks_like_degrees(points: Floats) -> bool:
    """Made-up coordinates lie around 0, 0 or start there. Places on the earth do only if they span the world."""
    low, high = points.min(axis=0), points.max(axis=0)
    near_origin = ((low <= (high - low) / 4) & (high >= (low - high) / 4)).all()
    return _could_be_degrees(points) and not (near_origin and high[0] - low[0] <= 200)


def in_one_system(customers: Places, sites: Places, metric: str | None, needed: bool) -> tuple[Places, Places]:
    """Bring both sets of points into one coordinate system. Points not `needed` are dropped if that cannot be done."""
    if customers.points is None or sites.points is None:
        return customers, sites
    both = [customers] if sites is customers else [customers, sites]
    if metric is None:
        both = _with_degrees_told(both, needed)
    if metric == "haversine" or any(each.geographic for each in both):
        both = list(map(_in_degrees, both))
    elif both[0].crs and both[-1].crs:
        both = [_converted(each, both[0].crs) for each in both]
    if needed and not both[0].geographic and not both[-1].geographic:
        both = _fit_for_measuring(both, metric)
    customers, sites = both[0], both[-1]
    if customers.geographic == sites.geographic:
        _warn_if_apart(customers, sites)
        return customers, sites
    round_, flat = (customers, sites) if customers.geographic else (sites, customers)
    cause = f"{round_.name} has latitude and longitude, and {flat.name} has planar x and y."
    if needed:
        raise InputError(
            f"{cause}\nIf those are degrees too, add --metric haversine. "
            "Otherwise name their system with --crs, as in --crs EPSG:2154."
        )
    warnings.warn(f"{cause} The distances need no coordinates, but there will be no map.", InputWarning, 2)
    return replace(customers, points=None, geographic=False), replace(sites, points=None, geographic=False)


def _with_degrees_told(both: list[Places], needed: bool) -> list[Places]:
    """Shapes in a table's cells are taken for degrees if they look so. Columns x and y stay planar, with a warning."""
    unstated = [each for each in both if each.planar_by and each.points is not None]
    if not unstated or any(each.crs for each in both):
        return both
    points, names = (
        np.concatenate([each.points for each in unstated if each.points is not None]),
        " and ".join(dict.fromkeys(each.name for each in unstated)),
    )
    beside_degrees = any(each.geographic for each in both)
    if all(each.planar_by == "shapes" for each in unstated):
        if not (_looks_like_degrees(points) or (beside_degrees and (np.abs(points) <= (180, 90)).all())):
            return both
        message = f"{names}: the points state no coordinate system, and are taken for longitude and latitude."
        if needed and not beside_degrees:
            warnings.warn(
                f"{message} Confirm it with --metric haversine, or give --crs or --metric euclidean.", InputWarning, 2
            )
        return [replace(each, geographic=True, notes=(*each.notes, message[:-1])) for each in both]
    if needed and not beside_degrees and (_looks_like_degrees(points) or _looks_like_degrees(points[:, ::-1])):
        swap = "" if _looks_like_degrees(points) else ", and name the columns with lon=NAME and lat=NAME"
        message = f"{names}: x and y are measured as planar, but they look like degrees."
        cure = f"If they are longitude and latitude, add --metric haversine{swap}; if not, --metric euclidean."
        warnings.warn(f"{message} {cure}", InputWarning, 2)
    return both


def _fit_for_measuring(both: list[Places], metric: str | None) -> list[Places]:
    """Leave a projection that is not true to the ground where the points lie, unless a planar metric was asked for."""
    crs = both[0].crs or both[-1].crs
    if crs is None:
        return both
    error = geometry.distortion(np.concatenate([each.points for each in both if each.points is not None]), crs)
    if error <= MOST_DISTORTION:
        return both
    cause = f"{both[0].name}: distances in {geometry.name_of(crs)} are off by up to {error:.0%} here"
    if metric is not None:
        warnings.warn(f"{cause}. Leave out --metric to measure by great circles.", InputWarning, 2)
        return both
    if (unit := geometry.unit_of(crs)) != "m":
        warnings.warn(f"{cause}, so they are measured by great circles: in metres, not in {unit}.", InputWarning, 2)
    notes = (f"{cause}, so great circles are used",)
    return [_in_degrees(replace(each, crs=crs, notes=(*each.notes, *notes))) for each in both]


def _in_degrees(places: Places) -> Places:
    return places if places.crs is None else replace(_converted(places, geometry.WGS84), geographic=True, crs=None)


def _converted(places: Places, crs: str) -> Places:
    if places.points is None or places.crs == crs:
        return places
    points = geometry.transform(places.name, places.points, places.crs, crs)
    return replace(
        places, points=points, shapes=geometry.transform_shapes(places.name, places.shapes, places.crs, crs), crs=crs
    )


def _warn_if_apart(customers: Places, sites: Places) -> None:
    assert customers.points is not None and sites.points is not None
    if sites is customers:
        return
    here, there = np.median(customers.points, axis=0), np.median(sites.points, axis=0)
    width = max(
        np.ptp(np.percentile(each, [5, 95], axis=0, method="nearest"), axis=0).max()
        for each in (customers.points, sites.points)
    )
    gap = np.abs((here - there + 180) % 360 - 180 if customers.geographic else here - there).max()
    if not gap > FAR * width > 0:
        return
    message = f"The points of {sites.name} are far from those of {customers.name}"
    if np.abs(here - there[::-1]).max() < FAR * width:
        message += ", and would be among them with their two coordinates swapped. Check the columns of both."
    elif not (customers.rows is None or (customers.geographic and gap < 1)):
        message += f": {gap / width:,.0f} times as far as either group is wide. "
        cure = "If the two are in different projections, name them with --crs CODE --crs sites=CODE."
        message += "Check the signs of the coordinates." if customers.geographic else cure
    else:
        return
    warnings.warn(message, InputWarning, 2)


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

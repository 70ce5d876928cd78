"""Brings customers and sites into one coordinate system that is true to the ground."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.formats.gis import geometry
from cpmp_instances.readers.roles.coordinates import FAR, looks_like_degrees
from cpmp_instances.readers.roles.places import Places

MOST_DISTORTION = 0.02
"""A projection whose distances are off by more is not measured in. Those made for a country stay below this."""
LEAST_SHIFT = 100_000.0
"""Two projections put one place at least this many metres or feet apart, as neighbouring UTM zones do."""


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
    in_degrees, planar = (customers, sites) if customers.geographic else (sites, customers)
    cause = f"{in_degrees.name} has latitude and longitude, and {planar.name} has planar x and y."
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
    points = np.concatenate([each.points for each in unstated if each.points is not None])
    names = " and ".join(dict.fromkeys(each.name for each in unstated))
    beside_degrees = any(each.geographic for each in both)
    if all(each.planar_by == "shapes" for each in unstated):
        if not (looks_like_degrees(points) or (beside_degrees and (np.abs(points) <= (180, 90)).all())):
            return both
        message = f"{names}: the points state no coordinate system, and are taken for longitude and latitude."
        if needed and not beside_degrees:
            warnings.warn(
                f"{message} Confirm it with --metric haversine, or give --crs or --metric euclidean.", InputWarning, 2
            )
        return [replace(each, geographic=True, notes=(*each.notes, message[:-1])) for each in both]
    if needed and not beside_degrees and (looks_like_degrees(points) or looks_like_degrees(points[:, ::-1])):
        swap = "" if looks_like_degrees(points) else ", and name the columns with lon=NAME and lat=NAME"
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
    shifted = not customers.geographic and gap > max(LEAST_SHIFT, 2 * width)
    if not (gap > FAR * width > 0 or shifted):
        return
    message = f"The points of {sites.name} are far from those of {customers.name}"
    if np.abs(here - there[::-1]).max() < min(FAR * width, gap / 2):
        message += ", and would be among them with their two coordinates swapped. Check the columns of both."
    elif not (customers.rows is None or (customers.geographic and gap < 1)):
        message += f": {gap:,.0f} apart in one coordinate, and neither group is wider than {width:,.6g}. "
        cure = "If the two are in different projections, name them with --crs CODE --crs sites=CODE."
        message += "Check the signs of the coordinates." if customers.geographic else cure
    else:
        return
    warnings.warn(message, InputWarning, 2)

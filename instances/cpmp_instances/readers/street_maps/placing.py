"""Brings a street map and the places into one coordinate system, and refuses a map of somewhere else."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cpmp_instances.arrays import Flags, Floats
from cpmp_instances.distances import EARTH_RADIUS_M
from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.readers.formats.gis import geometry
from cpmp_instances.readers.roles.places import Places
from cpmp_instances.readers.street_maps.map_file import MapFile
from cpmp_instances.streets.street_map import Lines
from cpmp_instances.streets.surface import Surface

MOST_DISTORTION = 0.005
"""A projection that is further from the ground than this share gives way to the globe, which is about this exact."""
MARGIN_M = 1000.0
"""A place is off the map if it lies this far outside the box around all streets."""


@dataclass(frozen=True, eq=False)
class Placed:
    """The map and the places in the coordinates that they are measured in."""

    file: MapFile
    surface: Surface
    points: Floats
    """The customers, and then the sites."""
    system: str | None
    places_system: str | None
    """The system that the places came in, where that is another."""
    notes: tuple[str, ...] = ()

    def for_drawing(self, points: Floats) -> Floats:
        """Points of the map in the coordinates that the places came in."""
        if self.places_system is not None:
            return geometry.transform(self.file.name, points, self.system, self.places_system)
        return _beside(points, self.points) if self.surface.geographic else points

    def off_the_map(self, points: Floats) -> Flags:
        low, high = self._extent()
        margin = np.full(2, MARGIN_M / self.surface.metres_per_unit)
        if self.surface.geographic:
            points = _beside(points, low[None])
            margin = np.degrees(margin / EARTH_RADIUS_M) / (np.cos(np.radians((low[1] + high[1]) / 2)), 1)
        return np.asarray(((points < low - margin) | (points > high + margin)).any(axis=1))

    def extent(self, points: Floats | None = None) -> str:
        """In words, of the map or of these points."""
        low, high = self._extent() if points is None else (points.min(axis=0), points.max(axis=0))
        axes, digits = (("longitude", "latitude"), 4) if self.surface.geographic else (("x", "y"), 2)
        spans = zip(axes, low.round(digits), high.round(digits), strict=True)
        return " and ".join(f"{axis} {first:.12g} to {last:.12g}" for axis, first, last in spans)

    def _extent(self) -> tuple[Floats, Floats]:
        points = self.file.ways.lines.points
        points = points[np.isfinite(points).all(axis=1)]
        points = _beside(points, points) if self.surface.geographic else points
        return points.min(axis=0), points.max(axis=0)


def in_one_system(file: MapFile, customers: Places, sites: Places) -> Placed:
    for places in (customers, sites):
        if places.points is None:
            raise InputError(f"{places.name} has no coordinates, which --streets needs. Add them, or use --network.")
    assert customers.points is not None and sites.points is not None
    points, notes = np.concatenate([customers.points, sites.points]), []
    own = geometry.WGS84 if customers.geographic else customers.crs or sites.crs
    system = geometry.WGS84 if file.geographic else file.crs
    if system is None and own is not None:
        system = own
        notes.append("with no coordinate system, so taken to be in that of the places")
    elif system is None:
        notes.append("with no coordinate system, so x and y are taken as metres")
    elif own is None:
        own = system
        notes.append(f"x and y of the places are taken to be in its system, {geometry.name_of(system)}")
    _refuse_planar_as_degrees(file, customers.name, points, system, own)
    drawn = file.ways.lines.points
    if system not in (None, geometry.WGS84) and geometry.distortion(drawn[file.ways.steps()], system) > MOST_DISTORTION:
        drawn, system = geometry.transform(file.name, drawn, system, geometry.WGS84), geometry.WGS84
        file = replace(file, ways=replace(file.ways, lines=Lines(drawn, file.ways.lines.starts)))
    if own != system:
        points = geometry.transform(customers.name, points, own, system)
    surface = Surface(system == geometry.WGS84, _metres_per_unit(system))
    placed = Placed(file, surface, points, system, None if own == system else own, tuple(notes))
    for places, own_points in zip((customers, sites), np.split(points, [customers.count]), strict=True):
        _refuse_if_uncovered(placed, places, own_points)
    return placed


def _metres_per_unit(system: str | None) -> float:
    if system in (None, geometry.WGS84):
        return 1.0
    return float(require("pyproj", "geo").CRS(system).axis_info[0].unit_conversion_factor)


def _refuse_planar_as_degrees(file: MapFile, name: str, points: Floats, system: str | None, own: str | None) -> None:
    if own == geometry.WGS84 and (np.abs(points) > (360, 90)).any():
        raise InputError(
            f"{file.name} is in longitude and latitude, and {name} has planar x and y.\n"
            "Name their coordinate system, as in --crs EPSG:2154."
        )
    if system == geometry.WGS84 and (np.abs(file.ways.lines.points) > (360, 90)).any():
        raise InputError(
            f"{file.name} has coordinates that are no longitude and latitude, and names no other system.\n"
            "Export it again with its coordinate system."
        )


def _refuse_if_uncovered(placed: Placed, places: Places, points: Floats) -> None:
    outside = placed.off_the_map(points)
    if outside.mean() > 0.5:
        cure = "Give a map of the area where the places are, or check their coordinates."
        if not placed.off_the_map(points[:, ::-1]).any():
            cure = "With their two coordinates swapped they would be on it. Check the columns."
        raise InputError(
            f"{placed.file.name} does not cover {places.name}: {outside.sum():,} of {len(points):,} places lie outside "
            f"it. The streets span {placed.extent()}, and the places {placed.extent(points)}.\n{cure}"
        )


def _beside(points: Floats, others: Floats) -> Floats:
    """The same points, with their longitudes counted on the side of the date line where the first of `others` is."""
    turns = np.round((points[:, 0] - others[0, 0]) / 360)
    return points - np.outer(turns, (360, 0)) if turns.any() else points

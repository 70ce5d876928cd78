"""The user's own coastline or boundaries, cut to the surroundings of a plan and brought into its coordinates."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.extras import require
from cpmp_instances.readers.formats.gis.geometry import WGS84
from cpmp_instances.readers.formats.sources import read_shapes
from cpmp_instances.streets.street_map import Lines
from cpmp_toolkit.outputs.maps.lines import joined, rings_of, strokes_of
from cpmp_toolkit.outputs.maps.places import Places

MARGIN = 1.0
"""A layer is kept as far as this share of the map's longer side around it."""


class Background(NamedTuple):
    areas: Lines
    """Rings to fill."""
    strokes: Lines
    """Lines, and the outlines of the areas but for where they were cut."""


def read_background(paths: Iterable[Path], places: Places) -> Background:
    layers = [_read(path, places) for path in paths]
    return Background(joined([layer.areas for layer in layers]), joined([layer.strokes for layer in layers]))


def _read(path: Path, places: Places) -> Background:
    shapely = require("shapely", "geo")
    shapes, system = read_shapes(path, "background")
    shapes = shapes[shapely.get_dimensions(shapes) > 0]
    if not len(shapes):
        raise InputError(f"--background {path} has no lines or polygons. Give a GIS layer, such as a coastline.")
    if system == WGS84 and abs(shapely.total_bounds(shapes)).max() > 360:
        system = None  # GeoJSON that names no system counts as degrees, which these numbers cannot be
    if system and not places.crs:
        raise InputError(
            f"--background {path} lies on Earth, and the input does not say where its x and y lie. "
            "Name their coordinate system with --crs."
        )
    outlines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    areas, strokes = [], []
    for box, turn in _boxes(places, system):
        rings = rings_of(_inside(shapes[shapely.get_dimensions(shapes) == 2], box))[0]
        areas.append(_moved(rings, turn, system, places))
        strokes.append(_moved(strokes_of(_inside(outlines, box)), turn, system, places))
    found = Background(joined(areas), joined(strokes))
    if not len(found.areas.points) + len(found.strokes.points):
        message = f"--background {path} has nothing near the customers and sites. Check its coordinate system."
        warnings.warn(message, InputWarning, stacklevel=2)
    return found


def _boxes(places: Places, system: str | None) -> list[tuple[Floats, float]]:
    """The surroundings in the layer's coordinates: in degrees, once for each turn of the Earth that they may lie in."""
    box = places.around(MARGIN)
    if places.geographic:
        box[:, 1] = box[:, 1].clip(-90, 90)
    if system and system != places.crs:
        box = np.reshape(_transformer(places.crs, system).transform_bounds(*box.ravel()), (2, 2))
    if system != WGS84:
        return [(box, 0.0)]
    box[1, 0] += 360 * (box[1, 0] < box[0, 0])
    return [(box - [turn, 0], turn) for turn in (-360.0, 0.0, 360.0)]


def _inside(shapes: Any, box: Floats) -> Any:
    import shapely

    frame = shapely.box(*box.ravel())
    return shapely.intersection(shapely.make_valid(shapes[shapely.intersects(shapely.envelope(shapes), frame)]), frame)


def _moved(lines: Lines, turn: float, system: str | None, places: Places) -> Lines:
    points = lines.points + np.array([turn, 0])
    if system and system != places.crs and len(points):
        points = np.column_stack(_transformer(system, places.crs).transform(*points.T))
        points = places.in_one_piece(points)
    return Lines(points, lines.starts)


def _transformer(source: str | None, target: str | None) -> Any:
    return require("pyproj", "geo").Transformer.from_crs(source, target, always_xy=True)

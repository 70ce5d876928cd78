"""Geometries as RFC 7946 wants them: longitudes from -180° to 180°, and a cut where one crosses that meridian."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np

from cpmp_instances.arrays import Floats


def wrapped(points: Floats) -> Floats:
    longitudes = points[:, 0]
    return np.column_stack([np.where(abs(longitudes) > 180, (longitudes + 180) % 360 - 180, longitudes), points[:, 1]])


def cut_line(points: Floats) -> list[Floats]:
    """The parts of a line on either side of the antimeridian. Each step takes the short way round the Earth."""
    path = np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]]).tolist()
    parts: list[tuple[int, list[list[float]]]] = []
    for start, end in pairwise(path):
        meridian = 360 * math.floor((max(start[0], end[0]) + 180) / 360) - 180
        stops = [start, end]
        if min(start[0], end[0]) < meridian < max(start[0], end[0]):
            stops.insert(1, [meridian, start[1] + (end[1] - start[1]) * (meridian - start[0]) / (end[0] - start[0])])
        for one, other in pairwise(stops):
            turn = round((one[0] + other[0]) / 720)
            if not parts or parts[-1][0] != turn:
                parts.append((turn, [one]))
            parts[-1][1].append(other)
    return [np.array(part) - [360 * turn, 0] for turn, part in parts]


def cut_polygon(shape: Any) -> Any:
    """A shapely polygon whose longitudes may run on past ±180°, in parts that do not."""
    import shapely.affinity

    west, _, east, _ = shape.bounds
    if west >= -180 and east <= 180:
        return shape
    parts = []
    for turn in (-360, 0, 360):
        side = shapely.intersection(shapely.make_valid(shape), shapely.box(turn - 180, -90, turn + 180, 90))
        polygons = [part for part in shapely.get_parts(shapely.get_parts(side)) if part.area]
        parts += [shapely.affinity.translate(part, -turn) for part in polygons]
    return shapely.MultiPolygon(parts)

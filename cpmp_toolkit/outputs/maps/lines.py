"""Many polylines in two arrays: routes, streets, and the outlines of districts and backgrounds."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints, starts_of
from cpmp_instances.readers.formats.gis.geometry import single_parts
from cpmp_instances.streets.street_map import Lines

NO_LINES = Lines(np.empty((0, 2)), np.zeros(1, np.int64))
_LINE_STRING, _POLYGON = 1, 3
"""Shapely's numbers for the kinds of geometry."""


def straight(origins: Floats, ends: Floats) -> Lines:
    return Lines(np.stack([origins, ends], axis=1).reshape(-1, 2), 2 * np.arange(len(origins) + 1))


def owners(lines: Lines) -> Ints:
    """For each point, its line."""
    return np.repeat(np.arange(len(lines.starts) - 1), np.diff(lines.starts))


def pieces(lines: Lines) -> list[Floats]:
    return [lines.points[first:last] for first, last in pairwise(lines.starts.tolist())]


def chosen(lines: Lines, wanted: Flags) -> Lines:
    return Lines(lines.points[wanted[owners(lines)]], starts_of(np.diff(lines.starts)[wanted]))


def joined(groups: list[Lines]) -> Lines:
    groups = [NO_LINES, *groups]
    counts = np.concatenate([np.diff(group.starts) for group in groups])
    return Lines(np.concatenate([group.points for group in groups]), starts_of(counts))


def chained(lines: Lines) -> Lines:
    """With each line that starts where the one before it ends made a part of that one."""
    inner = lines.starts[1:-1]
    seams = inner[(lines.points[inner] == lines.points[inner - 1]).all(axis=1)]
    starts = np.setdiff1d(lines.starts, seams, assume_unique=True)
    return Lines(np.delete(lines.points, seams, axis=0), starts - np.searchsorted(seams, starts))


def touching(lines: Lines, box: Floats) -> Lines:
    """The lines whose bounds meet the box, which is its lower left and its upper right corner."""
    if not len(lines.points):
        return lines
    lows, highs = (bound.reduceat(lines.points, lines.starts[:-1]) for bound in (np.minimum, np.maximum))
    return chosen(lines, ((lows <= box[1]) & (highs >= box[0])).all(axis=1))


def thinned(lines: Lines, step: float) -> Lines:
    """Without the inner points that lie in the same square of this side as the point before them."""
    if not len(lines.points):
        return lines
    squares = np.floor(lines.points / step)
    kept = np.concatenate([[True], (squares[1:] != squares[:-1]).any(axis=1)])
    kept[lines.starts[:-1]] = kept[lines.starts[1:] - 1] = True
    return Lines(lines.points[kept], starts_of(np.bincount(owners(lines)[kept])))


def rings_of(shapes: Any) -> tuple[Lines, Ints]:
    """The rings of shapely's polygons, holes running against their shells, and the shape that each belongs to."""
    import shapely

    polygons, shape_of = _parts(shapes, _POLYGON)
    rings, polygon_of = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    return _from_shapely(rings), shape_of[polygon_of]


def strokes_of(shapes: Any) -> Lines:
    """The line strings among shapely's geometries."""
    return _from_shapely(_parts(shapes, _LINE_STRING)[0])


def _parts(shapes: Any, kind: int) -> tuple[Any, Ints]:
    import shapely

    shapes, shape_of = single_parts(shapes)
    wanted = (shapely.get_type_id(shapes) == kind) & ~shapely.is_empty(shapes)
    return shapes[wanted], shape_of[wanted]


def _from_shapely(strokes: Any) -> Lines:
    import shapely

    return Lines(shapely.get_coordinates(strokes), starts_of(shapely.get_num_coordinates(strokes)))

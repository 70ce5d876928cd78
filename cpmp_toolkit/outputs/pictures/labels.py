"""Puts the sites' names on a picture so that they cover neither one another nor a site, and few customers.

A name stands beside its site where there is room. Otherwise a dotted leader joins the two, unlike any route.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from cpmp_instances.arrays import Floats
from cpmp_toolkit.outputs.maps.colourings import INK
from cpmp_toolkit.outputs.pictures.lettering import fitted, width_of

# Lengths are in points.
FONT_SIZE = 7.0
WIDEST_NAME = 150.0
REACHES = np.array([2.0, 11, 20, 30, 42, 56, 72, 90, 112, 140, 175])
"""How far from the edge of its site a name may stand."""
DIRECTIONS = np.radians(np.arange(0, 360, 15))
LEADER_STEPS = np.linspace(0.1, 0.95, 14)
"""Where along a leader it is tested for what it crosses."""
CUSTOMERS_PENALTY = 2500.0
"""How much farther a name would rather stand than cover all the customers."""
NEIGHBOUR_PENALTY = 25.0
"""How much farther a name would rather stand than be right beside another site."""
CROSSING_PENALTY = 40.0
"""How much farther a name would rather stand than have a leader and a name cross at one step."""
MOST_CUSTOMERS = 1000
"""Of more customers, a sample stands for all."""


class Marks(NamedTuple):
    """Squares on the map: their middles in its coordinates, and half of each one's side in points."""

    points: Floats
    halves: Floats


def name_sites(
    ax: Axes, marks: Marks, names: Sequence[str], colours: Sequence[str], customers: Floats, **style: Any
) -> int:
    """Name the first of the marks, those in the thickest crowd first. Returns how many names found no room."""
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi
    sites, frame = ax.transData.transform(marks.points) * scale, ax.bbox.get_points() * scale
    dots = ax.transData.transform(customers[:: -(-len(customers) // MOST_CUSTOMERS)]) * scale
    squares = np.stack([sites - marks.halves[:, None] - 1, sites + marks.halves[:, None] + 1], axis=1)
    named, written, leaders = squares[: len(names)], np.empty((0, 2, 2)), np.empty((0, 2))
    furniture = np.array([artist.get_window_extent().get_points() * scale for artist in ax.artists]).reshape(-1, 2, 2)
    apart = np.linalg.norm(sites[: len(names), None] - sites[: len(names)], axis=2)
    for k in np.argsort(apart.sum(axis=1)).tolist():
        name = fitted(names[k], WIDEST_NAME, FONT_SIZE, style)
        boxes, ends, reaches = _candidates(sites[k], marks.halves[k], width_of(name, FONT_SIZE, style))
        free = ((boxes[:, 0] >= frame[0]) & (boxes[:, 1] <= frame[1])).all(axis=1)
        free &= _overlaps(boxes, np.concatenate([squares, written, furniture])) == 0
        if not free.any():
            continue
        boxes, ends, reaches, others = boxes[free], ends[free], reaches[free], np.delete(named, k, axis=0)
        paths = sites[k] + LEADER_STEPS[:, None] * (ends - sites[k])[:, None]
        crossed = _overlaps(_specks(paths.reshape(-1, 2)), written).reshape(len(boxes), -1).sum(axis=1)
        costs = reaches + min(8.0, CUSTOMERS_PENALTY / len(dots)) * _overlaps(boxes, _specks(dots))
        costs += NEIGHBOUR_PENALTY * _overlaps(boxes + np.array([[-5.0], [5.0]]), others)
        best = (costs + CROSSING_PENALTY * (crossed + _overlaps(boxes, _specks(leaders)))).argmin()
        written, leaders = np.concatenate([written, boxes[best, None]]), np.concatenate([leaders, paths[best]])
        beside = reaches[best] == REACHES[0] and not _overlaps(boxes[best, None] + np.array([[-5.0], [5.0]]), others)[0]
        _write(ax, name, marks.points[k], boxes[best].mean(axis=0) - sites[k], {"color": colours[k], **style})
        if not beside:
            _lead(ax, np.array([sites[k], ends[best]]) / scale)
    return len(names) - len(written)


def _candidates(site: Floats, site_half: float, width: float) -> tuple[Floats, Floats, Floats]:
    """Boxes, each as its lower left and upper right corners; where its leader would end; and how far off it is."""
    half = np.array([width + 3, 1.35 * FONT_SIZE]) / 2
    reaches, angles = (grid.ravel() for grid in np.meshgrid(REACHES, DIRECTIONS))
    headings = np.column_stack([np.cos(angles), np.sin(angles)]).round(6)
    ends = site + (site_half / abs(headings).max(axis=1) + reaches)[:, None] * headings
    middles = ends + half * np.sign(headings)
    middles[:, 1] = np.where(abs(headings[:, 1]) < 0.6, ends[:, 1], middles[:, 1])
    return np.stack([middles - half, middles + half], axis=1), ends, reaches


def _specks(points: Floats) -> Floats:
    return np.stack([points - 1, points + 1], axis=1)


def _overlaps(boxes: Floats, others: Floats) -> Floats:
    """For each box, how many of the others it touches."""
    across, up = (
        (boxes[:, :1, axis] < others[:, 1, axis]) & (boxes[:, 1:, axis] > others[:, 0, axis]) for axis in (0, 1)
    )
    return np.asarray((across & up).sum(axis=1), dtype=np.float64)


def _write(ax: Axes, name: str, point: Floats, offset: Floats, style: dict[str, Any]) -> None:
    ax.annotate(
        name,
        (point[0], point[1]),
        (offset[0], offset[1]),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=FONT_SIZE,
        bbox={"boxstyle": "round,pad=0.12", "fc": (1, 1, 1, 0.85), "ec": "none"},
        zorder=9,
        **style,
    )


def _lead(ax: Axes, pixels: Floats) -> None:
    x, y = ax.transData.inverted().transform(pixels).T
    ax.plot(x, y, color="white", lw=2.4, alpha=0.85, zorder=5.8, scalex=False, scaley=False)
    ax.plot(x, y, color=INK, lw=1.0, ls=(0, (0.1, 1.9)), dash_capstyle="round", zorder=5.9, scalex=False, scaley=False)

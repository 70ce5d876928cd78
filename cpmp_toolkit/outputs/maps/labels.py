"""Puts the sites' names on a picture so that they cover neither one another nor a site, and few customers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from rich.cells import cell_len, set_cell_size

from cpmp_instances.arrays import Floats

# Lengths are in points.
FONT_SIZE = 7.5
SITE_RADIUS = 5.0
REACHES = np.array([8.0, 16, 26, 38, 52, 68, 86, 106, 130, 160])
"""How far from its site a name may stand."""
DIRECTIONS = np.radians(np.arange(0, 360, 15))
CUSTOMER_PENALTY = 8.0
NEIGHBOUR_PENALTY = 25.0
"""How much further a name would rather stand than cover one customer, or than be right beside another site."""
MOST_CUSTOMERS = 2000
"""Of more customers, a sample stands for all."""
MOST_CELLS = 40
"""A longer name is cut short."""


def name_sites(
    ax: Axes, points: Floats, names: Sequence[str], colours: Floats, customers: Floats, **style: Any
) -> None:
    """The sites in the thickest crowd choose first. A name for which there is no room is left out."""
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi
    sites, frame = ax.transData.transform(points) * scale, ax.bbox.get_points() * scale
    dots = ax.transData.transform(customers[:: -(-len(customers) // MOST_CUSTOMERS)]) * scale
    taken = np.stack([sites - SITE_RADIUS, sites + SITE_RADIUS], axis=1)
    for k in np.argsort(np.linalg.norm(sites[:, None] - sites, axis=2).sum(axis=1)).tolist():
        name = names[k] if cell_len(names[k]) <= MOST_CELLS else set_cell_size(names[k], MOST_CELLS - 1) + "…"
        boxes, reaches = _candidates(sites[k], name)
        inside = ((boxes[:, 0] >= frame[0]) & (boxes[:, 1] <= frame[1])).all(axis=1)
        free = inside & (_overlaps(boxes, taken[:, 0], taken[:, 1]) == 0)
        if not free.any():
            continue
        boxes, others = boxes[free], np.delete(sites, k, axis=0)
        costs = reaches[free] + CUSTOMER_PENALTY * _overlaps(boxes, dots - 1, dots + 1)
        costs += NEIGHBOUR_PENALTY * _overlaps(boxes, others - 2 * SITE_RADIUS, others + 2 * SITE_RADIUS)
        box = boxes[costs.argmin()]
        taken = np.concatenate([taken, box[None]])
        _write(ax, name, points[k], box.mean(axis=0) - sites[k], colours[k], style)


def _candidates(site: Floats, name: str) -> tuple[Floats, Floats]:
    """Boxes, each as its lower left and upper right corners, and how far each is from the site."""
    width = sum(0.58 if cell_len(letter) < 2 else 1.0 for letter in name)
    half = FONT_SIZE * np.array([width + 0.6, 1.6]) / 2
    reaches, angles = (grid.ravel() for grid in np.meshgrid(REACHES, DIRECTIONS))
    headings = np.column_stack([np.cos(angles), np.sin(angles)]).round(6)
    middles = site + reaches[:, None] * headings + half * np.sign(headings)
    return np.stack([middles - half, middles + half], axis=1), reaches


def _overlaps(boxes: Floats, lows: Floats, highs: Floats) -> Floats:
    """For each box, how many of the other boxes it touches."""
    return np.asarray(((boxes[:, :1] < highs) & (boxes[:, 1:] > lows)).all(axis=2).sum(axis=1), dtype=np.float64)


def _write(ax: Axes, name: str, point: Floats, offset: Floats, colour: Floats, style: dict[str, Any]) -> None:
    side = (0.5 - np.sign(offset.round(6)) / 2).tolist()
    ax.annotate(
        name,
        (point[0], point[1]),
        (offset[0], offset[1]),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=FONT_SIZE,
        bbox={"boxstyle": "round,pad=0.18", "fc": (1, 1, 1, 0.88), "ec": tuple(colour), "lw": 0.7},
        arrowprops={"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 3, "relpos": side},
        zorder=5,
        **style,
    )

"""Puts the sites' names on a picture so that they cover neither one another nor a site."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from rich.cells import cell_len, set_cell_size

from cpmp_instances.arrays import Floats

# Lengths are in points.
FONT_SIZE = 8.0
SITE_RADIUS = 5.0
REACHES = (7.0, 18.0, 30.0, 45.0, 62.0, 82.0, 105.0, 130.0)
"""How far from its site a name may stand. Beyond the first, a line leads to it."""
DIRECTIONS = np.radians([0, 180, 90, 270, 30, 150, 210, 330, 60, 120, 240, 300])
MOST_CELLS = 40
"""A longer name is cut short."""


def name_sites(ax: Axes, points: Floats, names: Sequence[str], **style: Any) -> None:
    """Every name first tries for a place next to its site, and then for ones further out."""
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi
    sites, frame = ax.transData.transform(points) * scale, ax.bbox.get_points() * scale
    taken = [np.array([site - SITE_RADIUS, site + SITE_RADIUS]) for site in sites]
    waiting = {k: _shortened(name) for k, name in enumerate(names)}
    for reach in REACHES:
        for k, name in list(waiting.items()):
            half = FONT_SIZE * np.array([0.55 * cell_len(name) + 0.5, 1.4]) / 2
            box = _free_box(sites[k], reach, half, np.array(taken), frame)
            if box is not None:
                taken.append(box)
                _write(ax, waiting.pop(k), points[k], box.mean(axis=0) - sites[k], reach > REACHES[0], style)


def _shortened(name: str) -> str:
    return name if cell_len(name) <= MOST_CELLS else set_cell_size(name, MOST_CELLS - 1) + "…"


def _free_box(site: Floats, reach: float, half: Floats, taken: Floats, frame: Floats) -> Floats | None:
    """A box is its lower left and upper right corners."""
    for heading in np.column_stack([np.cos(DIRECTIONS), np.sin(DIRECTIONS)]):
        middle = site + reach * heading + half * np.sign(heading.round(6))
        low, high = middle - half, middle + half
        inside = (low >= frame[0]).all() and (high <= frame[1]).all()
        if inside and not ((low < taken[:, 1]) & (high > taken[:, 0])).all(axis=1).any():
            return np.array([low, high])
    return None


def _write(ax: Axes, name: str, point: Floats, offset: Floats, led: bool, style: dict[str, Any]) -> None:
    side = (0.5 - np.sign(offset.round(6)) / 2).tolist()
    ax.annotate(
        name,
        (point[0], point[1]),
        (offset[0], offset[1]),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=FONT_SIZE,
        bbox={"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.8},
        arrowprops={"arrowstyle": "-", "lw": 0.5, "shrinkA": 0, "shrinkB": 3, "relpos": side} if led else None,
        zorder=5 if led else 6,
        **style,
    )

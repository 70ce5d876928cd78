"""The map as a picture: PNG, SVG or PDF, or on a caller's axes."""

from __future__ import annotations

import io
import math
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cpmp_instances.arrays import Floats
from cpmp_toolkit.outputs.maps.colours import PALETTE, cluster_colours
from cpmp_toolkit.outputs.maps.fonts import families_for
from cpmp_toolkit.outputs.maps.labels import name_sites
from cpmp_toolkit.outputs.maps.places import Places, as_given, closed_sites, in_one_piece
from cpmp_toolkit.outputs.words import counted, findings, printable, with_unit
from cpmp_toolkit.results.figures import Plan
from cpmp_toolkit.results.result import Result

INCHES = 9.0
DOTS_PER_INCH = 150
MOST_LINES = 20_000
"""With more customers the lines would hide the colours, and a vector file would be slow to open."""
MOST_NAMES = 50
MARGIN = 0.05
LEAST_SIDE = 0.4
"""The shorter side of the map, as a share of the longer one."""
INK, FAINT = "#1c2430", "#8b94a1"


def write(result: Result, path: Path) -> None:
    figure = Figure(figsize=(INCHES, INCHES))  # not through pyplot, which may open a window
    plot(result, figure.add_subplot())
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    drawn = io.BytesIO()  # so that a full disk is a plain OSError
    with warnings.catch_warnings(), matplotlib.rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `families_for` has said so, once
        figure.savefig(drawn, format=path.suffix[1:], dpi=DOTS_PER_INCH, bbox_inches="tight", facecolor="white")
    path.write_bytes(drawn.getvalue())


def as_typed(*texts: str) -> dict[str, Any]:
    """The properties under which matplotlib shows users' text as it is."""
    return {"fontfamily": families_for("".join(texts)), "parse_math": False, "usetex": False}


def plot(result: Result, ax: Axes | None = None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(INCHES, INCHES))[1]
    plan, places = Plan(result), in_one_piece(as_given(result.instance))
    _frame(ax, places, result.instance.labels.unit)
    colours = matplotlib.colors.to_rgba_array(PALETTE)[cluster_colours(plan, places)]
    _draw(ax, plan, places, colours)
    _title(ax, plan)
    if plan.p <= MOST_NAMES:
        names = [printable(name) for name in plan.sites["site"]]
        name_sites(ax, places.sites[result.open_sites], names, colours, places.customers, color=INK, **as_typed(*names))
    return ax


def _frame(ax: Axes, places: Places, unit: str) -> None:
    points = np.concatenate([places.customers, places.sites])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    # A degree of longitude is shorter than one of latitude, by the cosine of the latitude.
    stretch = np.array([1, 1 / max(math.cos(math.radians(middle[1])), 0.05) if places.geographic else 1])
    sides = np.ptp(points, axis=0) * stretch
    reach = np.maximum(sides, LEAST_SIDE * (sides.max() or 1.0)) * (0.5 + MARGIN) / stretch
    ax.set(xlim=(middle[0] - reach[0], middle[0] + reach[0]), ylim=(middle[1] - reach[1], middle[1] + reach[1]))
    ax.set_aspect(stretch[1])
    ax.ticklabel_format(useOffset=False, scilimits=(-5, 9))
    ax.tick_params(labelsize=8, color=FAINT, labelcolor=INK)
    ax.spines[:].set_color(FAINT)
    names = ("Longitude", "Latitude") if places.geographic else (with_unit("x", unit), with_unit("y", unit))
    ax.set_xlabel(names[0], fontsize=9, **as_typed(names[0]))
    ax.set_ylabel(names[1], fontsize=9, **as_typed(names[1]))


def _draw(ax: Axes, plan: Plan, places: Places, colours: Floats) -> None:
    result, n = plan.result, plan.instance.n
    dot, square, many = min(20, 300 / math.sqrt(n)), min(50, max(1.5, 7_000 / plan.p)), n > MOST_LINES
    key = [_key("Open site", "s", FAINT, INK, 7), _key("Customer, in its site's colour", "o", FAINT, "none", 5)]
    if not many:
        lines = list(np.stack([places.customers, places.sites[result.assignment]], axis=1))
        ax.add_collection(LineCollection(lines, colors=colours[plan.slots], linewidths=0.7, alpha=0.55, zorder=1))
    closed = closed_sites(plan, places)
    if len(closed):
        x, y = places.sites[closed].T
        ax.scatter(x, y, s=dot, marker="s", fc="none", ec=FAINT, lw=0.6, zorder=2, rasterized=many)
        key.append(_key("Site left closed", "s", "none", FAINT, 5))
    x, y = places.customers.T
    ax.scatter(x, y, s=dot, c=colours[plan.slots], lw=0, zorder=3, rasterized=many)
    busiest_last = np.argsort(plan.sites["load"])  # where sites overlap, the one that matters is on top
    x, y = places.sites[result.open_sites[busiest_last]].T
    ax.scatter(x, y, s=square, c=colours[busiest_last], marker="s", ec=INK, lw=math.sqrt(square) / 6, zorder=4)
    ax.legend(
        handles=key, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.5, ncols=3, frameon=False, fontsize=9
    )


def _key(label: str, marker: str, face: str, edge: str, size: float) -> Line2D:
    return Line2D([], [], label=label, linestyle="", marker=marker, mfc=face, mec=edge, ms=size)


def _title(ax: Axes, plan: Plan) -> None:
    facts = {fact.name: printable(fact.text) for fact in findings(plan)}
    title = (
        f"{counted(plan.p, 'open site')} for {counted(plan.instance.n, 'customer')}\n"
        f"Mean distance {facts['Mean distance']}, longest {facts['Longest distance']}\n"
        f"{facts['Status'].capitalize()}"
    )
    ax.set_title(title, loc="left", fontsize=10, color=INK, linespacing=1.4, **as_typed(title))

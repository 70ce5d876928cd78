"""The curves of a sweep over p, and under them the sites that each step adds."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from cpmp_instances.arrays import Floats
from cpmp_toolkit.outputs.content.sweep import Sweep
from cpmp_toolkit.outputs.maps.colourings import BLUE
from cpmp_toolkit.outputs.pictures.lettering import as_typed, fitted
from cpmp_toolkit.outputs.pictures.picture import save
from cpmp_toolkit.outputs.words import printable
from cpmp_toolkit.results.figures import Columns

INCHES = (11.0, 7.0)
MOST_STEPS = 16
STEP_SIZE, STEP_WIDTH = 8.5, 740.0
"""In points: the size of the letters of a step, and the longest that its line may be."""
UNSOLVED = {"infeasible": ("#f9dcdd", "infeasible"), "unknown": ("#e9ecef", "no solution found")}


def write(sweep: Sweep, path: Path) -> None:
    save(draw(sweep, Figure(figsize=INCHES, layout="constrained")), path)


def draw(sweep: Sweep, figure: Figure) -> Figure:
    title, steps = printable(sweep.title), _steps(sweep.columns)
    figure.suptitle(title, x=0.01, ha="left", fontsize=15, **as_typed(title))
    panels = figure.subplots(*((2, 2) if len(sweep.curves) == 4 else (1, len(sweep.curves)))).ravel()
    for ax, curve in zip(panels, sweep.curves, strict=True):
        ax.set_title(printable(curve.title), loc="left", fontsize=10, **as_typed(printable(curve.title)))
        _curve(ax, sweep.columns, curve.values)
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(loc="lower right")
    if steps:
        style = as_typed(*steps)
        lines = "\n".join(fitted(step, STEP_WIDTH, STEP_SIZE, style) for step in steps)
        figure.supxlabel(lines, x=0.01, ha="left", fontsize=STEP_SIZE, linespacing=1.5, **style)
    return figure


def _steps(columns: Columns) -> list[str]:
    steps = [
        printable(f"{p} sites: adds {added}" + (f" — drops {dropped}" if dropped else ""))
        for p, added, dropped in zip(columns["p"], columns["sites_added"], columns["sites_dropped"], strict=True)
        if added
    ]
    more = len(steps) - MOST_STEPS
    return [*steps[:MOST_STEPS], f"The .html and .xlsx outputs have {more:,} more."] if more > 0 else steps


def _curve(ax: Axes, columns: Columns, values: Floats) -> None:
    p = columns["p"]
    ax.plot(p, values, "o-", color=BLUE, markersize=4, clip_on=False)
    if np.isnan(values).all():
        ax.text(0.5, 0.5, "No solution", ha="center", transform=ax.transAxes)
        ax.set_yticks([])
    half = np.diff(p).min() / 2 if len(p) > 1 else 0.5
    for status, (colour, label) in UNSOLVED.items():
        for k, at in enumerate(p[columns["status"] == status]):
            ax.axvspan(at - half, at + half, color=colour, linewidth=0, label=None if k else label)
    ax.set(xlim=(p[0] - half, p[-1] + half), xlabel="Open sites, p")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.grid(color="#e4e8ed")
    ax.spines[["top", "right"]].set_visible(False)

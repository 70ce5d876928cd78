"""The curves of a sweep over p."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from cpmp_toolkit.outputs.maps.colours import PALETTE
from cpmp_toolkit.outputs.maps.picture import as_typed, save
from cpmp_toolkit.outputs.sweep_table import curve_titles, sweep_columns
from cpmp_toolkit.results.figures import Columns
from cpmp_toolkit.results.result import Result

INCHES = (10.0, 6.5)
UNSOLVED = {"infeasible": ("#f9dcdd", "infeasible"), "unknown": ("#e9ecef", "no solution found")}


def write(results: Sequence[Result], path: Path) -> None:
    save(draw(results, Figure(figsize=INCHES, layout="constrained")), path)


def draw(results: Sequence[Result], figure: Figure) -> Figure:
    columns, panels = sweep_columns(results), figure.subplots(2, 2).ravel()
    for ax, (name, title) in zip(panels, curve_titles(results).items(), strict=True):
        ax.set_title(title, loc="left", fontsize=11, **as_typed(title))
        _curve(ax, columns, name)
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(loc="upper right")
    return figure


def _curve(ax: Axes, columns: Columns, name: str) -> None:
    p, values = columns["p"], columns[name]
    if name == "gap_percent":  # what is left of a gap after a proof is rounding
        values = np.where(columns["status"] == "optimal", 0.0, values)
    ax.plot(p, values, "o-", color=PALETTE[0], markersize=4, clip_on=False)
    if np.isnan(values).all():
        lack = "No lower bound was proven" if name == "gap_percent" else "No solution"
        ax.text(0.5, 0.5, lack, ha="center", transform=ax.transAxes)
        ax.set_yticks([])
    elif name == "gap_percent":
        ax.set_ylim(0, 1.1 * np.nanmax(values) or 1)
    half = np.diff(p).min() / 2 if len(p) > 1 else 0.5
    for status, (colour, label) in UNSOLVED.items():
        for k, at in enumerate(p[columns["status"] == status]):
            ax.axvspan(at - half, at + half, color=colour, linewidth=0, label=None if k else label)
    ax.set(xlim=(p[0] - half, p[-1] + half), xlabel="Open sites, p")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.grid(color="#e4e8ed")
    ax.spines[["top", "right"]].set_visible(False)

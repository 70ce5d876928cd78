"""The gap over time for each method, with a panel for each instance."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from cpmp_instances.arrays import Floats
from cpmp_toolkit.benching.results import BenchResult, Row
from cpmp_toolkit.benching.tables import protocol_in_words
from cpmp_toolkit.outputs.pictures.lettering import as_typed
from cpmp_toolkit.outputs.pictures.picture import save
from cpmp_toolkit.outputs.words import printable

MOST_PANELS = 48
"""More would not be legible."""
PANEL_INCHES = (4.0, 2.9)
STEPS = 300
EARLIEST_SECONDS = 1e-3
LINEAR_BELOW_PERCENT = 0.1
"""The gap's axis is logarithmic above this, and linear below it so that it can show zero."""
COLOURS = ("#0072b2", "#56b4e9", "#d55e00", "#e69f00", "#009e73", "#cc79a7", "#000000")


def draw(result: BenchResult, path: Path) -> None:
    names = list(dict.fromkeys(row.instance for row in result.rows))
    shown = names[:MOST_PANELS]
    columns = math.ceil(math.sqrt(len(shown)))
    lines = math.ceil(len(shown) / columns)
    size = max(7.5, columns * PANEL_INCHES[0]), max(4.5, lines * PANEL_INCHES[1] + 1)
    figure = Figure(size, layout="constrained")
    colours = {method: COLOURS[k % len(COLOURS)] for k, method in enumerate(result.methods)}
    for k, name in enumerate(shown, 1):
        _panel(figure.add_subplot(lines, columns, k), [row for row in result.rows if row.instance == name], colours)
    cut = f"\nThe first {len(shown)} of {len(names)} instances" if len(shown) < len(names) else ""
    figure.suptitle(f"Gap over time: average and range of {protocol_in_words(result)}{cut}")
    handles = [Line2D([], [], color=colour, label=method) for method, colour in colours.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 4), frameon=False)
    save(figure, path)


def gap_curves(row: Row) -> tuple[Floats, Floats]:
    """Moments from when every solved trial has a solution until the last one ends, and each trial's gap at them."""
    trials = [trial for trial in row.trials if trial.history]
    if not trials or row.reference is None:
        return np.empty(0), np.empty((0, 0))
    first = max(EARLIEST_SECONDS, *(trial.history[0][0] for trial in trials))
    last = max(first, *(max(trial.seconds, trial.history[-1][0]) for trial in trials))
    moments = np.clip(np.geomspace(first, last, STEPS), first, last)
    gaps = []
    for trial in trials:
        seconds, objectives = zip(*trial.history, strict=True)
        steps = np.array([row.reference.gap_percent(objective) for objective in objectives])
        gaps.append(steps[np.searchsorted(seconds, moments, side="right") - 1])
    return moments, np.array(gaps)


def _panel(axes: Axes, rows: list[Row], colours: dict[str, str]) -> None:
    reference = rows[0].reference
    title = printable(rows[0].instance) + (f" ({reference.kind})" if reference else "")
    axes.set_title(title, size=10, **as_typed(title))
    curves = [(colours[row.method], *gap_curves(row)) for row in rows]
    curves = [curve for curve in curves if curve[2].size and np.isfinite(curve[2]).all()]
    if not curves:
        axes.text(0.5, 0.5, "no gaps to show", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    axes.set(xscale="log", xlabel="seconds", ylabel="gap (%)")
    axes.set_yscale("symlog", linthresh=LINEAR_BELOW_PERCENT, linscale=0.5)
    for colour, moments, gaps in curves:
        axes.fill_between(moments, gaps.min(0), gaps.max(0), step="post", color=colour, alpha=0.12, linewidth=0)
        axes.plot(moments, gaps.mean(0), drawstyle="steps-post", color=colour, marker="o", ms=3, markevery=[-1])
    lowest, highest = min(gaps.min() for *_, gaps in curves), max(gaps.max() for *_, gaps in curves)
    axes.set_ylim(min(0.0, 1.5 * lowest) - LINEAR_BELOW_PERCENT / 5, max(1.0, 1.5 * highest))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
    left, right = axes.get_xlim()
    axes.set_xlim(min(left, right / 12), right)  # more than a decade, so that there is always a labelled tick
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)

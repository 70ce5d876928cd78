"""The map as a picture, PNG or SVG, under the report's opening sentences; or on a caller's axes."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.maps.colourings import INK
from cpmp_toolkit.outputs.maps.scene import Scene
from cpmp_toolkit.outputs.pictures.drawing import MapDrawing, tallness
from cpmp_toolkit.outputs.pictures.lettering import as_typed, wrapped
from cpmp_toolkit.outputs.pictures.sheet import DOTS_PER_INCH, SOFT, Sheet, drawing_to
from cpmp_toolkit.outputs.words import exceptions, printable

# Lengths are in points.
MAP_WIDTH, PAIR_WIDTH, MARGIN, GAP = 620.0, 500.0, 18.0, 12.0
TALLEST = 1.15
ROOM = 3000.0
"""The height of the sheet, of which the part that is filled is saved."""
INCHES = 9.0


def write(report: Report, path: Path) -> None:
    """With a baseline, the two plans stand side by side."""
    scene, notes = Scene(report), [*_faults(report), report.proof]
    views = {"Before": scene.before, "After": scene.after} if scene.before else {"": scene.after}
    width, tall = PAIR_WIDTH if scene.before else MAP_WIDTH, min(tallness(scene), TALLEST)
    style = as_typed(*map(printable, [report.title, *report.lead, *notes, report.plan.instance.labels.unit]))
    sheet = Sheet(len(views) * (width + GAP) - GAP + 2 * MARGIN, ROOM, MARGIN, style)
    sheet.paragraph(report.title, 16)
    for paragraph in report.lead:
        sheet.y += 2
        sheet.paragraph(paragraph, 10.5)
    sheet.y += 24 if scene.before else 8
    colouring = report.options.colour_by or ("distance" if scene.before else scene.first_colouring)
    maps = []
    for k, (name, view) in enumerate(views.items()):
        left = MARGIN + k * (width + GAP)
        sheet.text(left, sheet.y - 5, name, 12)
        maps.append(MapDrawing(sheet.axes(left, width, width * tall), scene, view, colouring, tall))
    sheet.y += width * tall + 6
    sheet.legend(maps[::-1])
    for note in notes:
        sheet.paragraph(note, 8, color=SOFT)
        sheet.y += 2
    filled = Bbox([[0, (ROOM - sheet.y - MARGIN) / 72], list(sheet.figure.get_size_inches())])
    save(sheet.figure, path, filled)


def _faults(report: Report) -> list[str]:
    """A paragraph each for the unserved, the split, the overloads and the other broken rules."""
    paragraphs: list[str] = []
    for fact in exceptions(report.plan):
        paragraphs.append(f"{fact.name}: {fact.text}" if fact.name else f"{paragraphs.pop()}; {fact.text}")
    return paragraphs


def save(figure: Figure, path: Path, part: Any = "tight") -> None:
    with drawing_to(path) as drawn:
        figure.savefig(drawn, format=path.suffix[1:], dpi=DOTS_PER_INCH, bbox_inches=part, facecolor="white")


def plot(report: Report, ax: Axes | None = None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(INCHES, INCHES))[1]
    scene = Scene(report)
    drawn = MapDrawing(ax, scene, scene.after, scene.first_colouring, tallness(scene))
    handles = [drawn.handle(key) for key in drawn.keys]
    legend = ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=8)
    for text in legend.get_texts():
        text.set(**as_typed(text.get_text()))
    heading, lead = printable(report.title), printable(" ".join([*report.lead, report.costs]))
    style = as_typed(heading, lead)
    lines = [heading, *wrapped(lead, max(200, ax.bbox.width * 72 / ax.figure.dpi), 10, style)]
    ax.set_title("\n".join(lines), loc="left", fontsize=10, color=INK, linespacing=1.4, **style)
    return ax

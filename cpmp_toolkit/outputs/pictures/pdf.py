"""The report as a PDF: the page's sections on sheets of A4, with a map for each question."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages

from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.content.sections import method_section, sections
from cpmp_toolkit.outputs.content.tables import Section
from cpmp_toolkit.outputs.maps.scene import Scene, View
from cpmp_toolkit.outputs.pictures.document import CHART_HEIGHT, MARGIN, ROW, SMALL, Document
from cpmp_toolkit.outputs.pictures.drawing import MapDrawing, crowd, tallness
from cpmp_toolkit.outputs.pictures.lettering import as_typed
from cpmp_toolkit.outputs.pictures.sheet import SOFT, drawing_to
from cpmp_toolkit.outputs.words import headline, printable
from cpmp_toolkit.version import VERSION

DOTS_PER_INCH = 250
# Lengths are in points.
LEAST_MAP_HEIGHT, LEGEND_HEIGHT = 330.0, 80.0
ROWS_KEPT_TOGETHER = 15
"""A table of at most this many rows stays on one sheet."""


def write(report: Report, path: Path) -> None:
    parts = [*(part for part in sections(report) if part.rows_on_paper), method_section(report)]
    document = Document(as_typed(*map(printable, _texts(report, parts))))
    scene = Scene(report) if report.plan.instance.labels.has_points else None
    _opening(document, report)
    if scene:
        _map(document, scene, scene.after, scene.first_colouring)
        if (bounds := crowd(scene)) is not None:
            _map(document, scene, scene.after, scene.first_colouring, "Where sites are close together", bounds=bounds)
    for part in parts:
        _section(document, report, part)
        if scene and part.key == "comparison" and scene.before:
            _map(document, scene, scene.before, "distance", "Before: how far it is")
            _map(document, scene, scene.after, "distance", "After: how far it is")
        elif scene and part.key == "reach" and not scene.before and scene.first_colouring != "distance":
            _map(document, scene, scene.after, "distance", "Where trips are long", names=False)
    document.number_sheets(report.title)
    about = {"Title": printable(report.title), "Creator": f"cpmp-toolkit {VERSION}"}
    with drawing_to(path) as drawn, PdfPages(drawn, metadata=about) as pages:
        for sheet in document.sheets:
            pages.savefig(sheet.figure, dpi=DOTS_PER_INCH, facecolor="white", bbox_inches=sheet.figure.bbox_inches)


def _texts(report: Report, parts: list[Section]) -> Iterator[str]:
    """All that may hold users' letters, for the choice of fonts."""
    yield from (report.title, *report.lead, report.plan.instance.labels.unit)
    yield from (fact.text for fact in report.exceptions)
    for part in parts:
        yield from (*part.notes, *(fact.text for fact in part.facts))
        for column in part.table.columns if part.table else ():
            yield from column.cells(report.plan, part.rows_on_paper)


def _opening(document: Document, report: Report) -> None:
    document.paragraph(report.title, 19)
    for paragraph in report.lead:
        document.paragraph(paragraph, 10.5)
    document.sheet.y += 2
    document.need(60)
    document.tiles(headline(report.plan, report.within))
    document.facts(report.exceptions)
    document.paragraph(report.proof, SMALL, SOFT)


def _map(document: Document, scene: Scene, view: View, colouring: str, title: str = "", **options: Any) -> None:
    """A whole map takes the height that it needs, and an enlarged part half a sheet."""
    if title:
        document.heading(title, LEAST_MAP_HEIGHT + LEGEND_HEIGHT)
    document.need(LEAST_MAP_HEIGHT + LEGEND_HEIGHT)
    sheet = document.sheet
    sheet.y += 4
    wanted = LEAST_MAP_HEIGHT if "bounds" in options else sheet.width * tallness(scene)
    height = min(wanted, document.room - LEGEND_HEIGHT)
    drawn = MapDrawing(sheet.axes(MARGIN, sheet.width, height), scene, view, colouring, height / sheet.width, **options)
    sheet.y += height + 5
    sheet.legend([drawn])


def _section(document: Document, report: Report, part: Section) -> None:
    rows = min(part.table.length, part.rows_on_paper) if part.table else len(part.facts)
    kept_with = ROW * (4 + (rows if rows <= ROWS_KEPT_TOGETHER else 5)) + (CHART_HEIGHT + 45) * bool(part.spread)
    document.heading(part.title, kept_with)
    for note in part.notes:
        document.paragraph(note)
    if part.table:
        document.table(part.table, report.plan, part.rows_on_paper)
    document.facts(part.facts)
    if part.spread:
        document.histogram(part.spread)

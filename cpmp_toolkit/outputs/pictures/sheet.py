"""A matplotlib figure that is filled from the top down, in points: text, maps with their legends, and charts."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D

from cpmp_toolkit.outputs.maps.colourings import INK
from cpmp_toolkit.outputs.pictures.drawing import MapDrawing
from cpmp_toolkit.outputs.pictures.lettering import Style, width_of, wrapped
from cpmp_toolkit.outputs.words import printable

DOTS_PER_INCH = 150
SOFT, WASH = "#5b6675", "#f2f5f8"
LEADING = 1.4
"""The height of a line, as a multiple of the size of its letters."""
KEY_SIZE, KEY_GAP = 8.0, 4.5
"""Of a legend: the size of its letters, and the room beside a mark."""


class Sheet:
    """`y` is how far down the sheet is filled. `style` must hold the fonts for every text that it will get."""

    def __init__(self, width: float, height: float, margin: float, style: Style) -> None:
        self.figure = Figure(figsize=(width / 72, height / 72))  # not through pyplot, which may open a window
        self.left, self.width, self.height, self.y, self.style = margin, width - 2 * margin, height, margin, style
        self._points = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + self.figure.transFigure

    def text(self, x: float, baseline: float, text: str, size: float, **look: Any) -> None:
        look = {"color": INK, **self.style, **look}
        self.figure.text(x, baseline, text, fontsize=size, transform=self._points, **look)

    def lines_of(self, text: str, size: float, width: float = 0.0) -> list[str]:
        return wrapped(printable(text), width or self.width, size, self.style)

    def paragraph(self, text: str, size: float, **look: Any) -> None:
        for line in self.lines_of(text, size):
            self.text(self.left, self.y + size, line, size, **look)
            self.y += LEADING * size

    def box(self, x: float, top: float, width: float, height: float, colour: str) -> None:
        self.figure.add_artist(Rectangle((x, top), width, height, fc=colour, lw=0, transform=self._points, zorder=0))

    def axes(self, x: float, width: float, height: float) -> Axes:
        """With their top at `y`, which stays where it is."""
        across = self.width + 2 * self.left
        return self.figure.add_axes(
            (x / across, 1 - (self.y + height) / self.height, width / across, height / self.height)
        )

    def legend(self, maps: Sequence[MapDrawing]) -> None:
        marks = [maps[0].handle(key) for key in dict.fromkeys(key for drawn in maps for key in drawn.keys)]
        rows: list[list[tuple[float, Line2D]]] = [[]]
        x = self.left
        for mark in marks:
            width = mark.get_markersize() + KEY_GAP + width_of(str(mark.get_label()), KEY_SIZE, self.style)
            if x + width > self.left + self.width:
                x, rows = self.left, [*rows, []]
            rows[-1].append((x, mark))
            x += width + 3 * KEY_GAP
        for row in rows:
            height = max([KEY_SIZE, *(mark.get_markersize() for _, mark in row)]) + KEY_GAP
            for x, mark in row:
                side, middle = mark.get_markersize(), self.y + height / 2
                mark.set(data=([x + side / 2], [middle]), transform=self._points)
                self.figure.add_artist(mark)
                self.text(x + side + KEY_GAP, middle + 0.35 * KEY_SIZE, str(mark.get_label()), KEY_SIZE)
            self.y += height
        self.y += KEY_GAP
        if unnamed := sum(drawn.unnamed for drawn in maps):
            self.paragraph(f"Names left out for lack of room: {unnamed}.", KEY_SIZE, color=SOFT)


@contextmanager
def drawing_to(path: Path) -> Iterator[io.BytesIO]:
    """A buffer to save figures to, so that a full disk is a plain OSError."""
    drawn = io.BytesIO()
    with warnings.catch_warnings(), matplotlib.rc_context({"pdf.fonttype": 42, "agg.path.chunksize": 20_000}):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `families_for` has said so, once
        yield drawn
    path.write_bytes(drawn.getvalue())

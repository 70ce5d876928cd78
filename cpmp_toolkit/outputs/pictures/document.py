"""Sheets of A4 that headings, paragraphs, facts, tables and charts flow over."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from cpmp_instances.arrays import Floats
from cpmp_instances.instance import CAPACITY_TOLERANCE
from cpmp_toolkit.outputs.content.tables import Column, Spread, Table
from cpmp_toolkit.outputs.maps.colourings import ALERT, BLUE, INK, ORANGE
from cpmp_toolkit.outputs.maps.fonts import BASE_FAMILY
from cpmp_toolkit.outputs.pictures.drawing import RULE
from cpmp_toolkit.outputs.pictures.lettering import Style, fitted, width_of
from cpmp_toolkit.outputs.pictures.sheet import LEADING, SOFT, WASH, Sheet
from cpmp_toolkit.outputs.words import Fact, printable
from cpmp_toolkit.results.figures import Plan

# Lengths are in points.
A4, MARGIN, FOOT = (595.3, 841.9), 46.0, 54.0
BODY, SMALL, ROW, PADDING = 9.5, 8.0, 13.0, 10.0
NAME_WIDTH = 105.0
BAR_WIDTH = 26.0
LEAST_ROWS = 4
"""Of a table, on the sheet where it starts and on the one where it ends."""
CHART_HEIGHT = 150.0
LOWEST_BAR = 0.01
"""As a share of the highest, so that a lone far customer still shows."""


class Document:
    def __init__(self, style: Style) -> None:
        self.style = style
        self.sheets: list[Sheet] = []
        self.turn()

    @property
    def sheet(self) -> Sheet:
        return self.sheets[-1]

    @property
    def room(self) -> float:
        return A4[1] - FOOT - self.sheet.y

    def turn(self) -> None:
        self.sheets.append(Sheet(*A4, MARGIN, self.style))

    def need(self, height: float) -> None:
        if height > self.room:
            self.turn()

    def heading(self, title: str, kept_with: float) -> None:
        self.need(34 + kept_with)
        self.sheet.y += 14 if self.sheet.y > MARGIN else 0
        self.sheet.paragraph(title, 12, weight="bold", fontfamily=[BASE_FAMILY])
        self.sheet.y += 2

    def paragraph(self, text: str, size: float = BODY, colour: str = INK) -> None:
        for line in self.sheet.lines_of(text, size):
            self.need(LEADING * size)
            self.sheet.paragraph(line, size, color=colour)
        self.sheet.y += 4

    def tiles(self, facts: Sequence[Fact]) -> None:
        sheet, width = self.sheet, (self.sheet.width + 6) / len(facts)
        names = [sheet.lines_of(fact.name, SMALL, width - 18) for fact in facts]
        height = 32 + 10 * max(map(len, names))
        for k, fact in enumerate(facts):
            left, value = sheet.left + k * width, printable(fact.text)
            sheet.box(left, sheet.y, width - 6, height, WASH)
            for row, line in enumerate(names[k]):
                sheet.text(left + 7, sheet.y + 14 + 10 * row, line, SMALL, color=SOFT)
            size = min(15, (width - 20) / (width_of(value, 1, self.style) or 1))
            sheet.text(left + 7, sheet.y + height - 9, value, size)
        sheet.y += height + 8

    def facts(self, facts: Sequence[Fact]) -> None:
        for fact in facts:
            names = self.sheet.lines_of(fact.name, SMALL, NAME_WIDTH - 6)
            lines = self.sheet.lines_of(fact.text, SMALL, self.sheet.width - NAME_WIDTH)
            for name, line in zip_longest(names, lines, fillvalue=""):
                self.need(ROW)
                self.sheet.text(MARGIN, self.sheet.y + SMALL, name, SMALL, color=SOFT)
                self.sheet.text(MARGIN + NAME_WIDTH, self.sheet.y + SMALL, line, SMALL)
                self.sheet.y += LEADING * SMALL
            self.sheet.y += 1.5

    def table(self, table: Table, plan: Plan, most_rows: int) -> None:
        """The first rows of a table, with its head repeated on each sheet."""
        count = min(table.length, most_rows)
        cells = [[printable(cell) for cell in column.cells(plan, count)] for column in table.columns]
        lefts, widths = self._layout(table.columns, cells)
        across = lefts[-1] + widths[-1] - MARGIN
        for row in range(count):
            if row == 0 or self.room < ROW * (LEAST_ROWS if count - row == LEAST_ROWS else 1):
                self.need((LEAST_ROWS + 3) * ROW)
                self._head(table.columns, lefts, widths)
            sheet, alert = self.sheet, table.alerts is not None and table.alerts[row]
            if row % 2:
                sheet.box(MARGIN, sheet.y, across, ROW, WASH)
            for column, texts, left, width in zip(table.columns, cells, lefts, widths, strict=True):
                over = column.kind == "use" and column.values[row] > 1 + CAPACITY_TOLERANCE
                if column.kind == "use" and column.values[row] > 0:
                    length = (BAR_WIDTH - 4) * min(1.0, column.values[row])
                    sheet.box(left + width - BAR_WIDTH, sheet.y + 4, length, ROW - 8, ALERT if over else BLUE)
                text = fitted(texts[row], width - PADDING + 0.1, SMALL, self.style)
                self._cell(column, text, left, width, ALERT if alert or over else INK)
            sheet.y += ROW
        self.sheet.y += 6
        if count < table.length:
            self.paragraph(f"The first {count:,} of {table.length:,}. The .html report lists them all.", SMALL, SOFT)

    def _layout(self, columns: Sequence[Column], cells: list[list[str]]) -> tuple[Floats, Floats]:
        """The left edge and the width of each column. Where room is short, the widest texts are cut to one width."""
        widths = np.empty(len(columns))
        for k, (column, texts) in enumerate(zip(columns, cells, strict=True)):
            widest = max(width_of(text, SMALL, self.style) for text in [*texts, *printable(column.title).split()])
            widths[k] = widest + PADDING + (BAR_WIDTH if column.kind == "use" else 0)
        is_text = np.array([column.is_text for column in columns])
        while widths.sum() > self.sheet.width and widths[is_text].max() > 4 * PADDING:
            widths[is_text] = np.minimum(widths[is_text], 0.98 * widths[is_text].max())
        spare = min(60.0, (self.sheet.width - widths.sum()) / len(columns))
        after_number = is_text & ~np.append(True, is_text[:-1])
        indents = after_number * max(0.0, spare / 2)
        widths += spare
        return MARGIN + np.cumsum(widths) - widths + indents, widths - indents

    def _head(self, columns: Sequence[Column], lefts: Floats, widths: Floats) -> None:
        rooms = [
            width - PADDING + 3 - BAR_WIDTH * (column.kind == "use")
            for column, width in zip(columns, widths, strict=True)
        ]
        titles = [self.sheet.lines_of(column.title, SMALL, room) for column, room in zip(columns, rooms, strict=True)]
        for line in range(-max(map(len, titles)), 0):
            for column, lines, left, width in zip(columns, titles, lefts, widths, strict=True):
                if -line <= len(lines):
                    self._cell(column, lines[line], left, width, SOFT)
            self.sheet.y += 1.25 * SMALL
        self.sheet.box(MARGIN, self.sheet.y + 3, lefts[-1] + widths[-1] - MARGIN, 0.6, SOFT)
        self.sheet.y += 4

    def _cell(self, column: Column, text: str, left: float, width: float, colour: str) -> None:
        right = left + width - PADDING / 2 - (BAR_WIDTH if column.kind == "use" else 0)
        x, side = (left + PADDING / 2, "left") if column.is_text else (right, "right")
        self.sheet.text(x, self.sheet.y + 9.3, text, SMALL, ha=side, color=colour)

    def histogram(self, spread: Spread) -> None:
        self.need(CHART_HEIGHT + 45)
        self.sheet.y += 6
        ax = self.sheet.axes(MARGIN + 58, self.sheet.width - 68, CHART_HEIGHT)
        edges = spread.step * np.arange(len(spread.people) + 1)
        heights = np.maximum(spread.people, LOWEST_BAR * spread.people.max() * (spread.people > 0))
        ax.bar(edges[:-1] + spread.step / 2, heights, 0.96 * spread.step, color=BLUE, label="After")
        if spread.people_before is not None:
            ax.stairs(spread.people_before, edges, color=ORANGE, lw=1.5, label="Before", zorder=3)
            ax.legend(frameon=False, fontsize=SMALL)
        ax.set_xlabel(printable(spread.across), fontsize=SMALL, color=SOFT, **self.style)
        ax.set_ylabel(spread.up, fontsize=SMALL, color=SOFT)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        ax.set(xlim=(0, edges[-1]), axisbelow=True)
        ax.tick_params(labelsize=SMALL, color=RULE, labelcolor=SOFT)
        ax.grid(axis="y", color=RULE, lw=0.4)
        ax.spines[["top", "right", "left"]].set_visible(False)
        self.sheet.y += CHART_HEIGHT + 36

    def number_sheets(self, title: str) -> None:
        for k, sheet in enumerate(self.sheets, 1):
            sheet.text(MARGIN, A4[1] - 30, fitted(printable(title), sheet.width - 60, 7, self.style), 7, color=SOFT)
            sheet.text(A4[0] - MARGIN, A4[1] - 30, f"{k} of {len(self.sheets)}", 7, color=SOFT, ha="right")

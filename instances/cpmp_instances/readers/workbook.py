"""Excel workbooks, through python-calamine."""

from __future__ import annotations

import datetime
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.limits import MOST_SHEET_CELLS, refuse_above
from cpmp_instances.readers.cells import Texts, as_text
from cpmp_instances.readers.names import folded
from cpmp_instances.readers.options import Reading
from cpmp_instances.readers.table import HEADER_ROWS, Grid, Table, known_names, listed, table_from_grid
from cpmp_instances.readers.text import PIECE, open_archive

_FAR_CELL = re.compile(rb"""r=["'](?:[A-Za-z]{2}|[A-Za-z][2-9]\d{6}|[A-Za-z]\d{8})""")
"""Without such a reference a sheet has at most 26 columns and 2,000,000 rows."""
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,9})(\d{1,18})["'][^<>]{0,200}(?<!/)>""")


def read_table(path: Path, reading: Reading) -> Table:
    calamine = require("python_calamine", "tables")
    try:
        if zipfile.is_zipfile(path):
            _refuse_huge_sheets(path)
        with calamine.CalamineWorkbook.from_path(path) as book:
            visible = calamine.SheetVisibleEnum.Visible
            names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == visible or reading.sheet]
            if reading.sheet:
                names = [choose_sheet(path.name, names, reading)]
            else:
                names = [name for name in names if folded(name) == reading.usual_sheet] or names
            grids = {name: _grid(f"{path.name}, sheet {name}", book.get_sheet_by_name(name)) for name in names}
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path.name} cannot be read as a workbook: {error}.\n"
            "Save it again as .xlsx, without a password, or as CSV."
        ) from error
    filled = [name for name, grid in grids.items() if len(grid.rows)]
    if not filled:
        raise InputError(
            f"{path.name}{f', sheet {reading.sheet}' if reading.sheet else ''} is empty. Check that it was saved."
        )
    tables = [name for name in filled if _may_be_the_table(grids[name], reading)]
    name = choose_sheet(path.name, tables if len(tables) == 1 else filled, reading)
    return table_from_grid(grids[name], reading.named.values())


def choose_sheet(file: str, names: list[str], reading: Reading, what: str = "sheets") -> str:
    """The sheet or layer that was asked for, or the only one."""
    wanted = reading.sheet
    found = names if wanted is None else [name for name in names if folded(name) == folded(wanted)]
    if len(found) != 1:
        lacks = f' and no "{wanted}"' if wanted else ""
        raise InputError(f"{file} has the {what} {listed(names, 30)}{lacks}.\nChoose one with {reading.sheet_option}.")
    return found[0]


def _may_be_the_table(grid: Grid, reading: Reading) -> bool:
    """False for a cover or a page of remarks."""
    rows = grid.part(0, HEADER_ROWS)
    numbers = 0 if grid.numeric is None else int(grid.numeric.any(axis=1).sum())
    return numbers > 2 or any(known_names(row, reading.named.values()) > 1 for row in rows)


def _grid(name: str, sheet: Any) -> Grid:
    rows = sheet.to_python()
    kept = [k for k, row in enumerate(rows) if any(map(_cell, row))]
    columns = list(zip(*(rows[k] for k in kept), strict=True))
    numeric = np.array([[type(value) in (float, int) for value in each] for each in columns], np.bool_, ndmin=2).T
    numbers = np.array(kept, np.int64) + 1 + (sheet.start or (0, 0))[0]
    return Grid(name, [Texts.of(list(map(_cell, each))) for each in columns], numbers, numeric=numeric)


def _cell(value: object) -> str:
    return value.isoformat() if isinstance(value, datetime.date) else as_text(value)


def _refuse_huge_sheets(path: Path) -> None:
    """The reader sets aside memory for the whole rectangle that a sheet's cells span, however few they are."""
    with open_archive(path) as archive:
        if "content.xml" in archive.namelist():
            raise InputError(f"{path.name} is an OpenDocument file. Save it as .xlsx or as CSV.")
        for member in archive.infolist():
            if any(_FAR_CELL.search(block) for block in _blocks(archive, member)):
                height = width = 0
                for block in _blocks(archive, member):
                    cells = _FILLED_CELL.findall(block)
                    width = max([width, *map(_column_number, {letters for letters, _ in cells})])
                    height = max([height, *(int(row) for _, row in cells)])
                    refuse_above(MOST_SHEET_CELLS, height * width, path.name, "cells up to a sheet's last filled one")


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Overlapping, so that no tag is missed at a seam."""
    with archive.open(member) as file:
        tail = b""
        while block := file.read(PIECE):
            yield tail + block
            tail = block[-300:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))

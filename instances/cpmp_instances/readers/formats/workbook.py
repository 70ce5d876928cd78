"""Excel workbooks, through python-calamine."""

from __future__ import annotations

import datetime
import zipfile
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.readers.formats.sheet_xml import screened
from cpmp_instances.readers.formats.sheets import choose_sheet, likely_sheets
from cpmp_instances.readers.formats.text import ARCHIVE_ERRORS
from cpmp_instances.readers.tables.cells import Texts, as_text
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import HEADER_ROWS, Grid, Table, known_names, table_from_grid


def read_table(path: Path, reading: Reading) -> Table:
    calamine = require("python_calamine", "tables")
    try:
        grids = _grids(calamine, path, reading)
    except BaseException as error:
        panic = type(error).__name__ == "PanicException"  # Rust's, which is no Exception and cannot be imported
        if not (panic or isinstance(error, (calamine.CalamineError, *ARCHIVE_ERRORS))):
            raise
        raise InputError(
            f"{path.name} cannot be read as a workbook: {str(error).rstrip('.')}.\n"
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


def _grids(calamine: ModuleType, path: Path, reading: Reading) -> dict[str, Grid]:
    """The sheets that could be meant, by name."""
    with calamine.CalamineWorkbook.from_object(screened(path) if zipfile.is_zipfile(path) else path) as book:
        visible = calamine.SheetVisibleEnum.Visible
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == visible or reading.sheet]
        names = [choose_sheet(path.name, names, reading)] if reading.sheet else likely_sheets(names, reading)
        return {name: _grid(f"{path.name}, sheet {name}", book.get_sheet_by_name(name)) for name in names}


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

"""A look at the XML of an .xlsx file before calamine reads it, for two things that calamine does not tell.

It sets aside memory for the whole rectangle that a sheet's cells span, however few they are. And it reads a cell
without a value (an error such as #N/A, or a formula that was never worked out) as empty, which would forbid a pair,
or as the 0 that some libraries store in the place of a formula's value.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_SCANNED_BYTES, MOST_SHEET_CELLS, refuse_above
from cpmp_instances.readers.formats.text import PIECE, open_archive

LONGEST_TAG = 300
"""Bytes. A cell's tag is some tens."""

_USED_RANGE = re.compile(rb"""dimension ref=["']\w+:([A-Z]{1,9})(\d{1,18})["']""")
_FAR_CELL = re.compile(rb"""r=["'][A-Za-z]{2}""")
"""Without such a reference a sheet has at most 26 columns, and calamine takes no more rows than Excel's million."""
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,9})(\d{1,18})["'][^<>]{0,200}(?<!/)>""")
_ERROR, _TEXT = b' t="e"', b' t="str"'
_NO_VALUE = rb"(?:<v ?/>|<v></v>)?</c>"
_BARE_FORMULA = re.compile(rb"</f>" + _NO_VALUE)
"""Quick to search for, and in all but the rarest sheets that have an unworked cell."""
_UNWORKED_CELL = re.compile(rb'<c( r="\w+")?(?: s="\d+"| t="n")*><f(?: [^<>]*)?(?:/>|>([^<]*)</f>)' + _NO_VALUE)
"""A formula that was worked out to empty text is marked as text, and is rightly read as empty."""
_ASKS_FOR_CALCULATION = re.compile(rb"""(?:fullCalcOnLoad|forceFullCalc)=["'](?:1|true)""")
"""Set by libraries that write formulas without working them out. Spreadsheet programs drop it when they save."""
_FORMULA_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^<>]*><f(?: [^<>]*)?(?:/>|>([^<]*)</f>)<v>([^<]*)</v></c>')


def screened(path: Path) -> Path | io.BytesIO:
    """The workbook, or a copy in which the cells without a value are text. A sheet past the limit is refused."""
    with open_archive(path) as archive:
        if "content.xml" in archive.namelist():
            raise InputError(f"{path.name} is an OpenDocument file. Save it as .xlsx or as CSV.")
        for member in archive.infolist():
            if member.file_size > MOST_SCANNED_BYTES:
                _refuse_huge_range(path.name, next(_blocks(archive, member), b""))
        valueless = set()
        books = [member for member in archive.infolist() if member.filename.lower().endswith("workbook.xml")]
        zeros_stand_in = any(_ASKS_FOR_CALCULATION.search(block) for each in books for block in _blocks(archive, each))
        for member in archive.infolist():
            wide = False
            for block in _blocks(archive, member):
                wide = wide or bool(_FAR_CELL.search(block))
                unworked = _BARE_FORMULA.search(block) and _UNWORKED_CELL.search(block)
                if _ERROR in block or unworked or (zeros_stand_in and b"</f><v>0</v>" in block):
                    valueless.add(member.filename)
            if wide:
                _refuse_far_cells(path.name, _blocks(archive, member))
        return _with_text_for_no_value(archive, valueless, zeros_stand_in) if valueless else path


def _refuse_huge_range(name: str, start: bytes) -> None:
    """A sheet begins by stating its used range, which may also count cells that are only formatted."""
    used = _USED_RANGE.search(start)
    if used and (cells := _column_number(used[1]) * int(used[2])) > MOST_SHEET_CELLS:
        raise InputError(
            f"{name}: a sheet is in use up to {(used[1] + used[2]).decode()}, which makes {cells:,} cells, and the "
            f"limit is {MOST_SHEET_CELLS:,}.\nDelete the rows and columns beyond the table, or save it as CSV."
        )


def _refuse_far_cells(name: str, blocks: Iterable[bytes]) -> None:
    height = width = 0
    for block in blocks:
        cells = _FILLED_CELL.findall(block)
        width = max([width, *map(_column_number, {letters for letters, _ in cells})])
        height = max([height, *(int(row) for _, row in cells)])
        refuse_above(MOST_SHEET_CELLS, height * width, name, "cells up to a sheet's last filled one")


def _with_text_for_no_value(archive: zipfile.ZipFile, sheets: set[str], zeros_stand_in: bool) -> io.BytesIO:
    """Such a cell then reads as #N/A or =B2*2, and is refused only where a number is needed."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as mended:
        for name in dict.fromkeys(archive.namelist()):
            content = archive.read(name)
            if name in sheets:
                content = _UNWORKED_CELL.sub(rb'<c\1 t="str"><v>=\2</v></c>', content.replace(_ERROR, _TEXT))
                content = _without_stand_in_zeros(content) if zeros_stand_in else content
            mended.writestr(name, content)
    copy.seek(0)
    return copy


def _without_stand_in_zeros(sheet: bytes) -> bytes:
    """A writer may store true values, and one of those may be 0. So only a column of formulas that are all 0 counts."""
    worked = {cell[1] for cell in _FORMULA_CELL.finditer(sheet) if cell[4] != b"0"}
    return _FORMULA_CELL.sub(
        lambda cell: cell[0] if cell[1] in worked else cell.expand(rb'<c r="\1\2" t="str"><v>=\3</v></c>'), sheet
    )


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Overlapping, so that no tag is missed at a seam."""
    with archive.open(member) as file:
        tail = b""
        while block := file.read(PIECE):
            yield tail + block
            tail = block[-LONGEST_TAG:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))

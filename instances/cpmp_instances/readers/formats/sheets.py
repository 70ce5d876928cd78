"""Which sheet of a workbook, or which layer of a GIS file, is meant."""

from __future__ import annotations

from cpmp_instances.errors import InputError
from cpmp_instances.readers.tables.column_names import folded
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import SHOWN_NAMES, listed


def likely_sheets(names: list[str], reading: Reading) -> list[str]:
    """The one that is named after the input, as "sites" is; or else all."""
    return [name for name in names if folded(name) == reading.usual_sheet] or names


def choose_sheet(file: str, names: list[str], reading: Reading, what: str = "sheets") -> str:
    """The one that was asked for, or the only likely one."""
    wanted = reading.sheet
    found = [name for name in names if folded(name) == folded(wanted)] if wanted else likely_sheets(names, reading)
    if len(found) != 1:
        lacks = f' and no "{wanted}"' if wanted else ""
        raise InputError(
            f"{file} has the {what} {listed(names, SHOWN_NAMES)}{lacks}.\nChoose one with {reading.sheet_option}."
        )
    return found[0]

"""How large an input may be. Each limit is far above real use, and stops a broken file before it fills the memory."""

from __future__ import annotations

from cpmp_instances.errors import InputError

MOST_PLACES = 20_000_000
"""Customers, sites, or nodes of a graph."""
MOST_PAIRS = 200_000_000
"""Distances in one file, or edges of a graph."""
MOST_CELLS = 200_000_000
"""Rows times columns of a text table, at 9 bytes each besides their text."""
MOST_FILE_BYTES = 2**30
MOST_UNPACKED_BYTES = 2**30
"""What a workbook or a zipped layer may unpack to."""
MOST_SHEET_CELLS = 50_000_000
"""Rows times columns of a worksheet, empty cells included, because the reader holds them all."""
MOST_SCANNED_BYTES = 2**25
"""A larger worksheet is first judged by the range that it states, since finding its filled cells takes over 2 s."""
MOST_COLUMNS = 100_000
MOST_NESTING = 64
"""Brackets within brackets in JSON, or elements within elements in XML."""
MOST_MAGNITUDE = 1e50
"""The size of any one number. Squares, products and sums of such numbers stay far from overflow."""


def refuse_above(limit: int, count: float, place: str, what: str) -> None:
    """Raise an InputError if there are more than `limit` of something."""
    if count > limit:
        raise InputError(
            f"{place}: {count:,.0f} {what}, and the limit is {limit:,}.\n"
            "Check that the file is sound; if it is, leave out what is not needed or split the problem."
        )

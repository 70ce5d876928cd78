"""Reads rows of numbers from a text file, and names the line of any fault."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_MAGNITUDE
from cpmp_instances.readers.roles.numbers import NARROW
from cpmp_instances.readers.tables.table import quoted

SIGNED = ("x", "y")

FIRST_LINE = re.compile(r"^[^\S\n]*([^#\s].*)", re.MULTILINE)


class Lines:
    """The lines of a file that hold something, read from first to last."""

    def __init__(self, name: str, text: str) -> None:
        if "#" in text:
            text = re.sub("#.*", "", text)
        first = FIRST_LINE.search(text)
        if first and "," in first[1]:
            text = text.replace(",", " ")
        elif first and ";" in first[1]:
            text = text.replace(";", " ")
        if not text.isascii():
            text = text.translate(NARROW)
        self.name, self._all, self.at = name, text.split("\n"), 0
        self.filled = list(filter(str.strip, self._all))

    @property
    def left(self) -> int:
        return len(self.filled) - self.at

    def place(self, index: int) -> str:
        numbers = (number for number, line in enumerate(self._all, 1) if line.strip())
        return f"{self.name}, line {next(islice(numbers, index, None))}"

    def header(self, *fields: str) -> Floats:
        if not self.left:
            raise InputError(f"{self.place(self.at - 1)}: the file ends before `{' '.join(fields)}`. Is it cut short?")
        return np.asarray(self.rows(1, *fields)[0])

    def whole(self, value: float, what: str, least: int = 1) -> int:
        """A count from the header that was read last."""
        if value != int(value) or value < least:
            raise InputError(f"{self.place(self.at - 1)}: {what} is {value:g}. Give a whole number, {least} or more.")
        return int(value)

    def rows(self, count: int, *fields: str) -> Floats:
        first, lines = self.at, self.filled[self.at : self.at + count]
        table = _parse(lines, len(fields))
        if table is None:
            raise self._first_fault(first, lines, fields)
        if len(lines) < count:
            raise InputError(
                f"{self.place(len(self.filled) - 1)}: the file ends after {len(lines):,} of the {count:,} rows that "
                "its header announces.\nGet the whole file, or correct the header."
            )
        signed = np.array([field in SIGNED for field in fields])
        unlimited = (table == np.inf) & np.array([field == "capacity" for field in fields])
        bad = ~((np.abs(table) <= MOST_MAGNITUDE) | unlimited) | ((table < 0) & ~signed)
        if bad.any():
            row, column = np.argwhere(bad)[0]
            wanted = f"a number from {-MOST_MAGNITUDE if signed[column] else 0:g} to {MOST_MAGNITUDE:g}"
            cause = "negative" if table[row, column] < 0 and not signed[column] else "not usable"
            raise InputError(
                f"{self.place(first + row)}: the {fields[column]} {lines[row].split()[column]} is {cause}.\n"
                f"Give {wanted}."
            )
        self.at += count
        return table

    def end(self, count: int) -> None:
        if self.left:
            raise InputError(
                f"{self.place(self.at)}: the file goes on after the {count:,} rows that its header announces.\n"
                "Remove the rest, or correct the header."
            )

    def _first_fault(self, first: int, lines: list[str], fields: tuple[str, ...]) -> InputError:
        while len(lines) > 1:
            half = len(lines) // 2
            if _parse(lines[:half], len(fields)) is None:
                lines = lines[:half]
            else:
                first, lines = first + half, lines[half:]
        words = lines[0].split()
        cause = f"there are {len(words)} values where {len(fields)} belong"
        for field, word in zip(fields, words, strict=False):
            if _parse([word], 1) is None:
                cause = f"the {field} {quoted(word)} is not a number"
                break
        return InputError(f"{self.place(first)}: {cause}. Write the line as `{' '.join(fields)}`.")


def _parse(lines: list[str], width: int) -> Floats | None:
    if not lines:
        return np.empty((0, width))
    try:
        table = np.loadtxt(lines, ndmin=2, comments=None)
    except ValueError:
        return None
    return table if table.shape == (len(lines), width) else None

"""The formats of the literature, told apart by how many numbers their first lines hold."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_MAGNITUDE, MOST_PAIRS, MOST_PLACES, refuse_above
from cpmp_instances.readers.places import Places

SIGNED = ("x", "y")


class Lines:
    """The lines of a file that hold something, read from first to last."""

    def __init__(self, name: str, text: str) -> None:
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
                f"{self.place(first + row)}: the {fields[column]} {lines[row].split()[column]} is {cause}. Give {wanted}."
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
                cause = f'the {field} "{word[:40]}" is not a number'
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


def is_benchmark(text: str) -> bool:
    """Whether the first line is one to three bare numbers, which no table's header is."""
    return re.match(r"\s*[-+]?[\d.][-+\d.eE]*([ \t]+[-+]?[\d.][-+\d.eE]*){0,2}[ \t]*(\n|$)", text[:10_000]) is not None


def read_benchmark(name: str, text: str, problem: int | None) -> Places:
    lines = Lines(name, text)
    widths = [len(line.split()) for line in lines.filled[:2]]
    counts_its_rows = lines.filled[0].split()[0] == str(lines.left - 1)
    if widths[0] == 1 or widths == [3, 4] or (widths == [2, 3] and not counts_its_rows):
        return _capacitated(lines, widths[0], problem)
    if problem not in (None, 1):
        raise InputError(f"{name} holds one problem, so there is no problem {problem}. Leave out --problem.")
    return _points(lines) if widths[0] == 2 else _graph(lines)


def _size(lines: Lines, n: float, p: float) -> tuple[int, int]:
    refuse_above(MOST_PLACES, n, lines.place(lines.at - 1), "nodes")
    return lines.whole(n, "the number of nodes"), lines.whole(p, "p", least=0)


def _points(lines: Lines) -> Places:
    n, p = _size(lines, *lines.header("n", "p"))
    table = lines.rows(n, "x", "y", "capacity", "demand")
    lines.end(n)
    values = {"capacity": table[:, 2], "demand": table[:, 3]}
    return Places(lines.name, n, points=table[:, :2], values=values, p=p)


def _capacitated(lines: Lines, first_width: int, wanted: int | None) -> Places:
    """OR-Library's capacitated problems. The optimum that each one states is skipped: no solver may see it."""
    count = lines.whole(lines.header("problems")[0], "the number of problems") if first_width == 1 else 1
    problems: dict[int, Places] = {}
    while len(problems) < count or (lines.left and first_width == 2 and len(lines.filled[lines.at].split()) == 2):
        number = lines.whole(lines.header("number", "optimum")[0], "the problem's number", 0) if first_width < 3 else 1
        if number in problems:
            raise InputError(f"{lines.place(lines.at - 1)}: a second problem {number}. Number the problems apart.")
        problems[number] = last = _one_capacitated(lines)
    lines.end(last.count)
    if wanted is None and len(problems) == 1:
        return last
    if wanted is None or wanted not in problems:
        held = (
            f"{len(problems)} problems, {min(problems)} to {max(problems)}"
            if len(problems) > 1
            else f"problem {number}"
        )
        raise InputError(f"{lines.name} holds {held}. Choose with --problem K.")
    return problems[wanted]


def _one_capacitated(lines: Lines) -> Places:
    nodes, medians, capacity = lines.header("n", "p", "capacity")
    n, p = _size(lines, nodes, medians)
    first, table = lines.at, lines.rows(n, "id", "x", "y", "demand")
    ids: dict[str, None] = {}
    for index in range(first, first + n):
        node = lines.filled[index].split()[0]
        if node in ids:
            raise InputError(f"{lines.place(index)}: the id {node} is repeated. Give each node an id of its own.")
        ids[node] = None
    values = {"capacity": np.full(n, capacity), "demand": table[:, 3]}
    return Places(lines.name, n, tuple(ids), table[:, 1:3], values=values, p=p, metric="floor")


def _graph(lines: Lines) -> Places:
    raise NotImplementedError

"""Reads OR-Library's formats and the `n p` format, told apart by how many numbers their first lines hold."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from cpmp_instances.errors import InputError, SeveralProblemsError
from cpmp_instances.limits import MOST_PAIRS, MOST_PLACES, refuse_above
from cpmp_instances.readers.benchmark_files.lines import FIRST_LINE, Lines
from cpmp_instances.readers.roles.ids import Index
from cpmp_instances.readers.roles.places import Places, Roads

_HEADER = re.compile(r"[-+]?\d[-+\d.eE]*([\s,;]+[-+\w.]+){0,2}")


def is_benchmark(text: str) -> bool:
    """Whether the first line is one to three bare numbers, which no table's header is."""
    first = FIRST_LINE.search(text)
    return first is not None and _HEADER.fullmatch(first[1].strip(" \t,;\n")[:200]) is not None


def is_graph(text: str) -> bool:
    """Whether the text is OR-Library's graph, which counts its edges and nodes, and not just a list of edges."""
    if not is_benchmark(text):
        return False
    lines = Lines("", text).filled
    header = lines[0].split()
    if len(header) != 3 or not all(word.isdecimal() and len(word) < 19 for word in header):
        return False
    ends = {word for line in lines[1:] for word in line.split()[:2]}
    return int(header[1]) == len(lines) - 1 or (
        len(ends) <= int(header[0]) < int(header[1]) and header[1] not in ends and len(lines) > 10
    )


def read_benchmark(name: str, text: str, problem: int | None) -> Places:
    first = FIRST_LINE.search(text)
    if first and (count := re.match(r"\d{1,300}\b", first[1])):  # before the work of splitting a huge file
        refuse_above(MOST_PLACES, int(count[0]), f"{name}, line {text.count(chr(10), 0, first.end()) + 1}", "nodes")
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
    notes = (f"{lines.name}: the `n p` format, with rows of x y capacity demand",)
    return Places(lines.name, n, None, table[:, :2].copy(), values=values, notes=notes, p=p, p_place=lines.place(0))


def _capacitated(lines: Lines, first_width: int, wanted: int | None) -> Places:
    """OR-Library's capacitated problems. The optimum that each one states is skipped: no solver may see it."""
    count = lines.whole(lines.header("problems")[0], "the number of problems") if first_width == 1 else 1
    problems: dict[int, tuple[Places, int]] = {}
    while len(problems) < count or (lines.left and first_width == 2 and len(lines.filled[lines.at].split()) == 2):
        number = lines.whole(lines.header("number", "optimum")[0], "the problem's number", 0) if first_width < 3 else 1
        if number in problems:
            raise InputError(f"{lines.place(lines.at - 1)}: a second problem {number}. Number the problems apart.")
        problems[number] = _one_capacitated(lines)
    lines.end(problems[number][0].count)
    if wanted is None and len(problems) == 1:
        wanted = number
    if wanted is None or wanted not in problems:
        held = (
            f"{len(problems)} problems, {min(problems)} to {max(problems)}"
            if len(problems) > 1
            else f"problem {number}"
        )
        message = f"{lines.name} holds {held}. Choose with --problem K."
        raise SeveralProblemsError(message, tuple(problems)) if wanted is None else InputError(message)
    places, header = problems[wanted]
    return replace(places, p_place=lines.place(header))


def _one_capacitated(lines: Lines) -> tuple[Places, int]:
    """The next problem, and which line is its header."""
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
    notes = (f"{lines.name}: OR-Library's capacitated format",)
    places = Places(lines.name, n, tuple(ids), table[:, 1:3].copy(), values=values, notes=notes, p=p, metric="floor")
    return places, first - 1


def _graph(lines: Lines) -> Places:
    """OR-Library's uncapacitated problems. Their published optima hold if, of repeated edges, the last counts."""
    nodes, edges, medians = lines.header("nodes", "edges", "p")
    refuse_above(MOST_PAIRS, edges, lines.place(0), "edges")
    n, p = _size(lines, nodes, medians)
    table = lines.rows(lines.whole(edges, "the number of edges", 0), "from", "to", "length")
    lines.end(len(table))
    if n > 2 * len(table) + 1:
        raise InputError(f"{lines.place(0)}: {len(table):,} edges cannot join {n:,} nodes. Correct the header.")
    unknown = ((table[:, :2] < 1) | (table[:, :2] > n) | (table[:, :2] % 1 != 0)).any(axis=1)
    if unknown.any():
        raise InputError(f"{lines.place(1 + int(unknown.argmax()))}: an end of this edge is no node. Give 1 to {n}.")
    low, high = np.sort(table[::-1, :2].astype(np.int64) - 1, axis=1).T
    last = np.unique(low * n + high, return_index=True)[1]
    low, high, lengths = low[last], high[last], table[::-1, 2][last]
    ids = tuple(map(str, range(1, n + 1)))
    notes = (f"{lines.name}: OR-Library's graph format",)
    roads = Roads(
        Index(ids, "node", lines.name), np.append(low, high), np.append(high, low), np.tile(lengths, 2), "", notes
    )
    values = {"demand": np.ones(n), "capacity": np.full(n, np.inf)}
    return Places(lines.name, n, values=values, p=p, p_place=lines.place(0), roads=roads)

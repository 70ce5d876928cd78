"""CSV and its kin, whatever the separator."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, compress, islice

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_CELLS, MOST_COLUMNS, MOST_FILE_BYTES, refuse_above
from cpmp_instances.readers.formats.text import PIECE, pieces
from cpmp_instances.readers.tables.cells import Texts, pack
from cpmp_instances.readers.tables.table import HEADER_ROWS, Grid, looks_numeric

SEPARATORS = "\t;|,"
"""In order of preference. The comma is last because it also turns up inside numbers."""
LEAST_AGREEMENT = 0.5
"""The share of the first rows that a separator must cut alike. The others may be titles and remarks."""
LEAST_AGREEMENT_ON_SPACES = 0.9
"""The share of the first rows that spaces must cut alike. It is high because spaces also turn up inside names."""
BATCH_ROWS = 500
"""Rows held as Python lists at once: below the count that sets off the garbage collector."""


def read_grid(name: str, text: str, most_rows: int) -> Grid:
    lines = text.count("\n")
    refuse_above(most_rows + HEADER_ROWS, lines, name, "lines")
    limit = csv.field_size_limit(MOST_FILE_BYTES)  # a GIS may put a whole outline in one cell
    try:
        if declared := re.match(r'"?sep=([^\w"\n])"?[,;\t]*(?=\n)', text):
            text = text[declared.end() :]
        separator = declared[1] if declared else _separator(name, text)
        if separator == " ":
            text = _with_names_quoted(re.sub(r"(?m)(?<! ) +$", "", text))
        elif '" ' in text:
            text = _without_spaces_after_quotes(text, re.escape(separator))
        return _grid(name, text, separator, lines)
    finally:
        csv.field_size_limit(limit)


def _without_spaces_after_quotes(text: str, separator: str) -> str:
    """The csv module refuses them. Each quoted cell is matched whole, so that nothing within it is touched."""
    spaces = rf" +(?={separator}|$)"
    if not re.search(f'(?m)"{spaces}', text):
        return text
    return re.sub(rf'(?m)((?:^|(?<={separator})) *+"(?:[^"]++|"")*+")(?:{spaces})?', r"\1", text)


def _with_names_quoted(text: str) -> str:
    """The text with quotes around the names of its header, if those hold spaces and it is plain where each ends."""
    lines = text[:PIECE].split("\n", 2 * HEADER_ROWS)[: 2 * HEADER_ROWS]
    counts = Counter(len(line.split()) for line in reversed(lines) if line)
    usual = max(counts, key=counts.__getitem__, default=0)
    for k, line in enumerate(lines):
        if len(line.split()) == usual:
            break
        for names in _ways_to_part(line) if len(line.split()) > usual > 1 and '"' not in line else ():
            following = next(filter(None, lines[k + 1 :]), "").split()
            if len(names) == usual == len(following) and any(map(looks_numeric, following)):
                quoted = " ".join(f'"{name}"' for name in names)
                return "\n".join([*lines[:k], quoted + text[sum(map(len, lines[: k + 1])) + k :]])
    return text


def _ways_to_part(header: str) -> Iterator[list[str]]:
    """At the wider gaps of aligned columns; or at every gap but that before a unit in brackets."""
    header = header.lstrip("#% ")  # numpy.savetxt writes the header as a comment
    yield re.split("  +", header)
    yield re.split(r" +(?![ (\[])", header)


def _records(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    lines = chain.from_iterable(io.StringIO(piece + "\n") for piece in pieces(text))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(name: str, text: str) -> str:
    """The one that cuts the most of the first rows into an equal number of cells."""
    start = "\n".join(filter(None, map(str.strip, text[:PIECE].split("\n", 2 * HEADER_ROWS)[: 2 * HEADER_ROWS])))

    def agreement(separator: str, skipped: int = 0) -> float:
        with suppress(csv.Error):
            widths = [len(row) for row in _records(start, separator, strict=False)][skipped:]
            counts = Counter(width for width in widths if width > 1)
            return max(counts.values(), default=0) / max(len(widths), 1)
        return 0.0

    best = max(SEPARATORS, key=agreement)
    if agreement(best) >= LEAST_AGREEMENT:
        return best
    on_spaces = max(agreement(" "), agreement(" ", skipped=1))  # the names of a header may hold spaces
    if not name.lower().endswith((".csv", ".tsv")) and on_spaces > LEAST_AGREEMENT_ON_SPACES:
        return " "
    return max(",;\t|", key=start.count)


def _grid(name: str, text: str, separator: str, lines: int) -> Grid:
    _refuse_wide_lines(name, text, separator)
    records = _records(text, separator, strict=True)
    columns: list[bytearray] = []
    lengths, kept, read, count = np.empty(lines + 1, np.int32), np.ones(lines + 1, np.bool_), 0, 0
    while batch := _batch(name, records, read):
        widths = list(map(len, batch))
        refuse_above(MOST_CELLS, max(widths) * (lines + 1), name, "cells")
        columns += [bytearray(count) for _ in range(len(columns), max(*widths, 1))]
        if min(widths) < len(columns):
            batch = [row + [""] * (len(columns) - len(row)) for row in batch]
        cells = [list(map(str.strip, each)) for each in zip(*batch, strict=True)]
        if not any(map(all, cells)):
            kept[read : read + len(batch)] = filled = list(map(any, zip(*cells, strict=True)))
            cells = [list(compress(each, filled)) for each in cells]
        for column, each in zip(columns, cells, strict=True):
            column += pack(each)
        lengths[read : read + len(batch)] = widths
        read, count = read + len(batch), count + len(cells[0])
    rows = np.flatnonzero(kept[:read])
    return Grid(name, [Texts.unpack(bytes(column)) for column in columns], rows + 1, separator, lengths[rows])


def _refuse_wide_lines(name: str, text: str, separator: str) -> None:
    for piece in pieces(text):
        if piece.count(separator) >= MOST_COLUMNS and separator != " ":
            long = (line for line in piece.split("\n") if len(line) >= MOST_COLUMNS)
            widths = (re.sub(r'"[^"]*"', "", line).count(separator) + 1 for line in long)
            refuse_above(MOST_COLUMNS, max(widths, default=0), name, "columns")


def _batch(name: str, records: Iterator[list[str]], done: int) -> list[list[str]]:
    batch: list[list[str]] = []
    try:
        batch.extend(islice(records, BATCH_ROWS))
    except csv.Error as error:
        raise InputError(
            f"{name}, row {done + len(batch) + 1}: a quotation mark opens a cell and does not end it.\n"
            'Close or remove it. A quotation mark inside a quoted cell is written twice, as "".'
        ) from error
    return batch

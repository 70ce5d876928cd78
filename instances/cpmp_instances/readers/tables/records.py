"""Gathers records, each with fields of its own, into the columns of a Table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from cpmp_instances.limits import MOST_CELLS, MOST_COLUMNS, refuse_above
from cpmp_instances.readers.tables.cells import Texts, pack
from cpmp_instances.readers.tables.table import Table

BATCH_RECORDS = 500
"""Records held as Python objects at once, before they are packed."""


class Records:
    """A field that a record lacks is an empty cell."""

    def __init__(self, name: str, first_columns: Iterable[str] = ()) -> None:
        self._name, self._packed = name, 0
        self._columns = {title: bytearray() for title in first_columns}
        self._batch: list[Mapping[str, str]] = []

    def __len__(self) -> int:
        return self._packed + len(self._batch)

    def add(self, record: Mapping[str, str]) -> None:
        self._batch.append(record)
        if len(self._batch) == BATCH_RECORDS:
            self._pack()

    def table(self) -> Table:
        self._pack()
        columns = [Texts.unpack(bytes(column)) for column in self._columns.values()]
        return Table(self._name, list(self._columns), list(columns), np.arange(1, len(self) + 1))

    def _pack(self) -> None:
        new = dict.fromkeys(title for record in self._batch for title in record if title not in self._columns)
        refuse_above(MOST_COLUMNS, len(self._columns) + len(new), self._name, "columns")
        refuse_above(MOST_CELLS, (len(self._columns) + len(new)) * len(self), self._name, "cells")
        self._columns |= {title: bytearray(self._packed) for title in new}
        for title, column in self._columns.items():
            column += pack([record.get(title, "") for record in self._batch])
        self._packed, self._batch = len(self), []

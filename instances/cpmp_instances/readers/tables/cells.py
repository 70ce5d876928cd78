"""The cells of one column."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmp_instances.arrays import Flags, Ints

_FLOAT = float | np.floating
_PLAIN_NUMBER = re.compile(r"(-?(0|[1-9]\d{0,14})(\.\d*[1-9]|\.0)?)?")
"""What a spreadsheet shows again as it was written, unlike 007 or 12.10."""


@dataclass(frozen=True, eq=False)
class Texts:
    """Text cells packed end to end. Millions of separate strings would take five times the memory."""

    data: bytes
    """UTF-8, with a zero byte after each cell."""
    starts: Ints
    """Where each cell starts, and where the last one's successor would."""

    @classmethod
    def of(cls, cells: Sequence[str]) -> Texts:
        return cls.unpack(pack([cell.replace("\0", "\ufffd") for cell in cells]))

    @classmethod
    def unpack(cls, data: bytes) -> Texts:
        return cls(data, np.append(0, np.flatnonzero(np.frombuffer(data, np.uint8) == 0) + 1))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, rows: slice) -> Texts:
        first, end, _ = rows.indices(len(self))
        return Texts(self.data, self.starts[first : end + 1])

    def tolist(self) -> list[str]:
        return self.joined().split("\0")[:-1]

    def joined(self) -> str:
        """All cells, with a zero character after each."""
        return self.data[self.starts[0] : self.starts[-1]].decode()

    def filled(self) -> Flags:
        return np.diff(self.starts) > 1


Cells = Texts | NDArray[Any]
"""An array where the source stores numbers as numbers. An empty cell is "" or NaN."""


def take(cells: Cells, rows: Ints) -> Cells:
    if not isinstance(cells, Texts):
        return np.asarray(cells[rows])
    data, bounds = cells.data, zip(cells.starts[rows].tolist(), cells.starts[rows + 1].tolist(), strict=True)
    return Texts.unpack(b"".join([data[start:end] for start, end in bounds]))


def as_texts(cells: Cells) -> list[str]:
    if isinstance(cells, Texts):
        return cells.tolist()
    return list(map(as_text if cells.dtype.kind == "f" else str, cells.tolist()))


@dataclass(frozen=True, eq=False)
class CarriedColumn:
    """A column that plays no role, on its way to the outputs."""

    cells: Cells

    def tolist(self) -> list[Any]:
        cells: list[Any] = self.cells.tolist()
        if not isinstance(self.cells, Texts):
            return [cell if math.isfinite(cell) else None for cell in cells]
        if not all(map(_PLAIN_NUMBER.fullmatch, cells)):
            return cells
        return [float(cell) if "." in cell else int(cell) if cell else None for cell in cells]


def pack(cells: Sequence[str]) -> bytes:
    """Cells without a zero byte, as `Texts.unpack` takes them."""
    return "\0".join([*cells, ""]).encode(errors="replace")


def as_text(value: object) -> str:
    """A cell as its sheet shows it: 7 and not 7.0."""
    if isinstance(value, _FLOAT):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def as_cells(values: NDArray[Any], missing: Flags | None = None) -> Cells:
    """Numbers stay numbers, and anything else becomes text."""
    if values.dtype.kind in "iuf":
        return values
    cells = list(map(as_text, values.tolist()))
    return Texts.of(
        cells if missing is None else ["" if gone else cell for cell, gone in zip(cells, missing, strict=True)]
    )

"""Distances without labels, a row for each customer: arrays, .npy files and bare numbers."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, frozen
from cpmp_instances.distances import MatrixDistances
from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_MAGNITUDE, MOST_PAIRS, refuse_above
from cpmp_instances.readers.formats.text import PIECE, opening
from cpmp_instances.readers.roles.numbers import MISSING, forbid_stand_in, no_route_cure
from cpmp_instances.readers.tables.table import one_of, quoted

Shape = tuple[int, int]

UNLABELLED = "a row for each customer and a column for each site, in their order"
_NPY_CURE = "Save it with numpy.save(path, array.astype(float))."


class Gaps(NamedTuple):
    """Says that NaN forbids a pair, as it does in files, and so may a number."""

    no_route: float | None


def as_floats(name: str, values: Any) -> Floats:
    """A copy of a caller's array."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{name} cannot be read as an array of numbers: {error}.\nGive real numbers only, as many in each row."
        ) from error


def from_array(name: str, values: Any, shape: Shape | None = None, gaps: Gaps | None = None) -> MatrixDistances:
    matrix = as_floats(name, values)
    if np.ma.isMaskedArray(values):
        matrix[np.ma.getmaskarray(values)] = np.inf
    _refuse_other_shape(name, matrix.shape, shape)
    return _checked(matrix, gaps, lambda at: f"{name}[{at // matrix.shape[1]}, {at % matrix.shape[1]}]")


def read_npy(path: Path, shape: Shape, gaps: Gaps) -> MatrixDistances:
    """The file is mapped, which reads its header alone and never unpickles."""
    with opening(path):
        try:
            with warnings.catch_warnings(action="ignore"):  # numpy's remarks on the form of an old header
                mapped = np.lib.format.open_memmap(path, mode="r")
        except (ValueError, OverflowError, TypeError, SyntaxError, TokenError) as error:
            raise InputError(
                f"{path.name} is not a whole .npy file of plain numbers: {str(error).rstrip('.')}.\n{_NPY_CURE}"
            ) from error
        if mapped.dtype.kind not in "iuf":
            raise InputError(f"{path.name} holds values of the type {mapped.dtype}. {_NPY_CURE}")
        _refuse_other_shape(path.name, mapped.shape, shape)
        refuse_above(MOST_PAIRS, mapped.size, path.name, "distances")
        return from_array(path.name, mapped, shape, gaps)


def read_bare(name: str, text: str, shape: Shape, gaps: Gaps) -> MatrixDistances | None:
    """Numbers between spaces or line ends. None if the text is a table instead."""
    if "#" in text:  # the header and footer of numpy.savetxt
        text = re.sub(r"(?m)^#.*", "", text)
    first = re.search(r"\S.*", text)
    widths = len(first[0].split(None, max(shape) + 1)) if first else 0
    if not first or "," in text or ";" in text or not all(map(_is_float, first[0][:1000].split()[:20])):
        return None
    count = sum(len(piece.split()) for piece in _pieces(text))
    if count != shape[0] * shape[1]:
        if (
            (widths > 1 and "\t" in text)
            or (widths == 3 != shape[1])
            or (widths == shape[1] == count - shape[0] * shape[1] > 1)
        ):
            return None
        raise InputError(
            f"{name} holds {count:,} numbers, and {shape[0]:,} customers by {shape[1]:,} sites need "
            f"{shape[0] * shape[1]:,}.\nGive the distances customer by customer, with inf for a forbidden pair."
        )
    refuse_above(MOST_PAIRS, count, name, "distances")
    if widths == shape[0] and 1 not in shape:
        _refuse_other_shape(name, (count // widths, widths), shape)
    batches: list[Floats] = []
    for cells in map(str.split, _pieces(text)):
        try:
            batches.append(_floats(cells))
        except ValueError:
            at = next(k for k, cell in enumerate(cells) if not _is_float(cell))
            place = _line(name, text, sum(map(len, batches)) + at)
            count = sum(not _is_float(cell) for piece in _pieces(text) for cell in piece.split())
            cause = f"{quoted(cells[at])} is not a number.{one_of(count, 'such cells')}"
            raise InputError(f"{place}: {cause} Write inf for a forbidden pair.") from None
    return _checked(np.concatenate(batches).reshape(shape), gaps, lambda at: _line(name, text, at))


def _pieces(text: str) -> Iterator[str]:
    """The text cut between numbers, which may all be on one line."""
    start, space = 0, re.compile(r"\s")
    while cut := space.search(text, start + PIECE):
        yield text[start : cut.start()]
        start = cut.start()
    yield text[start:]


def _floats(cells: list[str]) -> Floats:
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return np.array([np.nan if cell.lower() in MISSING else float(cell) for cell in cells])


def _is_float(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return cell.lower() in MISSING
    return True


def _line(name: str, text: str, at: int) -> str:
    counts = np.cumsum([len(line.split()) for line in text.split("\n")])
    return f"{name}, line {np.searchsorted(counts, at, side='right') + 1}"


def _refuse_other_shape(name: str, found: tuple[int, ...], shape: Shape | None) -> None:
    if len(found) != 2 or (shape is not None and found != shape):
        sizes = f", and there are {shape[0]:,} customers and {shape[1]:,} sites" if shape else ""
        cure = "Transpose it" if found[::-1] == shape else "Give a matrix"
        raise InputError(
            f"{name} has the shape {found}{sizes}.\n{cure}: a row for each customer, a column for each site."
        )


def _checked(matrix: Floats, gaps: Gaps | None, place: Callable[[int], str]) -> MatrixDistances:
    if gaps is not None:
        matrix[np.isnan(matrix)] = np.inf
        forbid_stand_in(matrix, gaps.no_route)
    usable = (matrix >= 0) & ((matrix <= MOST_MAGNITUDE) | (matrix == np.inf))
    if not usable.all():
        at, more = int(usable.argmin()), one_of(int((~usable).sum()), "such distances")
        cure = "" if gaps is None else f" {no_route_cure(matrix.flat[at])}"
        raise InputError(
            f"{place(at)}: the distance is {matrix.flat[at]:g}.{more}\n"
            f"Give a number from 0 to {MOST_MAGNITUDE:g}, or inf for a forbidden pair.{cure}"
        )
    return MatrixDistances(frozen(matrix))

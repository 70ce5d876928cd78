"""Columns of numbers as people write them, and the refusal of any cell that could be read two ways.

A column is judged by the shapes of its cells, "9,999" for 1,371, of which even millions of cells have few.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_MAGNITUDE
from cpmp_instances.readers.tables.cells import Texts
from cpmp_instances.readers.tables.column_names import folded
from cpmp_instances.readers.tables.table import SHOWN_CHARACTERS, Table, one_of, quoted

NARROW = str.maketrans("０１２３４５６７８９．，＋－−’\u00a0\u202f\u2009\u3000", "0123456789.,+--'    ")
_SHAPE = str.maketrans("0123456789\1", "99999999990")
"""Every digit becomes 9, except a leading zero (marked beforehand), after which no thousands follow."""
_WHOLE = r"(?:[90]9*|9{1,3}(?P<by>[G '])999(?:(?P=by)999)*|99?(?:[G]99)+[G]999)"
_EXPONENT = r"(?:[eE][-+]?9+)?"
_POINT = re.compile(rf"[-+]?(?:{_WHOLE.replace('G', ',')}(?:\.9*)?|\.9+){_EXPONENT}")
_COMMA = re.compile(rf"[-+]?(?:{_WHOLE.replace('G', '.')}(?:,9+)?|,9+){_EXPONENT}")
_INFINITE = ("inf", "+inf", "infinity", "∞")
MISSING = ("", "na", "n/a", "nan", "<na>", "null", "none", "\\n")
"""How R, pandas and databases write a missing value."""
_UNLIMITED = {"capacity": (*_INFINITE, "none", "unlimited"), **dict.fromkeys(("distance", "length", "cost"), _INFINITE)}
"""Cells that stand for infinity, by role."""
_UNKNOWN = {"capacity": (*MISSING, "-", "—", "―", "?", "unknown", "不明"), "length": MISSING[1:]}
"""Cells that say nothing, for the roles where those are not just MISSING."""
_SIGNED = ("x", "y", "lat", "lon", "cost")
SAME_NUMBER = 1e-7
"""A cell is the number of --no-route if it is within this share of it, as in single precision."""
_NO = ("", "0", "0.0", "no", "n", "false", "f", "-", "×", "いいえ")
_YES = ("1", "1.0", "yes", "y", "true", "t", "x", "○", "〇", "◯", "✓", "はい")
YES_OR_NO = dict.fromkeys(_NO, 0) | dict.fromkeys(_YES, 1)
REQUIRED_WORDS = dict.fromkeys(("required", "mandatory", "fixed", "forced", "must open", "existing", "必須", "既存"), 1)
REQUIRED_WORDS |= dict.fromkeys(
    ("candidate", "chosen", "optional", "potential", "proposed", "new", "not required", "候補", "任意"), 0
)
"""What the role `required` may hold besides yes and no. ArcGIS writes required, candidate and chosen."""


class Field(NamedTuple):
    """A column to read as numbers."""

    column: int
    role: str
    cure: str = "Correct the cell."
    if_missing: float | None = None
    """What a cell without a value stands for. None refuses it."""
    no_route: float | None = None
    """A number that stands for infinity."""


@dataclass(frozen=True)
class _Spelling:
    """The shapes in one column, by how they can be read."""

    point: set[str]
    comma: set[str]
    either: set[str]
    whole: set[str]
    words: dict[str, str]
    """The cells that are no numbers, with what `float` is to read in their place."""
    bad: set[str]
    """The shapes of the cells that cannot be read."""


def read_numbers(table: Table, fields: Sequence[Field], decimal: str | None) -> list[Floats]:
    """The values of these columns, which are read together because one may show the decimal mark of another."""
    spellings = {field: _spelling(table, field) for field in fields if isinstance(table.columns[field.column], Texts)}
    _refuse_words(table, spellings)
    shown = {mark for each in spellings.values() for mark, shapes in ((".", each.point), (",", each.comma)) if shapes}
    columns = []
    for field in fields:
        if field in spellings:
            mark = _decimal_mark(table, field, spellings[field], shown, decimal)
            values = _convert(table, field, mark, spellings[field].words)
        else:
            values = np.array(table.columns[field.column], np.float64)
        forbid_stand_in(values, field.no_route)
        columns.append(values)
    _refuse_out_of_range(table, list(zip(fields, columns, strict=True)))
    for field, values in zip(fields, columns, strict=True):
        if field.if_missing is not None:
            values[np.isnan(values)] = field.if_missing
    return columns


def is_missing(table: Table, column: int, role: str) -> Flags:
    """Which cells say nothing."""
    nothing = _UNKNOWN.get(role, MISSING)
    cells = (cell.translate(NARROW).lower() for cell in table.text(column))
    return np.array([cell in nothing and cell not in _UNLIMITED.get(role, ()) for cell in cells])


def forbid_stand_in(values: Floats, no_route: float | None) -> None:
    """Put infinity in the place of the number that stands for "no route"."""
    if no_route is not None:
        slack = SAME_NUMBER * abs(no_route)
        values[(values >= no_route - slack) & (values <= no_route + slack)] = np.inf


def no_route_cure(value: float) -> str:
    return f'If it stands for "no route", add --no-route {value:.12g}.'


def read_choices(table: Table, field: Field, meanings: dict[str, int]) -> Ints:
    """A column of yes and no, or the like."""
    cells = table.text(field.column)
    codes = {cell: meanings.get(folded(cell)) for cell in dict.fromkeys(cells)}
    for cell, code in codes.items():
        if code is None:
            place = table.place(cells.index(cell), field.column)
            more = one_of(sum(codes[each] is None for each in cells))
            raise InputError(
                f"{place}: {quoted(cell)} is neither yes nor no (1 or 0, true or false).{more}\n{field.cure}"
            )
    return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))


def _batches(table: Table, column: int) -> Iterator[str]:
    """The cells with a line end before each, in ASCII where a character has a twin there."""
    for batch in table.batches(column):
        text = "\n" + batch[:-1].replace("\n", "?").replace("\1", "?").replace("\0", "\n")
        yield text if text.isascii() else text.translate(NARROW)


def _shapes(table: Table, column: int) -> Iterator[list[str]]:
    for text in _batches(table, column):
        for start in ("\n", "\n-", "\n+"):
            text = text.replace(start + "0", start + "\1")
        yield text.translate(_SHAPE).split("\n")[1:]


def _first(table: Table, column: int, wanted: Callable[[str], bool]) -> int:
    shapes = (shape for batch in _shapes(table, column) for shape in batch)
    return next(row for row, shape in enumerate(shapes) if wanted(shape))


def _spelling(table: Table, field: Field) -> _Spelling:
    spelling = _Spelling(set(), set(), set(), set(), {}, set())
    for batch in _shapes(table, field.column):
        for shape in set(batch):
            point, comma = _POINT.fullmatch(shape), _COMMA.fullmatch(shape)
            if point and comma:
                (spelling.either if "." in shape or "," in shape else spelling.whole).add(shape)
            elif point or comma:
                (spelling.point if point else spelling.comma).add(shape)
            elif shape.lower() in _UNLIMITED.get(field.role, ()):
                spelling.words[shape] = "inf"
            elif field.if_missing is not None and shape.lower() in _UNKNOWN.get(field.role, MISSING):
                spelling.words[shape] = "nan"
            else:
                spelling.bad.add(shape)
    if field.role in ("lat", "lon"):  # no angle has thousands
        for shape in spelling.either:
            (spelling.point if "." in shape else spelling.comma).add(shape)
        spelling.either.clear()
    return spelling


def _refuse_words(table: Table, spellings: dict[Field, _Spelling]) -> None:
    faulty = {field: spelling.bad.__contains__ for field, spelling in spellings.items() if spelling.bad}
    for field, is_bad in faulty.items():
        alike = [other for other in faulty if other.role == field.role]
        counts = [sum(sum(map(faulty[each], batch)) for batch in _shapes(table, each.column)) for each in alike]
        raise _not_a_number(table, field, _first(table, field.column, is_bad), _how_many(counts))


def _how_many(counts: list[int]) -> str:
    """`counts` has the bad cells of each column with the same role, of which a matrix has many."""
    columns = np.count_nonzero(counts)
    return one_of(sum(counts), f"such cells in {columns:,} columns") if columns > 1 else one_of(sum(counts))


def _not_a_number(table: Table, field: Field, row: int, more: str) -> InputError:
    cell, cure = table.cell(row, field.column), field.cure
    cause = f"{quoted(cell)} is not a number" if cell else "the cell is empty"
    if cell.startswith("="):
        cause = f"{quoted(cell)} is not a number, but a formula that was never calculated"
        cure = "Open the file in a spreadsheet program, have it calculate all formulas, and save it."
    elif not cell and sum(bool(table.cell(row, k)) for k in range(len(table.header))) == 1:
        cure = "Fill it in, or delete the row if it is a remark."
    if field.role == "capacity" and cell.lower() in _UNKNOWN["capacity"]:
        cure = "Fill it in." if cure != field.cure else cure
        cure += (
            " Or say what a missing capacity means: --blank-capacity N, none (no limit) or skip (leave the site out)."
        )
    return InputError(f"{table.place(row, field.column)}: {cause}.{more}\n{cure}")


def _decimal_mark(table: Table, field: Field, spelling: _Spelling, shown: set[str], decimal: str | None) -> str:
    if spelling.point and spelling.comma:
        one, other = sorted(_first(table, field.column, each.__contains__) for each in (spelling.point, spelling.comma))
        raise InputError(
            f"{table.place(other, field.column)}: {quoted(table.cell(other, field.column))} has another decimal mark "
            f"than {quoted(table.cell(one, field.column))} in row {table.rows[one]}.\nWrite the whole column one way."
        )
    own = "." if spelling.point else "," if spelling.comma else None
    if not spelling.either:
        return own or "."
    if decimal:
        return own or {"point": ".", "comma": ","}[decimal]
    if mark := _evident_mark(spelling, own, shown, table.separator):
        return mark
    row = _first(table, field.column, spelling.either.__contains__)
    cell = table.cell(row, field.column)
    thousands, fraction = (re.sub("[.,]", mark, cell.translate(NARROW)) for mark in ("", "."))
    raise InputError(
        f"{table.place(row, field.column)}: {quoted(cell)} could be {thousands} or {fraction}.\n"
        "Say which mark is the decimal one with --decimal point or --decimal comma."
    )


def _evident_mark(spelling: _Spelling, own: str | None, shown: set[str], separator: str) -> str | None:
    """The decimal mark of a column with cells such as 1,371, if the table leaves no real doubt."""
    used = {mark for mark in ".," if any(mark in shape for shape in spelling.either)}
    if len(shown) > 1:
        return own if used == {own} == {"."} else None
    if own:
        return own
    if len(used) > 1:
        return None
    if not shown:
        return "." if separator in (",", "") or (used == {"."} and separator != ";") else None
    (mark,) = shown
    # Among whole numbers, a few cells with exactly three decimals are more likely thousands written the other way.
    suspect = used == {mark} and spelling.whole and (mark == "," or separator == ";")
    return None if suspect else mark


def _convert(table: Table, field: Field, mark: str, words: dict[str, str]) -> Floats:
    batches = [np.empty(0)]
    for text in _batches(table, field.column):
        for grouping in (" ", "'", "," if mark == "." else "."):
            text = text.replace(grouping, "")
        cells = text.replace(",", ".").split("\n")[1:]
        batches.append(np.fromiter(map(float, map(words.get, cells, cells) if words else cells), np.float64))
    return np.concatenate(batches)


def _out_of_range(field: Field, values: Floats) -> Flags:
    least = -MOST_MAGNITUDE if field.role in _SIGNED else 0.0
    usable = ((values >= least) & (values <= MOST_MAGNITUDE)) | ((values == np.inf) & (field.role in _UNLIMITED))
    return np.asarray(~usable if field.if_missing is None else ~(usable | np.isnan(values)))


def _refuse_out_of_range(table: Table, columns: list[tuple[Field, Floats]]) -> None:
    for field, values in columns:
        if not (bad := _out_of_range(field, values)).any():
            continue
        row = int(bad.argmax())
        more = _how_many([int(_out_of_range(*each).sum()) for each in columns if each[0].role == field.role])
        if np.isnan(values[row]):
            raise _not_a_number(table, field, row, more)
        cause, cure = f"beyond the limit of {MOST_MAGNITUDE:g}", field.cure
        if values[row] < 0 and field.role not in _SIGNED:
            cause = f"negative, which no {field.role} can be"
        if field.role in ("distance", "length", "cost"):
            cure += f" {no_route_cure(values[row])}"
        cell = table.cell(row, field.column)[:SHOWN_CHARACTERS]
        raise InputError(f"{table.place(row, field.column)}: {cell} is {cause}.{more}\n{cure}")

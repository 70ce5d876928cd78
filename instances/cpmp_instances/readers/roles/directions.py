"""Which ways the edges of a table may be travelled: by a one-way column, or by a cost for each direction."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.readers.roles.numbers import YES_OR_NO, Field, read_choices
from cpmp_instances.readers.tables.column_names import folded, words
from cpmp_instances.readers.tables.table import Table

PENALTY_COST = 99_999.0
"""The least cost that may stand for a closed direction. osm2po writes a million."""
PENALTY_RATIO = 1000.0
"""A huge cost closes its direction only if it is at least this many times the cost of the other direction."""

_CLOSED = 9
_DIRECTIONS = {word: code for word, code in YES_OR_NO.items() if word not in ("f", "t")}
_DIRECTIONS |= dict.fromkeys(("both", "b", "unknown", "reversible", "alternating", "na", "null", "none", "nan"), 0)
_DIRECTIONS |= dict.fromkeys(("ft", "forward"), 1)
_DIRECTIONS |= dict.fromkeys(("tf", "-1", "-1.0", "reverse", "reversed", "backward"), -1)
_REVERSE = r"reversed?|rev|backwards?|back|bwd|return"


def read_directions(table: Table, field: Field) -> Floats:
    """1 allows only from → to, -1 only the other direction, and 0 both. NaN allows neither."""
    cells = set(table.text(field.column))
    used, meanings = set(map(folded, cells)), dict(_DIRECTIONS)
    if "b" in used:  # Geofabrik and HERE
        meanings |= {"f": 1, "t": -1}
    elif cells <= {"t", "f", ""}:  # PostgreSQL
        meanings |= {"f": 0, "t": 1}
    if used & {"ft", "tf"} and used & {"", "b"}:  # ArcGIS, where N is "no travel"
        meanings["n"] = _CLOSED
    if table.header[field.column] == "one_way" or {"osm_id", "source", "target"} <= set(table.header):  # osm2pgrouting
        meanings |= {"2": 0, "3": 0}
    codes = read_choices(table, field, meanings)
    return np.where(codes == _CLOSED, np.nan, codes)


def is_reverse(title: str) -> bool:
    """Whether a column's name marks a cost against the direction of its row, as reverse_cost does."""
    return bool(re.match(rf"(?:{_REVERSE}|tf|ba) \w|reverse(?!d$)\w|rcost$|.* (?:{_REVERSE})$", " ".join(words(title))))


def reverse_of(table: Table, forward: int, others: Iterable[int]) -> int | None:
    """The column with the same cost for the other direction: reverse_cost for cost, TF_Minutes for FT_Minutes."""
    cost = re.sub("^(ft|ab|forward|fwd)|(forward|fwd)$", "", "".join(words(table.header[forward])))
    twin = re.compile(rf"(?:{_REVERSE}|tf|ba|r){re.escape(cost)}|{re.escape(cost)}(?:{_REVERSE})")
    return next((k for k in others if twin.fullmatch("".join(words(table.header[k])))), None)


def without_closed(costs: Floats, twins: Floats) -> Floats:
    """Infinity where a cost closes its direction: where it is negative, as in pgRouting, or a huge penalty."""
    penalty = (costs >= PENALTY_COST) & (twins >= 0) & (costs >= PENALTY_RATIO * twins)
    return np.where((costs < 0) | penalty, np.inf, costs)

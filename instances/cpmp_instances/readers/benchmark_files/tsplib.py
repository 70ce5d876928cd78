"""TSPLIB and VRPLIB files. Every node is a customer and a site, and a vehicle's capacity is a site's."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cpmp_instances.arrays import Floats, frozen
from cpmp_instances.distances import MatrixDistances
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.limits import MOST_MAGNITUDE, MOST_PAIRS, MOST_PLACES, refuse_above
from cpmp_instances.readers.benchmark_files.lines import Lines
from cpmp_instances.readers.roles.ids import Index, are_distinct
from cpmp_instances.readers.roles.places import Measured, Places
from cpmp_instances.readers.tables.table import quoted

MOST_MATRIX_NODES = 5000
"""The rarer kinds of distance are kept as a matrix, which takes 200 MB at this size."""
TSPLIB_RADIUS_KM, TSPLIB_PI = 6378.388, 3.141592
"""The constants of the kind GEO, as the format defines it."""

_START = re.compile(
    r"\s*(#.*+\s++)*+(NAME|TYPE|COMMENT|DIMENSION|CAPACITY|VEHICLES|EDGE_WEIGHT_\w+)\s*:", re.IGNORECASE
)
_SECTION = re.compile(r"(?m)^[ \t]*[A-Z_]+_SECTION[ \t:]*$")
_METRICS = {"EUC_2D": "round", "FLOOR_2D": "floor", "EXACT_2D": "euclidean"}
_TRIANGLES = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
}


def _geo(x: Floats, y: Floats) -> Floats:
    """The coordinates are latitude and longitude, each as degrees.minutes."""
    lat, lon = (TSPLIB_PI * (np.trunc(each) + 5 * (each - np.trunc(each)) / 3) / 180 for each in (x, y))
    across = np.cos(_gaps(lon))
    cosine = ((1 + across) * np.cos(_gaps(lat)) - (1 - across) * np.cos(lat[:, None] + lat)) / 2
    return np.asarray(np.floor(TSPLIB_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)) + 1))


def _gaps(values: Floats) -> Floats:
    return np.asarray(np.abs(values[:, None] - values))


_FORMULAS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "CEIL_2D": lambda x, y: np.ceil(np.sqrt(_gaps(x) ** 2 + _gaps(y) ** 2)),
    "ATT": lambda x, y: np.ceil(np.sqrt((_gaps(x) ** 2 + _gaps(y) ** 2) / 10)),
    "MAN_2D": lambda x, y: np.floor(_gaps(x) + _gaps(y) + 0.5),
    "MAX_2D": lambda x, y: np.floor(np.maximum(_gaps(x), _gaps(y)) + 0.5),
    "GEO": _geo,
}


def is_tsplib(text: str) -> bool:
    return _START.match(text) is not None and _SECTION.search(text) is not None


def read_tsplib(name: str, text: str, own_distances: bool) -> Places:
    """Without `own_distances`, an option says what the distances are, and the file's kind of them is passed over."""
    lines = Lines(name, text)
    said, sections = _outline(lines)
    if "NODE_COORD_SECTION" in sections:
        said.setdefault("DIMENSION", str(len(sections["NODE_COORD_SECTION"])))
    n = _node_count(lines.name, said)
    if "CAPACITY_SECTION" in sections:
        message = f"{name}: CAPACITY_SECTION is about vehicles, and is not used."
        warnings.warn(f"{message} Give the capacity of the sites with --capacity.", InputWarning, 2)
    ids, points = None, None
    for section in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
        if section in sections:
            ids, points = _by_node(lines, sections[section], n, "x", "y")
    kind = said.get("EDGE_WEIGHT_TYPE", "EXPLICIT" if "EDGE_WEIGHT_SECTION" in sections else "EUC_2D").upper()
    note = (
        f"{name}: TSPLIB's format, with distances of the kind {kind}" if own_distances else f"{name}: TSPLIB's format"
    )
    places = Places(name, n, ids, points, notes=(note,), metric=_METRICS.get(kind))
    if kind == "EXPLICIT" and (own_distances or points is None):
        matrix = _explicit(lines, sections, said.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper(), n)
        places = replace(places, measured=_measured(matrix))
    elif points is None:
        raise InputError(f"{name} has no NODE_COORD_SECTION. Get the whole file.")
    elif own_distances and kind not in _METRICS:
        if kind not in _FORMULAS or n > MOST_MATRIX_NODES:
            beyond = f" for more than {MOST_MATRIX_NODES:,} nodes" * (kind in _FORMULAS)
            raise InputError(f"{name}: distances of the kind {kind:.40} are not offered{beyond}. Choose a --metric.")
        places = replace(places, measured=_measured(_FORMULAS[kind](*points.T)))
    capacity = _number(name, said, "CAPACITY") if "CAPACITY" in said else np.inf
    demands = _demands(lines, sections["DEMAND_SECTION"], places) if "DEMAND_SECTION" in sections else np.ones(n)
    return replace(places, values={"demand": demands, "capacity": np.full(n, capacity)})


def _outline(lines: Lines) -> tuple[dict[str, str], dict[str, range]]:
    """The keywords with their values, and the lines of each section."""
    said, sections = {}, {}
    starts = [k for k, line in enumerate(lines.filled) if line.lstrip()[0].isalpha()]
    for start, end in zip(starts, [*starts[1:], len(lines.filled)], strict=True):
        key, _, value = (part.strip() for part in lines.filled[start].partition(":"))
        if key.upper() == "EOF":
            break
        if key.upper().endswith("_SECTION"):
            sections[key.upper()] = range(start + 1, end)
        else:
            said[key.upper()] = value
    return said, sections


def _number(name: str, said: dict[str, str], key: str) -> float:
    if not re.fullmatch(r"\d{1,18}(\.\d*)?", said.get(key, ""), re.ASCII):
        raise InputError(f"{name}: {key} is {quoted(said[key]) if key in said else 'missing'}. Write `{key} : N`.")
    return float(said[key])


def _node_count(name: str, said: dict[str, str]) -> int:
    n = _number(name, said, "DIMENSION")
    refuse_above(MOST_PLACES, n, name, "nodes")
    if n < 1 or n % 1:
        raise InputError(f"{name}: DIMENSION is {n:g}. Give the number of nodes.")
    return int(n)


def _by_node(lines: Lines, section: range, n: int, *fields: str) -> tuple[tuple[str, ...], Floats]:
    if len(section) != n:
        raise InputError(
            f"{lines.place(section.start - 1)}: the section has {len(section):,} rows, and DIMENSION is {n:,}.\n"
            "Get the whole file, or correct DIMENSION."
        )
    lines.at = section.start
    table = lines.rows(n, "id", *fields)
    ids = tuple(f"{node:.15g}" for node in table[:, 0].tolist())
    if not are_distinct(ids):
        raise InputError(f"{lines.place(section.start - 1)}: a node is in the section twice. List each once.")
    return ids, table[:, 1:].copy()


def _demands(lines: Lines, section: range, places: Places) -> Floats:
    ids, table = _by_node(lines, section, places.count, "demand")
    nodes = Index(places.names, "node", lines.name)
    found = nodes.find(ids)
    for k in np.flatnonzero(found < 0)[:1].tolist():
        raise nodes.unknown(lines.place(section[k]), ids[k], "Correct the node's number.")
    return np.asarray(table[np.argsort(found), 0])


def _explicit(lines: Lines, sections: dict[str, range], layout: str, n: int) -> Floats:
    if "EDGE_WEIGHT_SECTION" not in sections or layout not in ("FULL_MATRIX", *_TRIANGLES):
        raise InputError(f"{lines.name} needs an EDGE_WEIGHT_SECTION, as FULL_MATRIX or a triangle such as LOWER_ROW.")
    refuse_above(MOST_PAIRS, n * n, lines.name, "distances")
    rows = []
    for k in sections["EDGE_WEIGHT_SECTION"]:
        try:
            rows.append(np.array(lines.filled[k].split(), np.float64))
        except ValueError:
            rows.append(np.array([np.nan]))
        if not ((rows[-1] >= 0) & (rows[-1] <= MOST_MAGNITUDE)).all():
            raise InputError(f"{lines.place(k)}: a distance is no number from 0 to {MOST_MAGNITUDE:g}. Correct it.")
    values = np.concatenate([np.empty(0), *rows])
    count = n * n if layout == "FULL_MATRIX" else n * (n + 1) // 2 - n * abs(_TRIANGLES[layout][1])
    if len(values) != count:
        raise InputError(
            f"{lines.name} holds {len(values):,} distances, and {layout} for {n:,} nodes has {count:,}.\n"
            "Get the whole file, or correct EDGE_WEIGHT_FORMAT."
        )
    if layout == "FULL_MATRIX":
        return values.reshape(n, n)
    matrix, (indices, offset) = np.zeros((n, n)), _TRIANGLES[layout]
    matrix[indices(n, offset)] = matrix.T[indices(n, offset)] = values
    return matrix


def _measured(matrix: Floats) -> Measured:
    """A tour never stays in place, so the files leave the diagonal undefined, or fill it with a huge number."""
    np.fill_diagonal(matrix, 0.0)
    return Measured(MatrixDistances(frozen(matrix)))

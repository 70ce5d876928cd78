"""A saved reply of the table service of OSRM, or of openrouteservice, which has the same form."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.distances import PointDistances
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.limits import MOST_PAIRS, refuse_above
from cpmp_instances.readers import matrices
from cpmp_instances.readers.formats.json_file import parse_json
from cpmp_instances.readers.formats.text import read_text
from cpmp_instances.readers.matrices import UNLABELLED
from cpmp_instances.readers.roles.places import Measured, Places
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import one_of, quoted

FAR_METRES = 2000.0
"""A service moves each place to the nearest road. Farther than this, it was more likely asked about another place."""

_UNITS = {"durations": "s", "distances": "m"}


def read_reply(path: Path, reading: Reading, customers: Places, sites: Places) -> Measured | None:
    """None if the file is other JSON. A bare list of rows is read as the matrix."""
    name, shape = path.name, (customers.count, sites.count)
    text = read_text(path, reading.encoding)[0]
    refuse_above(MOST_PAIRS, text.count(","), name, "values")
    reply = parse_json(name, text)
    if isinstance(reply, list) and reply and isinstance(reply[0], list):
        matrix = matrices.from_array(name, reply, shape, matrices.Gaps(reading.no_route))
        return Measured(matrix, notes=(f"{name}: {UNLABELLED}",), file=name)
    if not isinstance(reply, dict) or "features" in reply or not {"code", *_UNITS} & reply.keys():
        return None
    key = _chosen(name, reply, reading)
    reply = _without_other_pairs(reply, key, customers, sites)
    matrix = matrices.from_array(f"{name}, {key}", reply[key], shape, matrices.Gaps(reading.no_route))
    for member, places in (("sources", customers), ("destinations", sites)):
        _warn_if_elsewhere(f"{name}, {member}", reply.get(member), places)
    unit = _UNITS[key] if key == "durations" or "code" in reply else ""  # openrouteservice may be asked for km
    return Measured(matrix, unit, (f"{name}: the {key}, with {UNLABELLED}",), file=name)


def _without_other_pairs(reply: dict[str, Any], key: str, customers: Places, sites: Places) -> dict[str, Any]:
    """A request without sources and destinations gives all pairs. Its locations show which group came first."""
    n, m, rows, waypoints = customers.count, sites.count, reply[key], reply.get("sources")
    if not isinstance(waypoints, list) or not all(
        isinstance(row, list) and len(row) == len(rows) == n + m for row in rows
    ):
        return reply
    orders = []
    for down, across in ((slice(n), slice(n, None)), (slice(m, None), slice(m))):
        ours, theirs = _metres_off(waypoints[down], customers), _metres_off(waypoints[across], sites)
        if ours is not None and theirs is not None:
            orders.append((ours.sum() + theirs.sum(), down, across))
    if not orders:
        return reply
    _, down, across = min(orders, key=lambda order: order[0])
    part = [row[across] for row in rows[down]]
    return reply | {key: part, "sources": waypoints[down], "destinations": waypoints[across]}


def _chosen(name: str, reply: dict[str, Any], reading: Reading) -> str:
    held = [key for key in _UNITS if isinstance(reply.get(key), list)]
    if not held:
        said = quoted(str(reply.get("message", reply.get("code"))))
        raise InputError(f"{name} is a routing service's reply without a table: {said}.\nSave a reply of /table.")
    wanted = reading.named.get("distance", "").lower()
    chosen = [key for key in held if wanted in ("", key, key.removesuffix("s"))]
    if len(chosen) != 1:
        raise InputError(f"{name} holds {' and '.join(held)}.\nChoose one with {reading.option} distance={held[0]}.")
    return chosen[0]


def _metres_off(waypoints: Any, places: Places) -> Floats | None:
    """How far each waypoint is from the place in its position; None if that cannot be told."""
    try:
        located = np.array([each["location"] for each in waypoints], np.float64)
    except (TypeError, KeyError, ValueError, OverflowError):
        return None
    if places.points is None or not places.geographic or located.shape != places.points.shape:
        return None
    if not (np.abs(located) <= 360).all():
        return None
    every = np.arange(places.count)
    return PointDistances(places.points, located, "haversine").between(every, every)


def _warn_if_elsewhere(name: str, waypoints: Any, places: Places) -> None:
    """The reply has no ids, but its locations show whether it was asked in the order of the tables."""
    if (metres := _metres_off(waypoints, places)) is None:
        return
    for at in np.flatnonzero(metres > FAR_METRES)[:1].tolist():
        more = one_of(int((metres > FAR_METRES).sum()), "such places")
        message = f"{name}: no. {at + 1} is {metres[at] / 1000:,.1f} km from {places.place(at)}.{more}"
        warnings.warn(f"{message} Check that the request had the places in the order of the tables.", InputWarning, 2)

"""Instances from arrays in memory: what `Instance.from_points` and `Instance.from_matrix` do."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.limits import MOST_MAGNITUDE
from cpmp_instances.options import METRICS, InstanceOptions, check_choice
from cpmp_instances.readers.assembly import assemble
from cpmp_instances.readers.formats.frames import is_frame, is_numbered, table_from_frame
from cpmp_instances.readers.matrices import as_floats, from_array
from cpmp_instances.readers.place_tables import read_place_table
from cpmp_instances.readers.place_tables.wanted import Wanted
from cpmp_instances.readers.roles.coordinates import measure_points, refuse_bad_degrees, warn_of_origin
from cpmp_instances.readers.roles.places import Measured, Places
from cpmp_instances.readers.roles.systems import in_one_system
from cpmp_instances.readers.site_choice import choose_sites, marked_sites, repeated_site
from cpmp_instances.readers.tables.cells import as_text
from cpmp_instances.readers.tables.column_names import USUAL, plain
from cpmp_instances.readers.tables.file_options import Reading, as_list
from cpmp_instances.readers.tables.table import quoted

_AXIS_NAMES = USUAL["x"] | USUAL["y"] | USUAL["lat"] | USUAL["lon"]


class Amounts(NamedTuple):
    """What a caller gives for each customer or site, unchecked."""

    demands: Any
    capacities: Any
    weights: Any
    ids: Any
    site_ids: Any


def from_points(points: Any, sites: Any, metric: str | None, amounts: Amounts, options: InstanceOptions) -> Instance:
    check_choice("metric", metric, METRICS)
    customers = _located("points", points, metric, "customer")
    candidates = customers if sites is None else _located("sites", sites, metric, "site")
    customers, candidates = in_one_system(customers, candidates, metric, needed=True)
    return _build(customers, candidates, measure_points(customers, candidates, metric), amounts, options)


def from_matrix(distances: Any, amounts: Amounts, options: InstanceOptions) -> Instance:
    matrix = from_array("distances", distances)
    customers, sites = Places("the rows", matrix.shape[0]), Places("the columns", matrix.shape[1])
    if is_frame(distances):
        for name, labels in (("ids", distances.index), ("site_ids", distances.columns)):
            if getattr(amounts, name) is None and not is_numbered(labels):
                amounts = amounts._replace(**{name: labels})
    same = customers.count == sites.count and amounts.site_ids is None
    return _build(customers, customers if same else sites, Measured(matrix), amounts, options)


def _located(name: str, given: Any, metric: str | None, kind: str) -> Places:
    if hasattr(given, "crs") and hasattr(given, "to_frame") and not is_frame(given):
        given = given.to_frame("geometry")
    if is_frame(given) and (
        hasattr(type(given), "crs") or _AXIS_NAMES & {plain(str(title)) for title in given.columns}
    ):
        table = table_from_frame(f"the {name} table", given)
        return read_place_table(table, Reading("read_instance's column", {}), Wanted(kind, metric=metric))
    points = as_floats(name, given)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise InputError(f"{name} has the shape {points.shape}. Give a row of x and y for each {kind}.")

    def place(row: int, axis: int) -> str:
        return f"{name}[{row}, {axis}]"

    for row, axis in np.argwhere(~(np.abs(points) <= MOST_MAGNITUDE))[:1]:
        raise InputError(f"{place(row, axis)} is {points[row, axis]}. Give a number within ±{MOST_MAGNITUDE:g}.")
    if metric == "haversine":
        refuse_bad_degrees(points, lambda *at: f"{place(*at)} (rows are longitude, latitude)", "use another metric")
    warn_of_origin(points, place)
    return Places(name, len(points), points=points, geographic=metric == "haversine")


def _build(
    customers: Places, sites: Places, measured: Measured, amounts: Amounts, options: InstanceOptions
) -> Instance:
    demands, capacities, weights, ids, site_ids = amounts
    values = {"demand": _amounts("demands", demands, customers.count)}
    if weights is not None:
        values["weight"] = _amounts("weights", weights, customers.count)
    unlimited = capacities is None or (isinstance(capacities, str) and capacities == "none")
    values["capacity"] = _amounts("capacities", np.inf if unlimited else capacities, sites.count)
    same = sites is customers
    customers = replace(customers, values=values, ids=_ids("ids", ids, customers))
    if same and site_ids is not None:
        raise InputError("site_ids is given without sites. Give the sites too, or use ids alone.")
    sites = customers if same else replace(sites, values=values, ids=_ids("site_ids", site_ids, sites))
    marked = choose_sites(sites, _required_ids(options.require, sites), ())[0]
    return assemble(marked if same else customers, marked, measured, options)


def _amounts(name: str, given: Any, count: int) -> Floats:
    values = as_floats(name, given)
    values = np.full(count, values) if values.ndim == 0 else values
    if values.shape != (count,):
        raise InputError(f"{name} has the shape {values.shape}. Give one number, or {count} in one row.")
    for at in np.flatnonzero(np.isfinite(values) & (values > MOST_MAGNITUDE))[:1]:
        raise InputError(f"{name}[{at}] is {values[at]}. Give a number up to {MOST_MAGNITUDE:g}.")
    return values


def _ids(name: str, given: Any, places: Places) -> Sequence[str] | None:
    if given is None:
        return places.ids
    ids = tuple(each if isinstance(each, str) else as_text(each) for each in as_list(given))
    if len(ids) != places.count:
        raise InputError(f"{name} has {len(ids)} entries. Give {places.count}.")
    seen: dict[str, int] = {}
    for at, each in enumerate(ids):
        if not each or seen.setdefault(each, at) != at:
            raise InputError(f"{name}[{at}], {quoted(each)}, is empty or repeated. Give each place an id of its own.")
    return tuple(map(str, ids))


def _required_ids(require: Any, sites: Places) -> list[str]:
    """Among arrays, a whole number is an index as in the results, text is an id, and flags are a mask."""
    given = as_list(require)
    if (marked := marked_sites("require", given, sites.count)) is not None:
        given = marked.tolist()
    for each in given:
        if not isinstance(each, str) and not (isinstance(each, int | np.integer) and 0 <= each < sites.count):
            raise InputError(f"require holds {each}. Give site indices from 0 to {sites.count - 1}, or ids as text.")
    indices = [int(each) for each in given if not isinstance(each, str)]
    if len(set(indices)) < len(indices):
        raise repeated_site("require", Counter(indices).most_common(1)[0][0])
    return [each if isinstance(each, str) else sites.names[each] for each in given]

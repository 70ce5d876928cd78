"""From places, distances and side conditions to an Instance. Files and arrays both end here."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints, frozen
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.labels import Labels
from cpmp_instances.options import InstanceOptions
from cpmp_instances.readers.roles.places import Measured, Places
from cpmp_instances.readers.tables.cells import as_text
from cpmp_instances.readers.tables.file_options import parse_amount
from cpmp_instances.readers.tables.table import quoted

SAME_PLACE = 1e-6
"""Two points are one if they differ by less than this share of their coordinates."""


def assemble(customers: Places, sites: Places, measured: Measured, options: InstanceOptions) -> Instance:
    demands = customers.values["demand"]
    limit = parse_amount("--max-distance", options.max_distance, unlimited=True)
    notes = (*customers.notes, *(() if sites is customers else sites.notes), *measured.notes)
    mapped = customers.points is not None and sites.points is not None
    points = [frozen(each.points) if mapped and each.points is not None else None for each in (customers, sites)]
    crs = (customers.crs or sites.crs) if mapped else None
    return Instance(
        measured.distances,
        demands,
        sites.values["capacity"],
        choose_p(options.p, customers, sites),
        customers.values.get("weight", demands if options.weighted else np.ones(customers.count)),
        _required(sites, options.require),
        _own_customers(customers, sites) if options.self_assign else np.full(sites.count, -1),
        math.inf if limit is None else limit,
        Labels(
            customers.ids, sites.ids, points[0], points[1], mapped and customers.geographic, crs, measured.unit, notes
        ),
    )


def choose_p(given: int | None, customers: Places, sites: Places) -> int:
    if given is not None:
        return given
    if customers.p is None:
        raise InputError(f"{customers.name} does not say how many sites to open. Give -p N, from 1 to {sites.count}.")
    if not 1 <= customers.p <= sites.count:
        raise InputError(
            f"{customers.p_place}: p is {customers.p}, and there are {sites.count} sites.\n"
            f"Give a whole number from 1 to {sites.count}, there or with -p."
        )
    return customers.p


def as_list(given: Any) -> list[Any]:
    """An option that may be left out, given once or given many times."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _required(sites: Places, require: Any) -> Flags:
    marks: Floats = sites.values.get("required", np.zeros(sites.count))
    required = marks > 0
    if names := [as_text(name) for name in as_list(require)]:
        index = sites.index("site")
        found = index.find(names)
        if found.min() < 0:
            raise index.unknown("--require", names[found.argmin()] or " ", "Give the id of a site.")
        required[found] = True
    return required


def _own_customers(customers: Places, sites: Places) -> Ints:
    """A site's own node is the customer with its id."""
    if sites is customers:
        return np.arange(sites.count)
    cure = "Give a site the id of the customer at the same place, or leave out --self-assign."
    numbered = customers.ids is None and sites.ids is None and customers.points is None
    own = customers.index("customer").find(sites.names)
    if own.max() < 0 or (numbered and customers.count != sites.count):
        raise InputError(f"--self-assign: no site of {sites.name} is a customer of {customers.name}.\n{cure}")
    if customers.points is not None and sites.points is not None:
        apart = (own >= 0) & ~np.isclose(customers.points[own], sites.points, rtol=SAME_PLACE, atol=0).all(axis=1)
        if apart.any():
            j = int(apart.argmax())
            raise InputError(
                f"{sites.place(j)}: the site {quoted(sites.names[j])} is not where that customer is.\n{cure}"
            )
    return own

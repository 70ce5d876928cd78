"""Reads the customers and the sites, from tables or from the formats of the literature."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_PLACES
from cpmp_instances.options import InstanceOptions, Source
from cpmp_instances.readers.benchmark_files.or_library import is_benchmark, read_benchmark
from cpmp_instances.readers.benchmark_files.tsplib import is_tsplib, read_tsplib
from cpmp_instances.readers.formats.sources import Input
from cpmp_instances.readers.place_tables import read_place_table
from cpmp_instances.readers.place_tables.wanted import Wanted
from cpmp_instances.readers.roles.coordinates import refuse_bad_degrees
from cpmp_instances.readers.roles.places import Places
from cpmp_instances.readers.site_choice import parse_conditions
from cpmp_instances.readers.tables.cells import as_text
from cpmp_instances.readers.tables.file_options import (
    Reading,
    as_list,
    parse_blank_capacity,
    parse_roles,
)
from cpmp_instances.units import parse_amount


def read_places(
    sources: dict[str, Source], readings: dict[str, Reading], options: InstanceOptions
) -> tuple[Places, Places]:
    """Every row of both tables. Without --sites the two are one object."""
    for_customers = {"demand": None if options.demand is None else parse_amount("--demand", options.demand)}
    for_sites = {"capacity": None if options.capacity is None else parse_amount("--capacity", options.capacity, True)}
    demand, capacity = (
        tuple(role for role, value in each.items() if value is None) for each in (for_customers, for_sites)
    )
    reading, points = readings["customers"], sources["distances"] is None and sources["network"] is None
    matters = for_sites["capacity"] != np.inf or options.min_load is not None or "min_load" in readings["sites"].named
    matters |= bool(options.weighted) and "weight" not in reading.named
    of_customers = Wanted("customer", demand if matters else (), () if matters else demand, points, options.metric)
    of_sites = replace(
        of_customers,
        kind="site",
        needed=capacity,
        optional=("required",),
        where=parse_conditions(options.site_where),
        excluded=[as_text(name) for name in as_list(options.exclude) if not isinstance(name, bool | np.bool_)],
        blank_capacity=parse_blank_capacity(options.blank_capacity),
    )
    if sources["sites"] is None:
        both = [f"{role}={name}" for each in (reading, readings["sites"]) for role, name in each.named.items()]
        wanted = replace(
            of_sites,
            kind="customer",
            needed=(*of_customers.needed, *capacity),
            optional=(*of_customers.optional, "required"),
        )
        customers = _with_values(
            _places(sources["customers"], replace(reading, named=_merged(both)), wanted), for_customers | for_sites
        )
        return customers, customers
    if "capacity" in reading.named:
        raise InputError("With --sites, capacities belong to that table. Use --site-column capacity=NAME.")
    customers = _with_values(_places(sources["customers"], reading, of_customers), for_customers)
    sites = _places(sources["sites"], readings["sites"], replace(of_sites, points=points and customers.roads is None))
    return customers, _with_values(sites, for_sites)


def _merged(pairs: list[str]) -> dict[str, str]:
    """Without --sites, --column and --site-column name columns of the same table."""
    of_sites = [pair for pair in pairs if pair.startswith(("required=", "min_load=", "opening_cost="))]
    others = [pair for pair in pairs if pair not in of_sites]
    return parse_roles("--column", others) | parse_roles("--site-column", of_sites)


def _places(source: Source, reading: Reading, wanted: Wanted) -> Places:
    given = Input(source, f"{wanted.kind}s", reading)
    tsplib = given.text is not None and is_tsplib(given.text)
    is_table = given.text is None or not (tsplib or is_benchmark(given.text))
    if (is_table or tsplib) and reading.problem not in (None, 1):
        form = "is in TSPLIB's format" if tsplib else "is a table"
        raise InputError(f"{given.name} {form}, which holds one problem. Leave out --problem.")
    if given.text is None or is_table:
        return read_place_table(given.table(MOST_PLACES), reading, wanted)
    if reading.named or wanted.where or reading.crs:
        option = reading.option if reading.named else "--site-where" if wanted.where else "--crs"
        form = "is in TSPLIB's format" if tsplib else "starts with numbers"
        raise InputError(f"{given.name} {form}, so its columns have no names. Leave out {option}.")
    if tsplib:
        places = read_tsplib(given.name, given.text, wanted.points and wanted.metric is None)
    else:
        places = read_benchmark(given.name, given.text, reading.problem)
    if wanted.metric == "haversine" and places.points is not None:
        refuse_bad_degrees(places.points, lambda row, _: f"{given.name}, node {row + 1}", "use another metric")
        return replace(places, geographic=True)
    return places


def _with_values(places: Places, fixed: dict[str, float | None]) -> Places:
    values, notes = dict(places.values), list(places.notes)
    for role, value in fixed.items():
        if value is None and role not in values:
            value = 1.0  # a demand, where no capacity or weight makes it matter
        if value is not None:
            values[role] = np.full(places.count, value)
            notes.append(f"{role}: {'unlimited' if value == np.inf else f'{value:.12g}'} for all")
    return replace(places, values=values, notes=tuple(notes))

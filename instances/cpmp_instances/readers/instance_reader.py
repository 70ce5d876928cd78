"""`read_instance`: reads each input that the options name, and puts them together."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cpmp_instances.arrays import Ints
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.instance import Instance
from cpmp_instances.options import InstanceOptions, Roles, Source, flag_of
from cpmp_instances.readers.assembly import assemble
from cpmp_instances.readers.distance_files import read_distances
from cpmp_instances.readers.distance_files.pairs import stand_in_among, to_some_sites, warn_of_missing_pairs
from cpmp_instances.readers.formats.gis.geometry import checked_system
from cpmp_instances.readers.formats.sources import has_sheets
from cpmp_instances.readers.origin import origin_of
from cpmp_instances.readers.place_files import read_places
from cpmp_instances.readers.place_tables.locations import BY_CRS
from cpmp_instances.readers.roads import find_nodes, measure_roads, read_roads
from cpmp_instances.readers.roles.coordinates import measure_points
from cpmp_instances.readers.roles.keys import keyed_by_nodes
from cpmp_instances.readers.roles.places import Measured, Places, Roads
from cpmp_instances.readers.roles.systems import in_one_system
from cpmp_instances.readers.site_choice import choose_sites
from cpmp_instances.readers.tables.file_options import (
    Reading,
    parse_no_route,
    parse_roles,
    parse_sheets,
    parse_systems,
)
from cpmp_instances.readers.variants import choose_p

_COLUMN_OPTIONS = {
    "customers": "column",
    "sites": "site_column",
    "distances": "distance_column",
    "network": "network_column",
    "streets": "network_column",
}
"""The inputs, and the option that names the columns of each."""
_ABOUT_A_FILE = {
    "distance_column": ("distances",),
    "network_column": ("network", "streets"),
    "directed": ("network",),
    "mode": ("streets",),
    "no_route": ("distances", "network"),
}
"""The options that mean nothing without one of these files."""


def read_instance(
    path: Source,
    *,
    p: int | str | None = None,
    max_p: int | None = None,
    sites: Source | None = None,
    distances: Source | None = None,
    network: Source | None = None,
    directed: bool = False,
    streets: Source | None = None,
    mode: str | None = None,
    metric: str | None = None,
    capacity: float | str | None = None,
    demand: float | None = None,
    weighted: bool = False,
    require: Iterable[str | int] | str | int | None = (),
    exclude: Iterable[str | int] | str | int | None = (),
    site_where: Roles = (),
    max_distance: float | str | None = None,
    self_assign: bool = False,
    unserved_cost: float | str | None = None,
    allow_unserved: bool = False,
    split: bool = False,
    min_load: ArrayLike | None = None,
    opening_cost: ArrayLike | None = None,
    column: Roles = (),
    site_column: Roles = (),
    distance_column: Roles = (),
    network_column: Roles = (),
    sheet: Roles = (),
    encoding: str | None = None,
    decimal: str | None = None,
    no_route: float | None = None,
    blank_capacity: float | str | None = None,
    crs: Roles = (),
    unit: str | None = None,
    problem: int | None = None,
) -> Instance:
    """Read a benchmark file or a table of customers. Each keyword is the command-line option of that name.

    A DataFrame or a GeoDataFrame may stand wherever a path does, and `distances` may also be an array.
    Columns are named as `column={"demand": "POP2000"}`. `capacity="none"` is the uncapacitated problem.
    Raises InputError for input that cannot be used, and warns with InputWarning of input that looks like a mistake.
    """
    return _read(path, InstanceOptions.of_reader(locals()))


def _read(path: Source, options: InstanceOptions) -> Instance:
    sources = {"customers": path, **{name: getattr(options, name) for name in list(_COLUMN_OPTIONS)[1:]}}
    _refuse_rival_distances(sources, options.metric)
    _refuse_stray_options(options)
    readings = _readings(sources, options)
    customers, sites = read_places(sources, readings, options)
    if options.network is None and customers.roads is None and (customers.nodes or sites.nodes):
        raise InputError("A column is named for the role node without --network. Give that file, or leave it out.")
    if options.crs and not any(BY_CRS in note for note in (*customers.notes, *sites.notes)):
        warnings.warn("--crs is not used: it is for x and y that state no coordinate system.", InputWarning, 2)
    if options.distances is not None:
        listed, customers, sites = read_distances(options.distances, readings["distances"], customers, sites)
        customers, sites, measured = _by_list(listed, customers, sites, options)
    elif options.network is not None:
        roads = read_roads(options.network, readings["network"], options.directed, customers.names)
        customers, sites, measured = _by_roads(roads, customers, sites, options)
    elif customers.roads is not None and options.streets is None:
        _refuse_rival_distances({"network": customers.roads}, options.metric)
        customers, sites, measured = _by_roads(customers.roads, customers, sites, options)
    elif customers.measured is not None:
        if sites is not customers or options.metric or options.streets is not None:
            raise InputError(f"{customers.name} has distances of its own. Leave out --sites, --streets and --metric.")
        customers, sites, measured = _by_list(customers.measured, customers, sites, options)
    else:
        customers, sites, measured = _by_points(customers, sites, options, readings["streets"])
    return assemble(customers, sites, measured, options, origin_of(path, options))


def _candidates(
    customers: Places, sites: Places, options: InstanceOptions, measuring: bool
) -> tuple[Places, Places, Ints]:
    """The customers, the sites that may open, and where those are among the listed ones; all in one system."""
    chosen, rows = choose_sites(sites, options.require, options.exclude)
    choose_p(options, customers, chosen)  # a missing p is refused before the slow work of measuring
    if sites is customers and len(rows) == sites.count:
        customers = chosen
    return *in_one_system(customers, chosen, options.metric, measuring), rows


def _by_list(
    listed: Measured, customers: Places, sites: Places, options: InstanceOptions
) -> tuple[Places, Places, Measured]:
    count = sites.count
    customers, sites, rows = _candidates(customers, sites, options, measuring=False)
    distances = listed.distances if len(rows) == count else to_some_sites(listed.distances, rows)
    if listed.file:
        listed = replace(listed, stand_in=stand_in_among(listed.file, distances))
        warn_of_missing_pairs(listed.file, distances, customers, sites)
    return customers, sites, replace(listed, distances=distances)


def _by_roads(
    roads: Roads, customers: Places, sites: Places, options: InstanceOptions
) -> tuple[Places, Places, Measured]:
    same = sites is customers
    customers, homes = keyed_by_nodes(customers, roads.nodes)
    listed, site_nodes = (customers, homes) if same else keyed_by_nodes(sites, roads.nodes)
    starts = find_nodes(roads, customers, homes, np.arange(customers.count))
    customers, sites, rows = _candidates(customers, listed, options, measuring=False)
    return customers, sites, measure_roads(roads, starts, find_nodes(roads, listed, site_nodes, rows))


def _by_points(
    customers: Places, sites: Places, options: InstanceOptions, reading: Reading
) -> tuple[Places, Places, Measured]:
    customers, sites, _ = _candidates(customers, sites, options, measuring=True)
    if options.streets is None:
        return customers, sites, measure_points(customers, sites, options.metric)
    from cpmp_instances.readers.street_maps import read_streets

    return customers, sites, read_streets(options.streets, options.mode, reading, customers, sites)


def _refuse_rival_distances(sources: dict[str, Source], metric: str | None) -> None:
    given = [f"--{name}" for name in ("distances", "network", "streets") if sources.get(name) is not None]
    if metric not in (None, "haversine"):  # which also says that x and y are degrees, for the map
        given.append("--metric")
    if len(given) > 1:
        raise InputError(f"{given[0]} and {given[1]} both say what the distances are. Leave out one.")


def _refuse_stray_options(options: InstanceOptions) -> None:
    for name, files in _ABOUT_A_FILE.items():
        value = getattr(options, name)
        given = value is not None if name == "no_route" else bool(value)
        if given and all(getattr(options, file) is None for file in files):
            without = " or ".join(map(flag_of, files))
            raise InputError(f"{flag_of(name)} is given without {without}. Give that file, or leave the option out.")


def _readings(sources: dict[str, Source], options: InstanceOptions) -> dict[str, Reading]:
    sheets = parse_sheets(options.sheet, [name for name, source in sources.items() if has_sheets(source)])
    systems = {name: checked_system("--crs", code) for name, code in parse_systems(options.crs).items()}
    if sources["sites"] is None and systems.get("sites") not in (None, systems.get("customers")):
        raise InputError("--crs sites=CODE is given without --sites. Give --crs CODE for the one table.")
    return {
        name: Reading(
            flag_of(option),
            parse_roles(flag_of(option), getattr(options, option)),
            sheet=sheets.get(name),
            sheet_option="--sheet NAME" if name == "customers" else f"--sheet {name}=NAME",
            encoding=options.encoding,
            decimal=options.decimal,
            problem=options.problem if name == "customers" else None,
            usual_sheet=name,
            crs=systems.get(name),
            no_route=parse_no_route(options.no_route),
        )
        for name, option in _COLUMN_OPTIONS.items()
    }

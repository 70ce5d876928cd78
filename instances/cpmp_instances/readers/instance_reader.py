"""`read_instance`: reads each input that the options name, and puts them together."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.limits import MOST_PLACES
from cpmp_instances.options import InstanceOptions, Roles, Source
from cpmp_instances.readers.assembly import assemble
from cpmp_instances.readers.benchmark import is_benchmark, read_benchmark
from cpmp_instances.readers.distance_table import read_distances
from cpmp_instances.readers.formats.sources import Input, has_sheets
from cpmp_instances.readers.origin import origin_of
from cpmp_instances.readers.place_table import Wanted, read_place_table
from cpmp_instances.readers.roads import measure_roads, read_roads
from cpmp_instances.readers.roles.coordinates import in_one_system, measure_points, refuse_bad_degrees
from cpmp_instances.readers.roles.places import Places
from cpmp_instances.readers.tables.file_options import Reading, parse_roles, parse_sheets
from cpmp_instances.readers.variants import choose_p
from cpmp_instances.units import parse_amount

_COLUMN_OPTIONS = {
    "customers": "--column",
    "sites": "--site-column",
    "distances": "--distance-column",
    "network": "--network-column",
    "streets": "--network-column",
}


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
    metric = options.metric
    sources = {"customers": path, "sites": options.sites, "distances": options.distances, "network": options.network}
    sources["streets"] = options.streets
    if options.mode is not None and options.streets is None:
        raise InputError("--mode is given without --streets. Give a street map, or leave the option out.")
    _refuse_rival_distances(sources, metric)
    columns = options.column, options.site_column, options.distance_column, *[options.network_column] * 2
    common = Reading("", {}, encoding=options.encoding, decimal=options.decimal)
    readings = _readings(sources, dict(zip(sources, columns, strict=True)), options.sheet, common)
    readings["customers"] = replace(readings["customers"], problem=options.problem)
    fixed = {
        "demand": None if options.demand is None else parse_amount("--demand", options.demand),
        "capacity": None if options.capacity is None else parse_amount("--capacity", options.capacity, True),
    }
    customers, candidates = _customers_and_sites(sources, readings, fixed, options.weighted, metric)
    choose_p(options, customers, candidates)  # before the slow work of measuring
    if options.streets is not None:
        from cpmp_instances.readers.street_maps import read_streets

        measured = read_streets(options.streets, options.mode, readings["streets"], customers, candidates)
    elif options.distances is not None:
        measured = read_distances(options.distances, readings["distances"], customers, candidates)
    elif roads := (customers.roads if options.network is None else read_roads(options.network, readings["network"])):
        _refuse_rival_distances({"network": roads}, metric)
        measured = measure_roads(roads, customers, candidates)
    else:
        measured = measure_points(customers, candidates, metric)
    return assemble(customers, candidates, measured, options, origin_of(path, options))


def _refuse_rival_distances(sources: dict[str, Source], metric: str | None) -> None:
    given = [f"--{name}" for name in ("distances", "network", "streets") if sources.get(name) is not None]
    if metric not in (None, "haversine"):  # which also says that x and y are degrees, for the map
        given.append("--metric")
    if len(given) > 1:
        raise InputError(f"{given[0]} and {given[1]} both say what the distances are. Leave out one.")


def _readings(sources: dict[str, Source], named: dict[str, Roles], sheet: Roles, common: Reading) -> dict[str, Reading]:
    sheets = parse_sheets(sheet, [name for name, source in sources.items() if has_sheets(source)])
    readings = {}
    for name, option in _COLUMN_OPTIONS.items():
        roles = parse_roles(option, named[name])
        if (
            roles
            and name != "sites"
            and all(sources[each] is None for each in sources if _COLUMN_OPTIONS[each] == option)
        ):
            raise InputError(f"{option} is given without --{name}. Give that file, or leave the option out.")
        sheet_option = "--sheet NAME" if name == "customers" else f"--sheet {name}=NAME"
        readings[name] = replace(
            common, option=option, named=roles, sheet=sheets.get(name), sheet_option=sheet_option, usual_sheet=name
        )
    return readings


def _customers_and_sites(
    sources: dict[str, Source],
    readings: dict[str, Reading],
    fixed: dict[str, float | None],
    weighted: bool,
    metric: str | None,
) -> tuple[Places, Places]:
    """`fixed` holds the demand and the capacity that were given for all."""
    points = sources["distances"] is None and sources["network"] is None
    demand = ("demand",) if fixed["demand"] is None else ()
    capacity = ("capacity",) if fixed["capacity"] is None else ()
    matters = fixed["capacity"] != np.inf or (weighted and "weight" not in readings["customers"].named)
    wanted = Wanted("customer", demand if matters else (), () if matters else demand, points, metric)
    reading = readings["customers"]
    if sources["sites"] is None:
        both = [f"{role}={name}" for each in (reading, readings["sites"]) for role, name in each.named.items()]
        reading = replace(reading, named=_merged(both))
        wanted = replace(wanted, needed=(*wanted.needed, *capacity), optional=(*wanted.optional, "required"))
        customers = _with_values(_places(sources["customers"], reading, wanted), fixed)
        return in_one_system(customers, customers, metric, points)
    if "capacity" in reading.named:
        raise InputError("With --sites, capacities belong to that table. Use --site-column capacity=NAME.")
    customers = _with_values(_places(sources["customers"], reading, wanted), {"demand": fixed["demand"]})
    points &= customers.roads is None
    sites = _places(sources["sites"], readings["sites"], Wanted("site", capacity, ("required",), points, metric))
    return in_one_system(customers, _with_values(sites, {"capacity": fixed["capacity"]}), metric, points)


def _merged(pairs: list[str]) -> dict[str, str]:
    """Without --sites, --column and --site-column name columns of the same table."""
    required = [pair for pair in pairs if pair.startswith(("required=", "min_load=", "opening_cost="))]
    return parse_roles("--column", [pair for pair in pairs if pair not in required]) | parse_roles(
        "--site-column", required
    )


def _places(source: Source, reading: Reading, wanted: Wanted) -> Places:
    given = Input(source, f"{wanted.kind}s", reading)
    if given.text is None or not is_benchmark(given.text):
        if reading.problem not in (None, 1):
            raise InputError(f"{given.name} is a table, which holds one problem. Leave out --problem.")
        return read_place_table(given.table(MOST_PLACES), reading, wanted)
    if reading.named:
        raise InputError(f"{given.name} starts with numbers, so its columns have no names. Leave out {reading.option}.")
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

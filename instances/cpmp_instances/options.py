"""Declares every option that says which problem to solve. It imports no numpy, so that `cpmp --help` stays fast.

The command line builds its flags from `InstanceOptions`, and the readers take their values from it. `read_instance` and
the constructors only repeat a field as a typed keyword, and a test holds their signatures to the declaration.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from cpmp_instances.errors import InputError

Source = str | os.PathLike[str] | Any
"""A path, a DataFrame or a GeoDataFrame."""
Roles = Mapping[str, str] | Iterable[str] | str | None
"""`{"demand": "POP"}`, or as on the command line `["demand=POP"]`."""

METRICS = ("euclidean", "floor", "round", "manhattan", "haversine")
P_RULES = ("any", "least")
"""What -p may be in place of a number."""


class Option(NamedTuple):
    """How an option is typed and explained."""

    help: str
    kind: type = str
    """Of a value on the command line: `bool` is a flag, and `Path` an input file."""
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    repeatable: bool = False
    roles: tuple[str, ...] = ()
    """What may stand before the = of ROLE=NAME."""
    in_constructors: bool = False
    """Whether it holds however the input is given, so that `Instance.from_points` and `from_matrix` take it too."""


def _option(help: str, kind: type = str, metavar: str | None = None, **more: Any) -> Any:
    option = Option(help, kind, "FILE" if kind is Path else metavar, **more)
    return field(default=() if option.repeatable else False if kind is bool else None, metadata={"option": option})


def _columns(table: str, roles: str) -> Any:
    return _option(
        f"A column of {table}. Roles: {roles}.", str, "ROLE=NAME", repeatable=True, roles=tuple(roles.split())
    )


@dataclass(frozen=True, kw_only=True)
class InstanceOptions:
    """The values as the user gave them, in the order of `--help`."""

    p: int | str | None = _option(
        "How many sites to open; any lets the costs decide, and least opens the fewest that serve everyone.",
        str,
        "N|any|least",
        in_constructors=True,
    )
    max_p: int | None = _option("The most sites to open, with -p any or least.", int, "N", in_constructors=True)
    sites: Source | None = _option("Candidate sites; without it every customer is a candidate.", Path)
    distances: Source | None = _option(
        "Distances in place of coordinates: a long table, a matrix, .npy or bare numbers.", Path
    )
    network: Source | None = _option(
        "An edge table (from, to, length, one-way) or GraphML; distances are shortest paths.", Path
    )
    directed: bool = _option("Each row of --network is one direction.", bool)
    streets: Source | None = _option("A street map: .osm.pbf, .osm, a line layer or OSMnx's GraphML.", Path)
    mode: str | None = _option(
        "Which streets count, and whether one-way holds. Default: walk.", choices=("walk", "drive")
    )
    metric: str | None = _option(
        "Default: haversine for latitude and longitude, floor for OR-Library, a TSPLIB file's own, else euclidean.",
        choices=METRICS,
    )
    capacity: float | str | None = _option(
        "One capacity for all sites; none is the uncapacitated problem.", str, "N|none"
    )
    demand: float | None = _option("One demand for all customers.", float, "N")
    weighted: bool = _option("Minimise demand times distance.", bool, in_constructors=True)
    require: Any = _option(
        "This site is open, and counts toward p. Repeatable.", str, "ID", repeatable=True, in_constructors=True
    )
    exclude: Any = _option("This site may not open. Repeatable.", str, "ID", repeatable=True)
    site_where: Roles = _option("Only the sites whose cell says so. Repeatable.", str, "COLUMN=VALUE", repeatable=True)
    max_distance: float | str | None = _option(
        "Forbid longer pairs; 2km works where the unit is known.", str, "D", in_constructors=True
    )
    self_assign: bool = _option("An open site serves its own node.", bool, in_constructors=True)
    unserved_cost: float | str | None = _option(
        "A customer may go unserved, at the cost of a trip of this length.", str, "D", in_constructors=True
    )
    allow_unserved: bool = _option(
        "Customers may go unserved, but serving comes well before distance.", bool, in_constructors=True
    )
    split: bool = _option("A customer may be shared between sites.", bool, in_constructors=True)
    min_load: Any = _option("An open site serves at least this much demand.", float, "N", in_constructors=True)
    opening_cost: Any = _option("Added to the objective for each open site.", float, "C", in_constructors=True)
    column: Roles = _columns("INSTANCE", "id name x y lat lon point node demand weight capacity")
    site_column: Roles = _columns("--sites", "id name x y lat lon point node capacity required min_load opening_cost")
    distance_column: Roles = _columns("--distances", "customer site distance")
    network_column: Roles = _columns("--network or --streets", "from to length reverse oneway")
    sheet: Roles = _option(
        "The sheet or layer; ROLE=NAME for sites, distances, network, streets.",
        str,
        "NAME",
        repeatable=True,
        roles=("customers", "sites", "distances", "network", "streets"),
    )
    encoding: str | None = _option(
        "The encoding of text files that are not Unicode, such as cp932 or cp1252.", str, "NAME"
    )
    decimal: str | None = _option("The decimal mark, where 1,371 could be either.", choices=("point", "comma"))
    no_route: float | None = _option("This number in a distance file forbids the pair.", float, "VALUE")
    blank_capacity: float | str | None = _option("What an empty capacity means.", str, "N|none|skip")
    crs: Roles = _option(
        "The coordinate system of x and y, such as EPSG:2154; sites=CODE for the sites alone.",
        str,
        "CODE",
        repeatable=True,
        roles=("customers", "sites"),
    )
    unit: str | None = _option("The unit of distances that state none, such as m, km or min.", str, "NAME")
    problem: int | None = _option("Which problem of an OR-Library file that holds several.", int, "K")

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            if option.repeatable and isinstance(getattr(self, name), Iterator):  # it is gone through more than once
                object.__setattr__(self, name, tuple(getattr(self, name)))
            if option.choices:
                check_choice(flag_of(name), getattr(self, name), option.choices)
        if isinstance(self.p, str):
            object.__setattr__(self, "p", _parse_p(self.p))

    @classmethod
    def of_reader(cls, arguments: Mapping[str, Any]) -> InstanceOptions:
        """From the arguments of `read_instance`."""
        return cls(**{name: arguments[name] for name in OPTIONS})

    @classmethod
    def of_constructor(cls, arguments: Mapping[str, Any]) -> InstanceOptions:
        """From the arguments of `Instance.from_points` or `Instance.from_matrix`."""
        return cls(
            **{name: value for name, value in arguments.items() if name in OPTIONS and OPTIONS[name].in_constructors}
        )


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(InstanceOptions)}


def flag_of(name: str) -> str:
    """The option as it is typed on the command line."""
    return "-p" if name == "p" else "--" + name.replace("_", "-")


def _parse_p(text: str) -> int | str:
    word = text.strip().lower()
    try:
        return word if word in P_RULES else int(word)
    except ValueError:
        raise InputError(f"-p is {text!r}. Give a whole number, or any, or least.") from None


def check_choice(option: str, given: str | None, choices: tuple[str, ...]) -> None:
    if given is not None and given not in choices:
        raise InputError(f"{option} is {given!r}. Give one of {', '.join(choices)}.")

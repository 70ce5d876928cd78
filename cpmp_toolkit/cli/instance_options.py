"""The INSTANCE argument and the options that say what problem to solve, shared by every command that reads one."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from cpmp_toolkit.signals import WAKE_SECONDS

if TYPE_CHECKING:
    from cpmp_instances.instance import Instance

CommandT = TypeVar("CommandT", bound=Callable[..., Any])

FILE: dict[str, Any] = {"type": click.Path(path_type=Path), "metavar": "FILE"}
_ROLES = {"multiple": True, "metavar": "ROLE=NAME"}
_OPTIONS: dict[str, dict[str, Any]] = {
    "p": {"type": int, "metavar": "N", "help": "How many sites to open; overrides the file."},
    "sites": {**FILE, "help": "Candidate sites; without it every customer is a candidate."},
    "distances": {**FILE, "help": "Distances in place of coordinates: a long table, a matrix, .npy or bare numbers."},
    "network": {**FILE, "help": "An edge table (from, to, length, one-way); distances are shortest paths."},
    "metric": {
        "type": click.Choice(["euclidean", "floor", "round", "manhattan", "haversine"]),
        "help": "Default: haversine for latitude and longitude, floor for OR-Library, otherwise euclidean.",
    },
    "capacity": {"metavar": "N|none", "help": "One capacity for all sites; none is the uncapacitated problem."},
    "demand": {"type": float, "metavar": "N", "help": "One demand for all customers."},
    "weighted": {"is_flag": True, "help": "Minimise demand times distance."},
    "require": {"multiple": True, "metavar": "ID", "help": "This site is open, and counts toward p. Repeatable."},
    "max_distance": {"type": float, "metavar": "D", "help": "Forbid longer pairs."},
    "self_assign": {"is_flag": True, "help": "An open site serves its own node."},
    "column": {**_ROLES, "help": "A column of INSTANCE. Roles: id x y lat lon demand weight capacity."},
    "site_column": {**_ROLES, "help": "A column of --sites. Roles: id x y lat lon capacity required."},
    "distance_column": {**_ROLES, "help": "A column of --distances. Roles: customer site distance."},
    "network_column": {**_ROLES, "help": "A column of --network. Roles: from to length oneway."},
    "sheet": {
        "multiple": True,
        "metavar": "NAME",
        "help": "The sheet or layer; ROLE=NAME for sites, distances, network.",
    },
    "encoding": {
        "metavar": "NAME",
        "help": "The encoding of text files that are not Unicode, such as cp932 or cp1252.",
    },
    "decimal": {"type": click.Choice(["point", "comma"]), "help": "The decimal mark, where 1,371 could be either."},
    "problem": {"type": int, "metavar": "K", "help": "Which problem of an OR-Library file that holds several."},
}


def instance_options(*, p: bool = True) -> Callable[[CommandT], CommandT]:
    """Add INSTANCE and the instance options to a command, with or without `-p`."""

    def decorate(command: CommandT) -> CommandT:
        for name, settings in reversed(_OPTIONS.items()):
            if name != "p" or p:
                command = click.option(_flag(name), name, **settings)(command)
        return click.argument("instance", type=click.Path(path_type=Path))(command)

    return decorate


def as_arguments(params: dict[str, Any]) -> list[str]:
    """The instance options among `params`, as they would be typed."""
    words = []
    for name in _OPTIONS:
        for value in params[name] if isinstance(params[name], tuple) else [params[name]]:
            if value is not None and value is not False:
                words += [_flag(name)] if value is True else [_flag(name), str(value)]
    return words


def _flag(name: str) -> str:
    return "-p" if name == "p" else "--" + name.replace("_", "-")


def input_paths(params: dict[str, Any]) -> list[Path]:
    """The files that the instance is read from. Call this before `load_instance`, which removes them."""
    return [params[name] for name in ("instance", "sites", "distances", "network") if params.get(name) is not None]


def load_instance(params: dict[str, Any]) -> Instance:
    """Read the instance, and remove its argument and options from `params`."""
    from cpmp_instances.readers import read_instance

    options = {name: params.pop(name) for name in _OPTIONS if name in params}
    # On a thread, because the main thread would not hear a signal while a library parses a large workbook.
    pool = ThreadPoolExecutor(1, thread_name_prefix="cpmp-read")
    reading = pool.submit(read_instance, params.pop("instance"), **options)
    pool.shutdown(wait=False)
    while not wait([reading], WAKE_SECONDS).done:
        pass
    return reading.result()

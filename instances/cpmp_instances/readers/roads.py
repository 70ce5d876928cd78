"""Road graphs: an edge table, or OR-Library's format."""

from __future__ import annotations

from itertools import chain

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_PAIRS
from cpmp_instances.options import Source
from cpmp_instances.readers.benchmark import is_graph, read_benchmark
from cpmp_instances.readers.formats.sources import Input
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.ids import Index
from cpmp_instances.readers.roles.numbers import YES_OR_NO, Field, read_choices, read_numbers
from cpmp_instances.readers.roles.places import Measured, Places, Roads
from cpmp_instances.readers.tables.column_names import plain, unit_in
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, looks_numeric

_DIRECTIONS = YES_OR_NO | {"both": 0, "b": 0, "ft": 1, "tf": -1, "-1": -1, "reverse": -1}
"""1 allows only the direction from → to, and -1 only the other. A lone f or t means both things in the wild."""
del _DIRECTIONS["f"], _DIRECTIONS["t"]


def read_roads(source: Source, reading: Reading) -> Roads:
    given = Input(source, "network", reading)
    if given.text is not None and is_graph(given.text):
        roads = read_benchmark(given.name, given.text, None).roads
        assert roads is not None
        return roads
    columns = _columns(given.table(MOST_PAIRS), reading)
    table, chosen = columns.table, columns.chosen
    (lengths,) = read_numbers(table, [Field(chosen["length"], "length", columns.cure("length"))], reading.decimal)
    directions = np.zeros(len(table), np.int64)
    if (column := columns.find("oneway")) is not None:
        directions = read_choices(table, Field(column, "oneway", columns.cure("oneway")), _DIRECTIONS)
    names = dict.fromkeys(chain(table.text(chosen["from"]), table.text(chosen["to"])))
    nodes = Index([name for name in names if name], "node", table.name)
    tails, heads = (nodes.read(table, chosen[role], "") for role in ("from", "to"))
    forward, backward = directions >= 0, directions <= 0
    return Roads(
        nodes,
        np.concatenate([tails[forward], heads[backward]]),
        np.concatenate([heads[forward], tails[backward]]),
        np.concatenate([lengths[forward], lengths[backward]]),
        unit_in(table.header[chosen["length"]]),
        (*table.notes, columns.note(*(["every edge runs both ways"] if column is None else []))),
    )


def _columns(table: Table, reading: Reading) -> Columns:
    if table.header_row and not reading.named and len(table.header) in (3, 4) and looks_numeric(table.header[2]):
        columns = Columns(table.headless(), {}, reading.option)
        columns.chosen.update(zip(("from", "to", "length", "oneway"), range(len(table.header)), strict=False))
        return columns
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows. Add a row for each edge.")
    columns = Columns(table, reading.named, reading.option)
    for role in ("from", "to", "length"):
        columns.need(role)
    unread = [
        k for k in columns.free() if any(word in plain(table.header[k]) for word in ("oneway", "direction", "一方"))
    ]
    if unread and columns.find("oneway") is None:
        raise InputError(
            f"{table.name}: the column {table.title(unread[0])} may say which edges are one-way.\n"
            f"Use it with {reading.option} oneway=NAME, or delete it."
        )
    return columns


def measure_roads(roads: Roads, customers: Places, sites: Places) -> Measured:
    from cpmp_instances.distances.network import shortest_paths

    ends = []
    for places, option in ((customers, "--column"), (sites, "--site-column")):
        ends.append(roads.nodes.find(places.names))
        if ends[-1].min() < 0:
            cure = f"Ids are node names: add an edge to it, correct the id, or choose another with {option} id=NAME."
            at = int(ends[-1].argmin())
            raise roads.nodes.unknown(places.place(at), places.names[at], cure)
    distances = shortest_paths(len(roads.nodes.ids), roads.tails, roads.heads, roads.lengths, ends[0], ends[1])
    how = "distances: shortest paths from customer to site"
    return Measured(distances, roads.unit, (*roads.notes, how))

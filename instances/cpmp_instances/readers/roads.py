"""Road graphs: an edge table, GraphML, or OR-Library's format."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.limits import MOST_PAIRS
from cpmp_instances.options import Source
from cpmp_instances.readers.benchmark_files.or_library import is_graph, read_benchmark
from cpmp_instances.readers.formats.graphml import read_graph
from cpmp_instances.readers.formats.sources import Input, suffix_of
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.directions import is_reverse, read_directions, reverse_of, without_closed
from cpmp_instances.readers.roles.ids import Index, are_distinct
from cpmp_instances.readers.roles.numbers import Field, read_numbers
from cpmp_instances.readers.roles.places import Measured, Places, Roads
from cpmp_instances.readers.roles.stand_ins import find_stand_in
from cpmp_instances.readers.tables.column_names import plain, unit_in
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, looks_numeric

LEAST_SHARE_OF_TWINS = 0.05
"""A table seems to have a row for each direction if this share of its two-way rows also appear reversed."""


def read_roads(source: Source, reading: Reading, directed: bool, ids: Sequence[str]) -> Roads:
    """`ids` are those of the customers, which show what a GraphML file calls its nodes by."""
    if suffix_of(source) == ".graphml":
        return _from_graphml(Path(source), reading, directed, ids)
    given = Input(source, "network", reading)
    if given.text is not None and is_graph(given.text):
        if directed:
            raise InputError(
                f"{given.name} is in OR-Library's format, whose edges run both ways. Leave out --directed."
            )
        roads = read_benchmark(given.name, given.text, None).roads
        assert roads is not None
        return roads
    columns = _columns(given.table(MOST_PAIRS), reading)
    return _roads(columns, reading, np.ones(len(columns.table), np.bool_) if directed else None)


def _from_graphml(path: Path, reading: Reading, directed: bool, ids: Sequence[str]) -> Roads:
    graph = read_graph(path)
    columns = Columns(graph.edges, {**reading.named, "from": "source", "to": "target"}, reading.option)
    _choose_length(columns)
    roads = _roads(columns, reading, graph.one_way | directed, graph.nodes.text(0))
    if roads.nodes.share(ids) == 0 and len(graph.nodes) == len(roads.nodes.ids):  # igraph numbers them n0, n1, …
        for names in (graph.nodes.text(k) for k, title in enumerate(graph.nodes.header) if title in ("name", "label")):
            if are_distinct(names) and (nodes := Index(names, "node", path.name)).share(ids) > 0:
                return replace(roads, nodes=nodes)
    by_osmnx = "OSMnx" in graph.attributes.get("created_with", "")
    in_metres = by_osmnx and graph.edges.header[columns.chosen["length"]] == "length"
    return replace(roads, unit="m") if in_metres else roads


def _columns(table: Table, reading: Reading) -> Columns:
    if table.header_row and not reading.named and len(table.header) in (3, 4) and looks_numeric(table.header[2]):
        columns = Columns(table.headless(), {}, reading.option)
        columns.chosen.update(zip(("from", "to", "length", "oneway"), range(len(table.header)), strict=False))
        return columns
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows. Add a row for each edge.")
    columns = Columns(table, reading.named, reading.option)
    for role in ("from", "to"):
        columns.need(role)
    _choose_length(columns)
    return columns


def _choose_length(columns: Columns) -> None:
    table = columns.table
    found = [k for k in columns.candidates("length") if not is_reverse(table.header[k])]
    if len(found) == 1:
        columns.chosen["length"] = found[0]
    length = columns.need("length")
    if "reverse" not in columns.chosen and (twin := reverse_of(table, length, columns.free())) is not None:
        columns.chosen["reverse"] = twin


def _roads(columns: Columns, reading: Reading, one_way: Flags | None, listed: Sequence[str] = ()) -> Roads:
    """`one_way` marks the rows that are one direction, where the option or the format says so."""
    table, chosen = columns.table, columns.chosen
    forward, backward, remarks = _costs(columns, reading)
    if one_way is not None and "reverse" not in chosen and not remarks:
        backward = np.where(one_way, np.inf, backward)
        remarks = ["each row is one direction" if one_way.all() else "the file says which edges are one-way"]
    if (one_way is None or "oneway" in chosen) and (directions := _directions(columns, bool(remarks))) is not None:
        forward, backward = np.where(directions >= 0, forward, np.inf), np.where(directions <= 0, backward, np.inf)
    names = dict.fromkeys(chain(listed, table.text(chosen["from"]), table.text(chosen["to"])))
    nodes = Index([name for name in names if name], "node", table.name)
    tails, heads = (nodes.read(table, chosen[role], "") for role in ("from", "to"))
    if one_way is None and "reverse" not in chosen:
        _warn_if_directed(table, tails, heads, forward, backward)
    if not remarks and not {"oneway", "reverse"} & chosen.keys():
        remarks = ["every edge runs both ways"]
    columns.warn_of_other_costs("length")
    lengths = np.concatenate([forward, backward])
    stand_in = find_stand_in(table.name, lengths if "reverse" in chosen else forward)
    usable = np.isfinite(lengths)
    return Roads(
        nodes,
        np.concatenate([tails, heads])[usable],
        np.concatenate([heads, tails])[usable],
        lengths[usable],
        unit_in(table.header[chosen["length"]]),
        (*table.notes, columns.note(*remarks)),
        stand_in,
    )


def _costs(columns: Columns, reading: Reading) -> tuple[Floats, Floats, list[str]]:
    """Each row's cost in its own direction and against it, infinite where that is closed; and how that is known."""
    table, length = columns.table, columns.chosen["length"]

    def signed(*pair: int) -> tuple[Floats, Floats]:
        fields = [Field(k, "cost", "Correct the cell.", np.inf, reading.no_route) for k in pair]
        there, back = read_numbers(table, fields, reading.decimal)
        return without_closed(there, back), without_closed(back, there)

    if "reverse" in columns.chosen:
        return *signed(length, columns.chosen["reverse"]), ["a negative cost closes its direction"]
    titles = [table.header[columns.chosen[role]].lower() for role in ("from", "to", "length")]
    if titles == ["source", "target", "cost"]:
        lengths = signed(length, length)[0]  # pgRouting, where an edge of negative cost does not exist
    else:
        field = Field(length, "length", columns.cure("length"), np.inf, reading.no_route)
        (lengths,) = read_numbers(table, [field], reading.decimal)
    free = columns.free()
    for k in (k for k in free if plain(table.header[k]) == "cost"):
        if (twin := reverse_of(table, k, free)) is not None:
            there, back = (np.where(np.isfinite(each), lengths, np.inf) for each in signed(k, twin))
            return there, back, [f"{table.titles([k, twin])} say which directions are open"]
    for k in (k for k in columns.numeric(free) if is_reverse(table.header[k])):
        if "cost" in plain(table.header[k]) and np.isinf(back := signed(k, k)[0]).any():
            closed = f"a negative {table.title(k)} closes the way back"
            return lengths, np.where(np.isinf(back), np.inf, lengths), [closed]
        message = f"{table.name}: the column {table.title(k)} is not used, so an edge costs the same both ways."
        warnings.warn(f"{message} To use it, add {columns.option} reverse=NAME.", InputWarning, 2)
        break
    return lengths, lengths, []


def _directions(columns: Columns, known_by_costs: bool) -> Floats | None:
    table, found = columns.table, columns.candidates("oneway")
    if len(found) > 1:  # osm2pgrouting says it twice, in words and in codes
        read = [read_directions(table, Field(k, "oneway", columns.cure("oneway"))) for k in found]
        if all(np.array_equal(read[0], each) for each in read):
            columns.chosen["oneway"] = found[0]
    if (column := columns.find("oneway")) is not None:
        return read_directions(table, Field(column, "oneway", columns.cure("oneway")))
    for k in [] if known_by_costs else columns.free():
        name = plain(table.header[k])
        if any(word in name for word in ("oneway", "direction", "一方")):
            raise InputError(
                f"{table.name}: the column {table.title(k)} may say which edges are one-way.\n"
                f"Use it with {columns.option} oneway=NAME, or delete it. "
                "If each row is one direction, add --directed."
            )
        if name in ("dir", "dirtravel", "trafdir", "twoway", "sens"):
            message = f"{table.name}: the column {table.title(k)} is not used, and may say which edges are one-way."
            warnings.warn(f"{message} To use it, add {columns.option} oneway=NAME.", InputWarning, 2)
    return None


def _warn_if_directed(table: Table, tails: Ints, heads: Ints, forward: Floats, backward: Floats) -> None:
    """Warn of a table of OSMnx, or one whose rows often have a reversed twin, if --directed would change a length."""
    rows = np.flatnonzero(np.isfinite(forward) & np.isfinite(backward) & (tails != heads))
    rows = rows[np.argsort(forward[rows], kind="stable")]
    size = np.int64(max(tails.max(), heads.max())) + 1
    keys, shortest = np.unique(tails[rows] * size + heads[rows], return_index=True)
    if not len(keys):
        return
    reverse = keys % size * size + keys // size
    at = np.minimum(np.searchsorted(keys, reverse), len(keys) - 1)
    twinned, lengths = keys[at] == reverse, forward[rows[shortest]]
    changed = int((~twinned | (lengths[at] > lengths * (1 + 1e-9))).sum())
    of_osmnx = {"u", "v", "key"} <= set(table.header) and "oneway" not in table.header
    if changed and (of_osmnx or twinned.mean() >= LEAST_SHARE_OF_TWINS):
        message = (
            f"{table.name} seems to have a row for each direction, but every row is read as running both ways. "
            f"That opens or shortens the way back for {changed:,} of them. "
            "If each row is one direction, add --directed."
        )
        warnings.warn(message, InputWarning, 2)


def find_nodes(roads: Roads, places: Places, names: Sequence[str], rows: Ints) -> Ints:
    """The node of each place in `rows`, whose nodes have these names."""
    found = roads.nodes.find(names)[rows]
    if found.min() < 0:
        cure = (
            f"Ids are node names: add an edge to it, correct the id, or name a column with {places.option} node=NAME."
        )
        at = int(rows[found.argmin()])
        raise roads.nodes.unknown(places.place(at), names[at], cure, int((found < 0).sum()))
    return found


def measure_roads(roads: Roads, customers: Ints, sites: Ints) -> Measured:
    """Between these nodes."""
    from cpmp_instances.distances.network import shortest_paths

    distances = shortest_paths(len(roads.nodes.ids), roads.tails, roads.heads, roads.lengths, customers, sites)
    notes = (*roads.notes, "distances: shortest paths from customer to site")
    return Measured(distances, roads.unit, notes, stand_in=roads.stand_in)

"""GraphML as OSMnx saves it: nodes with x and y, and an edge for each direction with its length and its bends."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.readers.formats.gis.geometry import in_system
from cpmp_instances.readers.formats.graphml import read_graph
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.ids import Index
from cpmp_instances.readers.roles.numbers import Field, read_numbers
from cpmp_instances.readers.street_maps.attributes import (
    apply_rules,
    column_called,
    credit_of,
    kind_column,
    stated_lengths,
)
from cpmp_instances.readers.street_maps.line_layer import lines_of, numbered, rounded
from cpmp_instances.readers.street_maps.map_file import MapFile
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table
from cpmp_instances.streets.segments import Ways
from cpmp_instances.streets.street_map import Lines


def read_osmnx(path: Path, mode: str, reading: Reading) -> MapFile:
    graph = read_graph(path)
    edges, points = graph.edges, _node_points(graph.nodes)
    index = Index(graph.nodes.text(0), "node", path.name)
    ends = np.column_stack([index.read(edges, column, "Save the graph again.") for column in (0, 1)])
    directions = np.where(graph.one_way, 1, _undirected_one_ways(edges)) * (mode == "drive")
    lengths = stated_lengths(Columns(edges, reading.named, reading.option), reading.decimal)
    kinds = kind_column(edges)
    rows = np.arange(len(edges)) if kinds is None else np.flatnonzero(apply_rules(edges, kinds, mode)[0])
    lines = _edge_lines(edges, rows, points[ends[rows]])
    nodes = _nodes(lines, ends[rows], len(points))
    located = in_system(replace(graph.nodes, points=lines.points), graph.attributes.get("crs") or None)
    assert located.points is not None
    ways = Ways(Lines(located.points, lines.starts), nodes, directions[rows])
    lengths = None if lengths is None else lengths._replace(values=lengths.values[rows])
    return MapFile(path.name, ways, located.geographic, located.crs, credit_of(edges), lengths)


def _node_points(nodes: Table) -> Floats:
    for names in (("x", "y"), ("lon", "lat")):
        x, y = (column_called(nodes, name) for name in names)
        if x is not None and y is not None:
            return np.column_stack(read_numbers(nodes, [Field(x, "x"), Field(y, "y")], "point"))
    raise InputError(
        f"{nodes.name}: the nodes have no x and y, so this is no street map.\n"
        "Save it with OSMnx, or give it to --network if its nodes are the ids of the places."
    )


def _undirected_one_ways(edges: Table) -> Ints:
    """OSMnx keeps the first node of a one-way street under `from` when it makes a graph undirected."""
    oneway, origin = column_called(edges, "oneway"), column_called(edges, "from")
    if oneway is None or origin is None:
        return np.zeros(len(edges), np.int64)
    as_drawn = np.array(edges.text(origin)) == np.array(edges.text(0))
    return np.where(np.array(edges.text(oneway)) == "True", np.where(as_drawn, 1, -1), 0)


def _edge_lines(edges: Table, rows: Ints, ends: Floats) -> Lines:
    """From the source to the target of each of these edges, through its bends if it has a geometry."""
    shapely, column = require("shapely", "streets"), column_called(edges, "geometry")
    shapes = shapely.linestrings(ends)
    if column is not None:
        texts = np.array(edges.text(column), object)[rows]
        bent = np.flatnonzero(texts != "")
        with warnings.catch_warnings(action="ignore"):
            drawn = shapely.from_wkt(texts[bent], on_invalid="ignore")
        if (broken := (shapely.get_type_id(drawn) != shapely.GeometryType.LINESTRING) | shapely.is_empty(drawn)).any():
            raise InputError(f"{edges.place(rows[bent[broken.argmax()]], column)} is no line. Save the graph again.")
        gaps = np.abs(shapely.get_coordinates(shapely.get_point(drawn, 0))[:, None] - ends[bent]).sum(axis=2)
        shapes[bent] = np.where(gaps[:, 1] < gaps[:, 0], shapely.reverse(drawn), drawn)
    lines = lines_of(edges.name, shapes)
    lines.points[lines.starts[:-1]], lines.points[lines.starts[1:] - 1] = ends[:, 0], ends[:, 1]
    return lines


def _nodes(lines: Lines, ends: Ints, node_count: int) -> Ints:
    """Edges meet at their nodes alone. A bend is shared only with the same street in the other direction."""
    streets = np.repeat(np.sort(ends, axis=1), np.diff(lines.starts), axis=0)
    nodes = node_count + numbered(np.column_stack([rounded(lines.points), streets]))
    nodes[lines.starts[:-1]], nodes[lines.starts[1:] - 1] = ends.T
    return nodes

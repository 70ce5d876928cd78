"""`--streets`: reads a street map of any format, joins the places to it, and gives the distances along it."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from cpmp_instances.arrays import frozen
from cpmp_instances.errors import InputError
from cpmp_instances.options import Source
from cpmp_instances.readers.roles.places import Measured, Places
from cpmp_instances.readers.street_maps import osm
from cpmp_instances.readers.street_maps.doubts import warn_of_doubts
from cpmp_instances.readers.street_maps.lengths import in_metres
from cpmp_instances.readers.street_maps.line_layer import read_line_layer
from cpmp_instances.readers.street_maps.map_file import MapFile
from cpmp_instances.readers.street_maps.osmnx import read_osmnx
from cpmp_instances.readers.street_maps.placing import in_one_system
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.streets.chains import chains_of, interpolated
from cpmp_instances.streets.joining import join_places
from cpmp_instances.streets.routes import Router
from cpmp_instances.streets.segments import segments_of
from cpmp_instances.streets.street_graph import Joined, street_graph
from cpmp_instances.streets.street_map import Lines, StreetMap

_TRAVEL = {"walk": "walking", "drive": "driving"}


def read_streets(source: Source, mode: str | None, reading: Reading, customers: Places, sites: Places) -> Measured:
    mode, n = mode or "walk", customers.count
    placed = in_one_system(_read_map(source, mode, reading), customers, sites)
    file, surface = placed.file, placed.surface
    ways, notes = file.ways, [*file.notes, *placed.notes]
    if file.lengths is not None:
        lengths, note = in_metres(file.name, file.lengths, ways.drawn_lengths(surface))
        ways, notes = replace(ways, lengths=lengths), [note, *notes]
    segments, places = segments_of(ways, surface), surface.in_space(placed.points)
    joining, chains = join_places(segments, places, n), chains_of(segments)
    positions = chains.positions(joining.joins)
    approaches = frozen(surface.between(places, interpolated(segments.in_space[chains.vertices], positions)))
    warn_of_doubts(placed, joining, approaches, customers, sites)
    graph = street_graph(chains, Joined(positions[:n], approaches[:n]), Joined(positions[n:], approaches[n:]))
    distances = graph.network.as_matrix_if_small()
    lines = Lines(frozen(placed.for_drawing(segments.points)[chains.vertices]), chains.starts)
    assert customers.points is not None and sites.points is not None
    router = Router(graph, distances, lines.points, customers.points, sites.points)
    streets = StreetMap(file.name, mode, file.credit, lines, approaches[:n], approaches[n:], router)
    notes.insert(0, f"{segments.lengths.sum() / 1000:,.1f} km of streets for {_TRAVEL[mode]}")
    if (networks := len(np.unique(joining.parts))) > 1:
        notes.append(f"the places are on {networks:,} separate networks")
    how = f"distances: {_TRAVEL[mode]} along the streets"
    return Measured(distances, "m", (f"{file.name}: {', '.join(notes)}", how), streets=streets)


def _read_map(source: Source, mode: str, reading: Reading) -> MapFile:
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if unread := sorted(reading.named.keys() - {"length", "oneway"}):
        raise InputError(f"{reading.option} {unread[0]} has no meaning with --streets. Name only length and oneway.")
    if path is not None and (kind := osm.format_of(path)):
        if reading.named:
            raise InputError(f"{path.name} is from OpenStreetMap, and has no columns. Leave out {reading.option}.")
        file = osm.read_osm(path, kind, mode)
    elif path is not None and path.suffix.lower() == ".graphml":
        file = read_osmnx(path, mode, reading)
    else:
        file = read_line_layer(source, mode, reading)
    if not len(file.ways.steps()):
        other = next(each for each in _TRAVEL if each != mode)
        raise InputError(f"{file.name} has no streets for {_TRAVEL[mode]}. Give another map, or try --mode {other}.")
    return file

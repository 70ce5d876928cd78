"""OpenStreetMap's own formats, through osmium."""

from __future__ import annotations

from array import array
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.limits import MOST_PLACES, refuse_above
from cpmp_instances.readers.formats.text import opening
from cpmp_instances.readers.street_maps import rules
from cpmp_instances.readers.street_maps.map_file import MapFile
from cpmp_instances.streets.segments import Ways
from cpmp_instances.streets.street_map import OSM_CREDIT, Lines

FORMATS = {".pbf": "pbf", ".osm": "osm", ".osm.gz": "osm.gz", ".osm.bz2": "osm.bz2"}
"""osmium's name for the format, by the end of the file's name."""
_UNITS_PER_DEGREE = 10_000_000
_SNIFFED_BYTES = 1000


def format_of(path: Path) -> str | None:
    """By the name, or by the first bytes, since a download from the Overpass API has no extension."""
    by_name = next((kind for end, kind in FORMATS.items() if path.name.lower().endswith(end)), None)
    if by_name is None and path.suffix.lower() in ("", ".xml") and path.is_file():
        with opening(path), path.open("rb") as file:
            return "osm" if b"<osm " in file.read(_SNIFFED_BYTES) else None
    return by_name


def read_osm(path: Path, kind: str, mode: str) -> MapFile:
    osmium = require("osmium", "streets")
    with opening(path):
        path.open("rb").close()
        if not path.stat().st_size:
            raise InputError(f"{path.name} is empty. Download the extract again.")
        try:
            # An absolute path, since osmium would fetch a name that begins like a web address.
            ways = _ways(osmium, osmium.io.File(str(path.absolute()), kind), path.name, mode)
        except InputError:
            raise
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{path.name} is damaged, or is no OpenStreetMap file: {str(error).rstrip('. ')}.\n"
                "Download the extract again."
            ) from error
    return MapFile(path.name, ways, geographic=True, credit=OSM_CREDIT)


def _ways(osmium: Any, file: Any, name: str, mode: str) -> Ways:
    # Nodes get a pass of their own, since the Overpass API writes them after the ways.
    index = osmium.index.create_map("flex_mem")  # osmium does not keep alive what it is handed
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)
    ways, tagged = _streets(osmium, file, name, mode, locations)
    if not tagged:
        raise InputError(
            f"{name} has no streets: none of its ways has the tag highway.\nGive an extract that includes the streets."
        )
    if not np.isfinite(ways.lines.points).any():  # the ways may carry their own coordinates
        ways, _ = _streets(osmium, file, name, mode)
    if (ways.nodes < 0).any():
        _locate_new_nodes(osmium, file, ways)
    if len(ways.nodes) and not np.isfinite(ways.lines.points).any():
        raise InputError(f"{name} has streets without their nodes.\nExport it again, with the nodes of each way.")
    return ways


def _streets(osmium: Any, file: Any, name: str, mode: str, *handlers: Any) -> tuple[Ways, int]:
    """The ways that the mode may use, and how many have the tag highway. A node outside the extract is NaN."""
    numbers, starts, directions, tagged = array("q"), array("q", [0]), array("b"), 0
    handlers = (osmium.filter.KeyFilter("highway"), *handlers)
    with osmium.io.Reader(file, osmium.osm.WAY) as reader:
        for way in osmium.OsmFileIterator(reader, *handlers):
            tagged += 1
            direction = rules.direction(way.tags.get, mode)
            if direction is None or way.deleted:
                continue
            for node in way.nodes:
                location = node.location
                numbers.extend((node.ref, location.x, location.y))
            starts.append(len(numbers) // 3)
            directions.append(direction)
            refuse_above(MOST_PLACES, starts[-1], name, "points of streets or more")
    rows = np.array(numbers).reshape(-1, 3)
    points = rows[:, 1:] / _UNITS_PER_DEGREE
    points[(np.abs(points) > (180, 90)).any(axis=1)] = np.nan
    return Ways(Lines(points, np.array(starts)), rows[:, 0].copy(), np.array(directions)), tagged


def _locate_new_nodes(osmium: Any, file: Any, ways: Ways) -> None:
    """An editor gives negative ids to the nodes that were drawn in it, and osmium's index passes those over."""
    nodes = (node for node in osmium.FileProcessor(file, osmium.osm.NODE) if node.id < 0 and node.location.valid())
    points, new = {node.id: (node.lon, node.lat) for node in nodes}, np.flatnonzero(ways.nodes < 0)
    ways.lines.points[new] = [points.get(node, (np.nan, np.nan)) for node in ways.nodes[new].tolist()]

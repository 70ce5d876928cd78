"""GraphML, as OSMnx, NetworkX and igraph write it: a table of nodes and a table of edges."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Flags
from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_PAIRS, MOST_PLACES, refuse_above
from cpmp_instances.readers.formats.text import opening
from cpmp_instances.readers.formats.xml_file import EXPORT_AGAIN, parse_xml
from cpmp_instances.readers.tables.records import Records
from cpmp_instances.readers.tables.table import Table

_OWN_COLUMNS = {"node": ("id",), "edge": ("source", "target")}


class GraphFile(NamedTuple):
    nodes: Table
    """The column `id`, and then the attributes, all as text."""
    edges: Table
    """The columns `source` and `target`, and then the attributes."""
    directed: bool
    """Whether an edge runs one way unless it says otherwise."""
    attributes: dict[str, str]
    """Those of the graph itself, such as OSMnx's `crs`."""
    one_way: Flags
    """For each edge, whether it runs from source to target alone."""


def read_graph(path: Path) -> GraphFile:
    builder = _Builder(path.name)
    with opening(path), path.open("rb") as file:
        parse_xml(path.name, file, "graphml", builder.start, builder.end)
    nodes, edges = (builder.records[kind].table() for kind in _OWN_COLUMNS)
    if not len(edges):
        raise InputError(f"{path.name} holds no edges. {EXPORT_AGAIN}")
    return GraphFile(nodes, edges, builder.directed, builder.attributes, np.array(builder.one_way, np.bool_))


class _Builder:
    def __init__(self, name: str) -> None:
        self.name, self.directed = name, False
        self.records = {kind: Records(name, own) for kind, own in _OWN_COLUMNS.items()}
        self.attributes: dict[str, str] = {}
        self.one_way: list[bool] = []
        self._titles: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._open: list[dict[str, str]] = []
        self._key, self._key_is_for, self._graphs = "", "", 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "data":
            self._key = attributes.get("key", "")
        elif tag in _OWN_COLUMNS:
            self._open.append(self._defaults[tag] | {own: attributes.get(own, "").strip() for own in _OWN_COLUMNS[tag]})
            if tag == "edge":
                self.one_way.append(attributes.get("directed", str(self.directed)).lower() in ("true", "1"))
        elif tag == "key":
            self._key, self._key_is_for = attributes.get("id", ""), attributes.get("for", "all")
            title = attributes.get("attr.name", self._key)
            taken = _OWN_COLUMNS.get(self._key_is_for, ("id", "source", "target"))
            self._titles[self._key] = f"{title} attribute" if title in taken else title
        elif tag == "graph" and not self._open:
            self.directed, self._graphs = attributes.get("edgedefault") == "directed", self._graphs + 1
            if self._graphs > 1:
                raise InputError(f"{self.name} holds several graphs. Save the one that is meant in a file of its own.")

    def end(self, tag: str, text: str) -> None:
        if tag == "data":
            (self._open[-1] if self._open else self.attributes)[self._titles.get(self._key, self._key)] = text
        elif tag in _OWN_COLUMNS:
            self.records[tag].add(self._open.pop())
            refuse_above(MOST_PAIRS if tag == "edge" else MOST_PLACES, len(self.records[tag]), self.name, f"{tag}s")
        elif tag == "default":
            for kind, defaults in self._defaults.items():
                if self._key_is_for in (kind, "all"):
                    defaults[self._titles.get(self._key, self._key)] = text

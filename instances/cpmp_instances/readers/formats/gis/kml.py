"""KML and KMZ, as Google Earth and My Maps save them. Each placemark is a row, and no link is followed."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import Any

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.limits import MOST_PLACES, refuse_above
from cpmp_instances.readers.formats.gis.geojson import located
from cpmp_instances.readers.formats.gis.geometry import WGS84, with_points
from cpmp_instances.readers.formats.text import ARCHIVE_ERRORS, open_archive
from cpmp_instances.readers.formats.xml_file import parse_xml
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.records import Records
from cpmp_instances.readers.tables.table import Table

_TEXTS = ("name", "description", "address")


def read_table(path: Path, reading: Reading) -> Table:
    builder = _Builder(path.name)
    if path.suffix.lower() == ".kmz":
        _parse_packed(path, builder)
    else:
        with path.open("rb") as file:
            parse_xml(path.name, file, "kml", builder.start, builder.end)
    if not builder.geometries:
        cause = "only a link to its places, which is not followed" if builder.has_link else "no placemarks"
        raise InputError(f"{path.name} holds {cause}.\nExport the places themselves, as KML.")
    if builder.has_link:
        message = f"{path.name} also links to other places, and links are not followed."
        warnings.warn(f"{message} If those are needed, export them with the rest.", InputWarning, 2)
    points, shapes = located(path.name, builder.geometries)
    return with_points(builder.records.table(), points, WGS84, shapes)


def _parse_packed(path: Path, builder: _Builder) -> None:
    try:
        with open_archive(path) as archive:
            members = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            if not members:
                raise InputError(f"{path.name} holds no .kml file. Export the places again.")
            with archive.open(min(members, key=lambda name: name.count("/"))) as file:
                parse_xml(path.name, file, "kml", builder.start, builder.end)
    except ARCHIVE_ERRORS as error:
        raise InputError(f"{path.name} cannot be unpacked: {error}.\nUnpack it, and give the .kml file.") from error


class _Builder:
    """Turns each placemark into a record and a GeoJSON geometry."""

    def __init__(self, name: str) -> None:
        self.name, self.records, self.has_link = name, Records(name), False
        self.geometries: list[Any] = []
        self._tags: list[str] = []
        self._folders: list[str] = []
        self._record: dict[str, str] = {}
        self._parts: list[dict[str, Any]] = []
        self._rings: list[Any] = []
        self._field = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tags.append(tag)
        if tag == "Placemark":
            self._record, self._parts, self._rings = {}, [], []
        elif tag == "Folder":
            self._folders.append("")
        elif tag in ("Data", "SimpleData"):
            self._field = attributes.get("name", "").strip()
        self.has_link |= tag == "NetworkLink"

    def end(self, tag: str, text: str) -> None:
        self._tags.pop()
        parent = self._tags[-1] if self._tags else ""
        if tag == "name" and parent == "Folder":
            self._folders[-1] = text
        elif tag == "Folder":
            self._folders.pop()
        elif parent == "Placemark" and tag in _TEXTS:
            self._record[tag] = text
        elif tag == "SimpleData" or (tag, parent) == ("value", "Data"):
            self._record[self._field.lower() if self._field.lower() in _TEXTS else self._field] = text
        elif tag == "coordinates":
            self._add_positions(parent, _positions(text))
        elif tag == "Polygon":
            self._parts.append({"type": "Polygon", "coordinates": self._rings})
            self._rings = []
        elif tag == "Placemark":
            self._add_placemark()

    def _add_positions(self, kind: str, positions: list[list[float]]) -> None:
        if kind == "Point":
            self._parts.append({"type": kind, "coordinates": positions[0] if positions else []})
        elif "Polygon" not in self._tags:
            self._parts.append({"type": "LineString", "coordinates": positions})
        else:
            ring = positions if positions[:1] == positions[-1:] else positions + positions[:1]
            self._rings.insert(0 if "outerBoundaryIs" in self._tags else len(self._rings), ring)

    def _add_placemark(self) -> None:
        if self._folders:
            self._record.setdefault("folder", self._folders[-1])
        self.records.add(dict(self._record))
        refuse_above(MOST_PLACES, len(self.records), self.name, "placemarks")
        kinds = {part["type"] for part in self._parts}
        if len(self._parts) < 2:
            self.geometries.append(self._parts[0] if self._parts else None)
        elif len(kinds) == 1:
            self.geometries.append(
                {"type": f"Multi{kinds.pop()}", "coordinates": [part["coordinates"] for part in self._parts]}
            )
        else:
            self.geometries.append({"type": "GeometryCollection", "geometries": self._parts})


def _positions(text: str) -> list[list[float]]:
    """Longitude and latitude of each `lon,lat,height`; none if the text is anything else."""
    try:
        tuples = [each.split(",") for each in re.sub(", ?", ",", " ".join(text.split()).replace(" ,", ",")).split()]
        return [[float(each[0]), float(each[1])] for each in tuples]
    except (ValueError, IndexError):
        return []

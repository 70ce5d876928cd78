"""A file of distances: a long table, a matrix with or without labels, or the reply of a routing service."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from cpmp_instances.limits import MOST_PAIRS
from cpmp_instances.options import Source
from cpmp_instances.readers import matrices
from cpmp_instances.readers.distance_files.long_table import read_long_table
from cpmp_instances.readers.distance_files.matrix_table import read_matrix_table
from cpmp_instances.readers.distance_files.osrm import read_reply
from cpmp_instances.readers.distance_files.pairs import Ends
from cpmp_instances.readers.formats.frames import is_frame, is_numbered
from cpmp_instances.readers.formats.sources import Input, suffix_of
from cpmp_instances.readers.matrices import UNLABELLED
from cpmp_instances.readers.roles.keys import keyed_by_table
from cpmp_instances.readers.roles.places import Measured, Places
from cpmp_instances.readers.tables.file_options import Reading


def read_distances(
    source: Source, reading: Reading, customers: Places, sites: Places
) -> tuple[Measured, Places, Places]:
    """The distances to every site that is listed, and the places under the ids that the file calls them by."""
    shape, gaps = (customers.count, sites.count), matrices.Gaps(reading.no_route)
    if suffix_of(source) == ".npy":
        name, matrix = Path(source).name, matrices.read_npy(Path(source), shape, gaps)
    elif suffix_of(source) is None and not _has_labels(source):
        name, matrix = "the distances array", matrices.from_array("distances", source, shape, gaps)
    elif suffix_of(source) == ".json" and (reply := read_reply(Path(source), reading, customers, sites)):
        return reply, customers, sites
    else:
        given = Input(source, "distances", reading)
        bare = None if given.text is None or reading.named else matrices.read_bare(given.name, given.text, shape, gaps)
        if bare is None:
            return _from_table(given, reading, customers, sites)
        name, matrix = given.name, bare
    return Measured(matrix, notes=(f"{name}: {UNLABELLED}",), file=name), customers, sites


def _has_labels(data: Any) -> bool:
    return is_frame(data) and not (is_numbered(data.columns) and is_numbered(data.index))


def _from_table(given: Input, reading: Reading, customers: Places, sites: Places) -> tuple[Measured, Places, Places]:
    table = given.table(MOST_PAIRS)
    customers, sites = keyed_by_table(table, customers, sites, reading.named)
    ends = Ends(customers.index("customer"), sites.index("site"), sites is not customers and sites.ids is not None)
    measured = None if reading.named else read_matrix_table(table, reading, ends)
    measured = measured or read_long_table(table, reading, ends)
    return replace(measured, notes=(*table.notes, *measured.notes), file=table.name), customers, sites

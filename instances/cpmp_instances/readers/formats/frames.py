"""DataFrames and GeoDataFrames, known by what they can do so that pandas is never imported."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from cpmp_instances.readers.tables.cells import as_cells, as_text
from cpmp_instances.readers.tables.table import Table


def is_frame(source: object) -> bool:
    return not isinstance(source, str | os.PathLike) and hasattr(source, "columns") and hasattr(source, "iloc")


def is_numbered(labels: Any) -> bool:
    """Whether an index is just 0, 1, 2, ..., as pandas makes it when given none."""
    return list(labels) == list(range(len(labels)))


def table_from_frame(name: str, frame: Any) -> Table:
    """The index comes first, as `to_csv` would write it."""
    geometry = getattr(frame, "active_geometry_name", None) if hasattr(type(frame), "crs") else None
    series = [(title, frame.index.get_level_values(k)) for k, title in enumerate(frame.index.names)]
    series += [(title, frame.iloc[:, k]) for k, title in enumerate(frame.columns)]
    series = [(title, values) for title, values in series if str(values.dtype) != "geometry"]
    columns = [as_cells(np.asarray(values), np.asarray(values.isna())) for _, values in series]
    keyed = frame.index.nlevels == 1 and frame.index.name is not None
    table = Table(name, [as_text(title) for title, _ in series], columns, np.arange(1, len(frame) + 1), indexed=keyed)
    if geometry is None:
        return table
    from cpmp_instances.readers.formats.gis.geometry import with_geometry

    return with_geometry(table, np.asarray(frame.geometry), frame.crs)

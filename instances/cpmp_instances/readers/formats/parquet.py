"""Parquet and GeoParquet, through pyarrow."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_instances.limits import MOST_CELLS, MOST_COLUMNS, MOST_PAIRS, MOST_PLACES, MOST_UNPACKED_BYTES, refuse_above
from cpmp_instances.readers.formats.gis.geometry import WGS84
from cpmp_instances.readers.formats.gis.layers import layer_table
from cpmp_instances.readers.tables.cells import Cells, Texts, as_text, pack
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import BATCH_CELLS, Table


def read_table(path: Path, reading: Reading) -> Table:
    arrow, parquet = require("pyarrow", "tables"), require("pyarrow.parquet", "tables")
    try:
        with path.open("rb") as file:  # given a path, pyarrow would take some for addresses
            about = parquet.read_metadata(file)
            _refuse_too_large(path.name, about, MOST_PLACES if reading.is_of_places else MOST_PAIRS)
            flat = [field for field in about.schema.to_arrow_schema() if not arrow.types.is_nested(field.type)]
            names = [field.name for field in flat]
            # As dictionaries, repeated cells stay packed until their size is known.
            data = parquet.ParquetFile(file, metadata=about, read_dictionary=names).read(names, use_threads=False)
            refuse_above(MOST_UNPACKED_BYTES, _unpacked_bytes(arrow, data), path.name, "bytes when unpacked")
            return _table(path.name, arrow, data)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError, RecursionError) as error:
        cause = str(error).partition("\n")[0].rstrip(". ")
        raise InputError(f"{path.name} cannot be read as Parquet: {cause}.\nSave it again, or as CSV.") from error


def _refuse_too_large(name: str, about: Any, most_rows: int) -> None:
    refuse_above(most_rows, about.num_rows, name, "rows")
    refuse_above(MOST_COLUMNS, about.num_columns, name, "columns")
    refuse_above(MOST_CELLS, about.num_rows * about.num_columns, name, "cells")
    unpacked = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    refuse_above(MOST_UNPACKED_BYTES, unpacked, name, "bytes when unpacked")


def _unpacked_bytes(arrow: Any, data: Any) -> int:
    compute, total = require("pyarrow.compute", "tables"), 0
    for chunk in (chunk for column in data.columns for chunk in column.chunks):
        if arrow.types.is_dictionary(chunk.type) and _is_text_or_bytes(arrow, chunk.type.value_type):
            total += compute.sum(compute.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
    return total


def _is_text_or_bytes(arrow: Any, kind: Any) -> bool:
    return kind in (arrow.string(), arrow.large_string(), arrow.binary(), arrow.large_binary())


def _table(name: str, arrow: Any, data: Any) -> Table:
    """The index that pandas saved comes first, as in a DataFrame. Lists, structures and bytes are left out."""
    said = {
        key.decode(): json.loads(value)
        for key, value in (data.schema.metadata or {}).items()
        if key in (b"geo", b"pandas")
    }
    index = [each for each in dict(said.get("pandas", {})).get("index_columns", []) if isinstance(each, str)]
    columns = sorted(zip(data.column_names, data.columns, strict=True), key=lambda each: each[0] not in index)
    columns = [(title, column) for title, column in columns if _holds_cells(arrow, column.type)]
    header = ["" if title.startswith("__index_level_") else title.strip() for title, _ in columns]
    cells = [_cells(name, arrow, column) for _, column in columns]
    for each in dict(said.get("pandas", {})).get("index_columns", []):
        if isinstance(each, dict) and each.get("name") is not None:  # a named range is stored as its ends alone
            header, index = [as_text(each["name"]), *header], [each["name"]]
            cells = [int(each["start"]) + int(each["step"]) * np.arange(data.num_rows), *cells]
    shapes, system = _geometry(name, data, said["geo"]) if "geo" in said else (None, None)
    if not cells and shapes is None:
        raise InputError(f"{name} has no column of numbers or text. Save a plain table.")
    return replace(
        layer_table(name, header, cells, shapes, system), indexed=len(index) == 1 and bool(header and header[0])
    )


def _holds_cells(arrow: Any, kind: Any) -> bool:
    kind = kind.value_type if arrow.types.is_dictionary(kind) else kind
    return not (kind in (arrow.binary(), arrow.large_binary()) or isinstance(kind, arrow.BaseExtensionType))


def _cells(name: str, arrow: Any, column: Any) -> Cells:
    """Whole numbers with gaps become text, which keeps every digit of a long id."""
    kinds = arrow.types
    if kinds.is_floating(column.type) or (kinds.is_integer(column.type) and not column.null_count):
        return np.asarray(column.to_numpy())
    if kinds.is_duration(column.type):
        return np.asarray(column.to_numpy() / np.timedelta64(1, "s"))
    data = bytearray()
    for start in range(0, len(column), BATCH_CELLS):
        cells = column.slice(start, BATCH_CELLS).cast(arrow.large_string()).to_pylist()
        data += pack([(cell or "").strip().replace("\0", "\ufffd") for cell in cells])
        refuse_above(MOST_UNPACKED_BYTES, len(data), name, "bytes or more when unpacked")
    return Texts.unpack(bytes(data))


def _geometry(name: str, data: Any, said: Any) -> tuple[Any, str | None]:
    about = dict(said["columns"][said["primary_column"]])
    if about.get("encoding") != "WKB":
        raise InputError(f"{name} has its geometry as {about.get('encoding')}. Save it with the encoding WKB.")
    system = about.get("crs", WGS84)
    shapes = np.array(data[said["primary_column"]].to_pylist(), object)
    return shapes, json.dumps(system) if isinstance(system, dict) else system

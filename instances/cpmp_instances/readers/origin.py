"""The record of where an instance came from: its files with their digests, and the options given."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.labels import InputFile, Origin
from cpmp_instances.options import OPTIONS, InstanceOptions, Source
from cpmp_instances.readers.formats.text import opening
from cpmp_instances.readers.tables.cells import as_text
from cpmp_instances.readers.tables.file_options import as_list

DIGITS = 16
_BESIDE_A_SHAPEFILE = (".dbf", ".prj", ".cpg", ".DBF", ".PRJ", ".CPG")


def origin_of(path: Source, options: InstanceOptions) -> Origin | None:
    """None if an input is data in memory."""
    values = {name: getattr(options, name) for name in OPTIONS}
    files = {name: value for name, value in values.items() if OPTIONS[name].kind is Path and value is not None}
    sources = {"instance": path, **files}
    if not all(isinstance(source, str | os.PathLike) for source in sources.values()):
        return None
    inputs = {name: InputFile(Path(source).absolute(), digest_of(Path(source))) for name, source in sources.items()}
    plain = {name: _plain(name, value) for name, value in values.items() if name not in files and value is not None}
    return Origin(inputs, {name: value for name, value in plain.items() if value is not False and value != []})


def digest_of(path: Path) -> str:
    """Of a file's content, with the other parts of a Shapefile; empty for what is no regular file."""
    if not path.is_file():
        return ""
    beside = map(path.with_suffix, _BESIDE_A_SHAPEFILE) if path.suffix.lower() == ".shp" else ()
    digest = hashlib.sha256()
    for part in {part.suffix.lower(): part for part in (path, *beside) if part.is_file()}.values():
        with opening(part), part.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:DIGITS]


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return [f"{key}={as_text(each)}" for key, cells in value.items() for each in as_list(cells)]
    if OPTIONS[name].repeatable:
        return [bool(each) if isinstance(each, bool | np.bool_) else as_text(each) for each in as_list(value)]
    if OPTIONS[name].kind is bool:
        return bool(value)
    value = np.asarray(value).tolist()
    if not isinstance(value, int | float | list):
        return str(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value

"""The files that a bench can write."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_toolkit.benching.results import BenchResult
from cpmp_toolkit.benching.tables import as_csv, as_markdown
from cpmp_toolkit.outputs.atomic import PathLike, check_writable, replacing, write_text
from cpmp_toolkit.outputs.batch import Batch, write_each


def _write_csv(result: BenchResult, path: PathLike) -> None:
    write_text(path, as_csv(result), "utf-8-sig")


def _write_markdown(result: BenchResult, path: PathLike) -> None:
    write_text(path, as_markdown(result))


def _write_picture(result: BenchResult, path: PathLike) -> None:
    from cpmp_toolkit.benching.picture import draw

    with replacing(path) as draft:
        draw(result, draft)


WRITERS: dict[str, Callable[[BenchResult, PathLike], None]] = {
    ".csv": _write_csv,
    ".md": _write_markdown,
    **dict.fromkeys((".png", ".svg", ".pdf"), _write_picture),
}


def check_bench_outputs(outputs: list[Path], records: Path | None, inputs: list[PathLike]) -> None:
    """Refuse, before any trial, what could not be written after the last."""
    for path in outputs:
        if path.suffix.lower() not in WRITERS:
            raise InputError(f"{path}: the extension picks the format of a bench. Use one of {', '.join(WRITERS)}.")
        if WRITERS[path.suffix.lower()] is _write_picture:
            require("matplotlib", "plot")
        if records is not None and os.path.realpath(path) == os.path.realpath(records):
            raise InputError(f"{path} is also the records file, and would be lost. Choose another name for the output.")
        check_writable(path, inputs)


def write_bench_outputs(result: BenchResult, outputs: list[Path]) -> Batch:
    return write_each(outputs, lambda path: WRITERS[path.suffix.lower()](result, path))

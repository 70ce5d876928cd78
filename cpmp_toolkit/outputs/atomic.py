"""Files are written whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cpmp_instances.errors import CpmpError, InputError

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]


class OutputError(CpmpError):
    """A file could not be written. Whatever stood at its path is still there."""


def as_paths(output: Paths | None) -> list[Path]:
    """The keyword `output` as a list, without repeats."""
    given = [] if output is None else [output] if isinstance(output, str | os.PathLike) else output
    try:
        return list(dict.fromkeys(map(Path, given)))
    except TypeError:
        raise InputError(f"output is {output!r}. Give a path, or a list of paths.") from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a new path with the same extension to write to. It takes the place of `path` if the block ends well."""
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = _draft_beside(target, Path(path).suffix)
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # there is no earlier file, or the file system has no modes
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OutputError(f"{path} was not written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding=encoding, newline="")


def check_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that `replacing` would fail on, or that is one of the inputs."""
    target = Path(os.path.realpath(path))
    try:
        if not target.parent.is_dir():
            raise InputError(f"{path}: there is no folder {Path(path).parent}. Make it, or choose another path.")
        if target.exists():
            _check_replaceable(path, target, inputs)
        draft = _draft_beside(target, "")
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}. Choose another path.") from error


def _check_replaceable(path: PathLike, target: Path, inputs: Iterable[PathLike]) -> None:
    if not target.is_file():
        raise InputError(f"{path} is {'a folder' if target.is_dir() else 'not a plain file'}. Choose another path.")
    if any(Path(source).exists() and target.samefile(source) for source in inputs):
        raise InputError(f"{path} is also an input, and would be lost. Choose another name for the output.")
    target.open("rb+").close()  # fails if the file is read-only, or locked by a spreadsheet on Windows


def _draft_beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".cpmp-{secrets.token_hex(6)}{suffix.lower()}")

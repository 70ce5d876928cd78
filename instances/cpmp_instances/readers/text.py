"""From a path to text."""

from __future__ import annotations

from pathlib import Path

from cpmp_instances.errors import InputError


def read_text(path: Path, encoding: str | None = None) -> str:
    try:
        return path.read_text(encoding or "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from error

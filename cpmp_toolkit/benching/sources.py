"""From files, folders and instances to the named instances of a bench."""

from __future__ import annotations

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from cpmp_instances.errors import InputError, InputWarning, SeveralProblemsError
from cpmp_instances.instance import Instance
from cpmp_instances.readers import read_instance

Source = Instance | str | os.PathLike[str]
Sources = Source | Iterable[Source] | Mapping[str, Source]


class Named(NamedTuple):
    name: str
    instance: Instance
    path: Path | None


def gather(sources: Sources, options: dict[str, Any], own_files: Iterable[Path]) -> list[Named]:
    """Every instance, each under a name of its own. `own_files` are passed over in folders without a word."""
    passed_over = {os.path.realpath(path) for path in own_files}
    found: list[Named] = []
    if isinstance(sources, Mapping):
        for name, source in sources.items():
            held = list(_instances(source, options, passed_over))
            found += [one._replace(name=f"{name} {one.name}" if len(held) > 1 else str(name)) for one in held]
    else:
        for source in sources if isinstance(sources, Iterable) and not isinstance(sources, str) else [sources]:
            found += _instances(source, options, passed_over)
    if not found:
        raise InputError("There is no instance to run. Give a file, or a folder with instances directly in it.")
    return list(_told_apart(found))


def _instances(source: object, options: dict[str, Any], passed_over: set[str]) -> Iterator[Named]:
    if isinstance(source, Instance):
        if options:
            raise InputError(f"The option {next(iter(options))} is for reading files, and an Instance was given.")
        yield Named("instance", source, None)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} is no instance. Give a path or an Instance.")
    elif not os.path.isdir(source):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        yield from _problems(Path(source), options)
    else:
        for path in _listing(Path(source)):
            if not path.name.startswith(".") and os.path.realpath(path) not in passed_over:
                yield from _problems_if_any(path, options)


def _listing(folder: Path) -> list[Path]:
    """In the order that people count: u_2 before u_10."""
    try:
        paths = list(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check its permissions.") from error
    return sorted(paths, key=lambda path: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name), path.name))


def _problems_if_any(path: Path, options: dict[str, Any]) -> list[Named]:
    try:
        if path.is_file():
            return _problems(path, options)
        cause = "it is not a file."
    except InputError as error:
        cause = str(error).partition("\n")[0]
    warnings.warn(f"Skipped {path}: {cause}", InputWarning, stacklevel=2)
    return []


def _problems(path: Path, options: dict[str, Any]) -> list[Named]:
    try:
        name = path.stem if options.get("problem") is None else f"{path.stem}#{options['problem']}"
        return [Named(name, read_instance(path, **options), path)]
    except SeveralProblemsError as error:
        if options.get("problem") is not None:  # then it is the file of sites that holds several
            raise
        numbers = error.problems
    return [named for number in numbers for named in _problems(path, {**options, "problem": number})]


def _told_apart(found: list[Named]) -> Iterator[Named]:
    total = Counter(named.name for named in found)
    seen: Counter[str] = Counter()
    for named in found:
        seen[named.name] += 1
        yield named if total[named.name] == 1 else named._replace(name=f"{named.name} ({seen[named.name]})")

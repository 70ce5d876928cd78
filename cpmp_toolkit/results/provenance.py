"""The record of its inputs that a result file keeps: writing it, reading the inputs again, and naming what differs."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.instance import Instance
from cpmp_instances.options import OPTIONS, flag_of

FILES = ("instance", *(name for name, option in OPTIONS.items() if option.kind is Path))
"""The options that name an input file."""
LONGEST_QUOTE = 80


def record_of(instance: Instance, folder: Path | None = None) -> dict[str, Any] | None:
    """None unless every input is a file. Paths are relative to the folder, by default the current one."""
    if (origin := instance.labels.origin) is None:
        return None
    files = {
        name: {"path": relative_path(file.path, folder or Path()), "digest": file.digest}
        for name, file in origin.inputs.items()
    }
    return {"files": files, "options": options_of(instance)}


def options_of(instance: Instance) -> dict[str, Any]:
    """The options that give this instance from its files. Its p may have been changed since it was read."""
    options = dict(instance.labels.origin.options) if instance.labels.origin else {}
    if instance.p_rule != "fixed":
        return options
    return {"p": instance.p} | {name: value for name, value in options.items() if name not in ("p", "max_p")}


def relative_path(path: str | os.PathLike[str], folder: Path) -> str:
    """With forward slashes, so that it holds on every system. Absolute if it is on another drive."""
    place = Path(path).absolute().parent.resolve() / Path(path).name
    try:
        return Path(os.path.relpath(place, folder.resolve())).as_posix()
    except ValueError:
        return place.as_posix()


def recorded_arguments(path: Path, record: Any, replaced: frozenset[str] = frozenset()) -> dict[str, Any]:
    """The inputs and options in the record of the result file at `path`, less those that the caller replaces."""
    if not _is_record(record):
        raise InputError(
            f"{path} does not record its inputs: it is no result file, or is from release 0.1 or from data in memory.\n"
            "Give a result file; or give the instance and then the plan, with the options that it was solved with."
        )
    for name, value in record["options"].items():
        if name not in OPTIONS or name in FILES:
            raise InputError(f"{path} records the unknown option {_quoted(name)}. Upgrade cpmp-toolkit.")
        if (wanted := misfit(name, value)) is not None:
            raise InputError(f"{path} records {flag_of(name)} as {_quoted(value)}. Correct it to {wanted}.")
    files = {name: _find(path, name, file) for name, file in record["files"].items() if name not in replaced}
    return files | {name: value for name, value in record["options"].items() if name not in replaced}


def misfit(name: str, value: Any) -> str | None:
    """What an instance option's stored value should be, if it is not of that kind. The readers judge the rest."""
    option, values = OPTIONS[name], value if isinstance(value, list) else [value]
    if option.kind is bool:
        return None if isinstance(value, bool) else "true or false"
    if option.repeatable:
        kinds = (str, bool) if name in ("require", "exclude") else (str,)
        fits = any(all(isinstance(each, kind) for each in values) for kind in kinds)
        return None if fits else "text in quotes, or a list of such"
    if option.kind is int:
        return None if type(value) is int else "a whole number"
    if option.kind is Path or option.choices or name in ("encoding", "unit"):
        return None if isinstance(value, str) else "text in quotes"
    for_each_site = name in ("min_load", "opening_cost") and all(type(each) in (int, float) for each in values)
    return None if for_each_site or type(value) in (int, float, str) else "one number, or text in quotes"


def _is_record(record: Any) -> bool:
    if not isinstance(record, dict) or not all(isinstance(record.get(part), dict) for part in ("files", "options")):
        return False
    return "instance" in record["files"] and all(
        name in FILES and isinstance(file, dict) and all(isinstance(file.get(key), str) for key in ("path", "digest"))
        for name, file in record["files"].items()
    )


def _find(result_path: Path, name: str, file: Mapping[str, str]) -> Path:
    """Where the record says. If the files have been moved apart, a copy with the same content serves."""
    from cpmp_instances.readers.origin import digest_of

    folder, stored = Path(os.path.realpath(result_path)).parent, Path(file["path"])
    expected = Path(os.path.normpath(folder / stored))
    with suppress(OSError):  # a name that is too long, or a folder that may not be read
        if expected.is_file():
            return expected
        for place in (stored, folder / stored.name, Path(stored.name)):
            if place.is_file() and digest_of(place) == file["digest"]:
                return place
    cure = "give it before the result file, with its options" if name == "instance" else f"give {flag_of(name)} FILE"
    raise InputError(f"{result_path} was made from {_quoted(expected, 400)}, which is gone.\nPut it back, or {cure}.")


def warn_of_changes(path: Path, record: Any, instance: Instance, same_problem: bool) -> None:
    """Name each input that has changed and, if the problem is another, each option that differs."""
    if instance.labels.origin is None or not _is_record(record):
        return
    changes = list(_changed_files(record["files"], instance))
    if not same_problem:
        changes += _changed_options(record["options"], options_of(instance))
    if changes:
        harmless = " The problem's numbers are the same." if same_problem else ""
        warnings.warn(f"Since {path} was written, {'; '.join(changes)}.{harmless}", InputWarning, stacklevel=3)


def _changed_files(then: Mapping[str, Mapping[str, str]], instance: Instance) -> Iterator[str]:
    now = instance.labels.origin.inputs if instance.labels.origin else {}
    for name in FILES:
        earlier = _quoted(Path(then[name]["path"]).name) if name in then else ""
        if name in then and name not in now:
            yield f"{flag_of(name)} {earlier} has been left out"
        elif name in now and name not in then:
            yield f"{flag_of(name)} {_quoted(now[name].path.name)} has been added"
        elif name in now and now[name].digest != then[name]["digest"] and now[name].digest and then[name]["digest"]:
            later = _quoted(now[name].path.name)
            yield f"{later} has changed" if later == earlier else f"{later} has taken the place of {earlier}"


def _changed_options(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    for name in OPTIONS:
        earlier, later = (_as_typed(name, options.get(name)) for options in (then, now))
        if earlier and later and earlier != later:
            yield f"{earlier} has become {later}"
        elif earlier != later:
            yield f"{earlier} has been left out" if earlier else f"{later} has been added"


def _as_typed(name: str, value: Any) -> str:
    if value is None or isinstance(value, bool):
        return flag_of(name) if value else ""
    words = sorted(str(each).removesuffix(".0") for each in (value if isinstance(value, list) else [value]))
    return " ".join(f"{flag_of(name)} {_quoted(word)}" for word in words)


def _quoted(value: Any, most: int = LONGEST_QUOTE) -> str:
    """Text from a file, cut short and with nothing in it that could steer a terminal."""
    text = str(value)[:most]
    return text if text.isprintable() else repr(text)

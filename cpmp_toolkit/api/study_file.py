"""The study file: every input and option of a solve as TOML. It is data, and reading it runs nothing."""

from __future__ import annotations

import difflib
import json
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmp_instances.errors import InputError
from cpmp_instances.options import OPTIONS
from cpmp_toolkit.outputs.atomic import PathLike, check_writable, write_text
from cpmp_toolkit.results.provenance import FILES, misfit, options_of, relative_path

if TYPE_CHECKING:
    from cpmp_instances.instance import Instance

SUFFIX = ".toml"
MOST_BYTES = 10_000_000


class Key(NamedTuple):
    kinds: tuple[type, ...]
    wanted: str
    repeatable: bool = False
    is_path: bool = False


_TEXT, _FLAG = Key((str,), "text in quotes"), Key((bool,), "true or false")
_NUMBER, _WHOLE = Key((int, float), "a number"), Key((int,), "a whole number")
_PATH = Key((str,), "a path in quotes", is_path=True)
_PATHS = Key((str,), "a path in quotes, or a list of such", repeatable=True, is_path=True)

SEARCH_KEYS = {
    "method": _TEXT,
    "local_search": _TEXT,
    "time_limit": _NUMBER,
    "iterations": _WHOLE,
    "gap": _NUMBER,
    "seed": _WHOLE,
    "threads": _WHOLE,
    "start": _PATH,
    "cold": _FLAG,
}
REPORT_KEYS = {
    "title": _TEXT,
    "within": Key((int, float, str), 'a distance such as 500 or "2km", or a list of such', repeatable=True),
    "baseline": _PATH,
    "background": _PATHS,
    "colour_by": _TEXT,
    "basemap": _FLAG,
    "tiles": _TEXT,
}
_KEYS = dict.fromkeys(FILES, _PATH) | SEARCH_KEYS | REPORT_KEYS | {"output": _PATHS}
_DEFAULTS = {"method": "auto", "local_search": "kns-kms", "seed": 0}


def is_study(path: PathLike) -> bool:
    return Path(path).suffix.lower() == SUFFIX


def read_study_file(path: Path) -> dict[str, Any]:
    """The values by keyword. Paths are made relative to the current folder, and repeatable options are tuples."""
    values: dict[str, Any] = {}
    for key, value in _parse(path).items():
        name = key.replace("-", "_")
        if name in values:
            raise InputError(f"{path}: {name} is given twice, once with - for _. Keep one.")
        values[name] = _value(path, _known(path, name), value)
    if "instance" not in values:
        raise InputError(f'{path} names no customers. Add a line such as instance = "districts.csv".')
    return values


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise InputError(f"{path} has more than {MOST_BYTES:,} bytes, and is no study file. Check the path.")
        return tomllib.loads(data.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}. Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8. Save it in that encoding.") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not TOML: {error}.\n"
            'Write one key = value on a line, with text in quotes and / in paths, as in sites = "data/shelters.csv".'
        ) from None


def _known(path: Path, name: str) -> str:
    if name in _KEYS or name in OPTIONS:
        return name
    if name == "scheduler":  # whoever runs a cluster can run code on its clients
        raise InputError(f"{path}: a study file cannot name a cluster. Remove scheduler, and give --scheduler instead.")
    known = [*_KEYS, *OPTIONS]
    nearest = "instance" if name == "customers" else difflib.get_close_matches(name.lower(), known, 1, 0)[0]
    raise InputError(f"{path}: {name!r:.80} is no key of a study file. The nearest is {nearest}.")


def _value(path: Path, name: str, given: Any) -> Any:
    if name not in _KEYS:
        return _instance_option(path, name, given)
    key = _KEYS[name]
    values = given if key.repeatable and isinstance(given, list) else [given]
    if any(type(value) not in key.kinds or (key.is_path and (not value or "\0" in value)) for value in values):
        raise InputError(f"{path}: {name} is {given!r:.80}. Give {key.wanted}.")
    values = [path.parent / value for value in values] if key.is_path else values
    return tuple(values) if key.repeatable else values[0]


def _instance_option(path: Path, name: str, given: Any) -> Any:
    """An option of ROLE=NAME or COLUMN=VALUE may also be a table."""
    option, value = OPTIONS[name], given
    if option.repeatable and isinstance(given, dict):
        for key in given.keys() & {*_KEYS, *OPTIONS} - set(option.roles) if option.roles else ():
            raise InputError(f"{path}: {key} stands below [{name}], and so belongs to it. Move it above that line.")
        value = [f"{key}={each}" if type(each) in (str, int) else each for key, each in given.items()]
    if (wanted := misfit(name, value)) is not None:
        raise InputError(f"{path}: {name} is {given!r:.80}. Give {wanted}.")
    return tuple(value if isinstance(value, list) else [value]) if option.repeatable else value


def overridden(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Stored values under given ones. A column that is given for one role leaves those of the other roles."""
    values = {**stored, **given}
    for name, option in OPTIONS.items():
        if option.roles and name in stored and given.get(name):
            pairs = [*_as_pairs(stored[name]), *_as_pairs(given[name])]
            values[name] = tuple({each.partition("=")[0] if "=" in each else "": each for each in pairs}.values())
    if given.get("p") not in (None, "any", "least") and "max_p" not in given:
        values.pop("max_p", None)
    return values


def _as_pairs(roles: Any) -> list[str]:
    """As on the command line: ROLE=NAME."""
    if isinstance(roles, Mapping):
        return [f"{role}={name}" for role, name in roles.items()]
    return list(map(str, roles)) if isinstance(roles, Iterable) and not isinstance(roles, str) else [str(roles)]


def write_study(path: PathLike, instance: Instance, options: Mapping[str, Any]) -> None:
    """Write the files and options that the instance was read with, and those of `options` that are keys and given."""
    if not is_study(path):
        raise InputError(f"{path}: a study file ends in {SUFFIX}. Choose such a name.")
    if (origin := instance.labels.origin) is None:
        raise InputError(f"{path}: a study file names input files, and this instance was not read from files alone.")
    check_writable(path)
    values = {name: file.path for name, file in origin.inputs.items()} | options_of(instance)
    given = {name: options.get(name) for name in _KEYS if name not in FILES}
    values |= {name: value for name, value in given.items() if value is not None and value is not False}
    lines = ["# A study for cpmp solve. Paths are relative to this file."]
    for name, value in values.items():
        items = _items(name, value, Path(path).parent)
        if items and not (name in _DEFAULTS and value == _DEFAULTS[name]):
            many = _KEYS[name].repeatable if name in _KEYS else isinstance(value, list)
            lines.append(f"{name} = {'[' + ', '.join(items) + ']' if many else items[0]}")
    write_text(path, "\n".join(lines) + "\n")


def _items(name: str, value: Any, folder: Path) -> list[str]:
    """The value, or each of its items, as TOML."""
    items: list[Any] = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if name in _KEYS and _KEYS[name].is_path:
        if not all(isinstance(item, str | os.PathLike) for item in items):
            raise InputError(f"A study file can hold {name} only as a path. Save it to a file, and give that.")
        items = [relative_path(item, folder) for item in items]
    return [_literal(item) for item in items]


def _literal(value: Any) -> str:
    """JSON's text, true and false are TOML's too, but for the character DEL."""
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value).removesuffix(".0")

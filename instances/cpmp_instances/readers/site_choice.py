"""Decides which of the listed sites are candidates, by --site-where and by the ids that options give."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from cpmp_instances.arrays import Flags, Ints
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.options import Roles
from cpmp_instances.readers.roles.columns import called
from cpmp_instances.readers.roles.ids import MOST_COMPARED, Index
from cpmp_instances.readers.roles.places import Places
from cpmp_instances.readers.tables.cells import as_text
from cpmp_instances.readers.tables.column_names import could_be_key, folded
from cpmp_instances.readers.tables.file_options import as_list
from cpmp_instances.readers.tables.table import Table, listed, quoted

Conditions = tuple[tuple[str, str], ...]
"""Pairs of a column and a value."""


def parse_conditions(given: Roles) -> Conditions:
    if isinstance(given, Mapping):
        return tuple((str(name), as_text(value)) for name, values in given.items() for value in as_list(values))
    conditions = []
    for text in map(str, as_list(given)):
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f'--site-where "{text}": write COLUMN=VALUE, as in flood_safe=yes.')
        conditions.append((name, value))
    return tuple(conditions)


def meeting(table: Table, conditions: Conditions) -> Flags:
    """The rows that have, in each column that is named, one of the values given for it."""
    values: dict[int, list[str]] = {}
    for name, value in conditions:
        values.setdefault(called(table, name, "--site-where COLUMN=VALUE"), []).append(value)
    kept = np.ones(len(table), np.bool_)
    for column, wanted in values.items():
        cells = table.text(column)
        meanings = {cell: _meaning(cell) for cell in cells}
        for value in wanted:
            if _meaning(value) not in meanings.values():
                held = listed([quoted(cell) for cell in meanings], 8)
                message = (
                    f"{table.name}: no cell of the column {table.title(column)} is {quoted(value)}. It holds {held}."
                )
                if not set(map(_meaning, wanted)) & set(meanings.values()):
                    raise InputError(f"{message}\nGive one of those with --site-where.")
                warnings.warn(message, InputWarning, 2)
        accepted = set(map(_meaning, wanted))
        kept &= [meanings[cell] in accepted for cell in cells]
    return kept


def _meaning(cell: str) -> str:
    """The same for 1 and 1.0, and for Yes and yes. A code with a leading zero stays as it is."""
    text = folded(cell)
    whole, point, decimals = text.partition(".")
    if point and whole.lstrip("-").isdecimal() and decimals.isdecimal():
        return text.rstrip("0").removesuffix(".")
    return text


def marked_sites(keyword: str, given: list[Any], count: int) -> Ints | None:
    """The sites that a list of flags marks; None for any other list. Marks of 0 and 1, as spopt takes, are refused."""
    if given and all(isinstance(each, bool | np.bool_) for each in given):
        if len(given) != count:
            raise InputError(f"{keyword} has {len(given)} flags. Give {count}, or list the sites that are meant.")
        return np.flatnonzero(given)
    if len(given) == count > len(set(map(str, given))) and all(each in (0, 1) for each in given):
        raise repeated_site(keyword, Counter(given).most_common(1)[0][0])
    return None


def repeated_site(keyword: str, site: object) -> InputError:
    return InputError(
        f"{keyword} holds {site} more than once. List each site once; or, to mark the sites with 0 and 1, "
        f"give them as flags: {keyword}=numpy.array(marks, bool)."
    )


def find_sites(option: str, given: Any, sites: Places) -> Ints:
    """The sites that an option names. Failing an id, a site's name or its cell in a key column will do."""
    given = as_list(given)
    if not given:
        return np.empty(0, np.int64)
    if (marked := marked_sites(option.lstrip("-"), given, sites.count)) is not None:
        return marked
    names = list(map(as_text, given))
    index = sites.index("site")
    found = index.find(names)
    keys = [each for each in sites.spares if sites.ids is None and could_be_key(each.title)]
    for title, cells in [("", sites.titles), *((each.title, each.as_ids()) for each in keys)]:
        other = Index(cells or (), "", "").find(names) if found.min() < 0 or title else found
        once = cells is not None and other.min() >= 0 and all(cells.count(cells[k]) == 1 for k in other.tolist())
        if once and found.min() < 0:
            return other
        if once and title and (other != found).any():
            message = (
                f"{option} is taken to give row numbers of {sites.name}, but the column {title} would fit as well."
            )
            warnings.warn(f"{message} If that is the key, add {sites.option} id={title}.", InputWarning, 2)
    if found.min() < 0:
        name = names[found.argmin()] or " "
        raise index.unknown(option, name, f"Give the id of a site.{_nearest(name, sites)}")
    return found


def _nearest(name: str, sites: Places) -> str:
    """A sentence on the site whose id or name is most like a mistyped one, if any is."""
    known = {
        folded(each): k for names in (sites.titles or (), sites.names) for k, each in enumerate(names[:MOST_COMPARED])
    }
    for close in get_close_matches(folded(name), known, 1):
        at = known[close]
        called = f", {sites.titles[at]}" if sites.titles else ""
        return f" The most like it is {quoted(sites.names[at])}{called}."
    return ""


def choose_sites(sites: Places, require: Any, exclude: Any) -> tuple[Places, Ints]:
    """The candidates, with the required ones marked, and where each is among the sites that are listed."""
    kept, required = sites.kept.copy(), find_sites("--require", require, sites)
    kept[find_sites("--exclude", exclude, sites)] = False
    for j in required[~kept[required]][:1].tolist():
        raise InputError(
            f"--require: the site {quoted(sites.names[j])} is left out by --exclude, --site-where or "
            "--blank-capacity skip.\nLeave out one of the two options."
        )
    if not kept.any():
        raise InputError(f"No site of {sites.name} is left. Check --exclude, --site-where and --blank-capacity.")
    rows = np.flatnonzero(kept)
    if len(required):
        marks = sites.values.get("required", np.zeros(sites.count)).copy()
        marks[required] = 1
        sites = replace(sites, values=sites.values | {"required": marks})
    return (sites if kept.all() else sites.take(rows)), rows

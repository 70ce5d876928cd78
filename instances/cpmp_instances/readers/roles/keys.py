"""Finds the column by which another file calls the places, so that row numbers never stand in for a key."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cpmp_instances.arrays import Ints
from cpmp_instances.errors import InputWarning
from cpmp_instances.readers.roles.ids import BY_JOIN, BY_ROW, Index, are_distinct
from cpmp_instances.readers.roles.numbers import MISSING
from cpmp_instances.readers.roles.pair_columns import MOST_CANDIDATES
from cpmp_instances.readers.roles.places import Places, Spare
from cpmp_instances.readers.tables.cells import as_texts
from cpmp_instances.readers.tables.column_names import (
    KNOWN,
    could_be,
    could_be_key,
    could_be_node,
    folded,
    is_ranking,
    looks_like_cost,
    plain,
    unit_in,
)
from cpmp_instances.readers.tables.table import Table, looks_numeric

LEAST_FIT = 0.5
"""A column is a key only if it holds more than this share of the ids that the other file uses."""
MOST_BY_CHANCE = 4
"""Among so few places, a column of small numbers such as floors may hold 1 to n in some order without being a key."""


class _Mentions:
    """The cells of the other file that could be ids: one of its columns, or its header."""

    def __init__(self, table: Table, column: int | None) -> None:
        self._table, self._column = table, column
        self.title = "" if column is None else table.header[column]
        self.sample = list(dict.fromkeys(filter(None, table.header[1:]) if column is None else table.sample(column)))
        self._all: list[str] | None = self.sample if column is None else None

    def fit(self, ids: Index) -> float:
        """The ids that both have, as a share of those that either has; zero if few of these cells are among them."""
        if ids.share(self.sample) <= LEAST_FIT and 2 * (ids.find(self.sample) >= 0).sum() <= len(ids.ids):
            return 0.0
        if self._all is None and self._column is not None:
            self._all = list(self._table.distinct(self._column))
        cells = self._all or []
        shared = int((ids.find(cells) >= 0).sum())
        return shared / max(len(cells) + len(ids.ids) - shared, 1)


def keyed_by_table(table: Table, customers: Places, sites: Places, named: Mapping[str, str]) -> tuple[Places, Places]:
    """The places under the ids that a table of distances calls them by. `named` has the user's names of its columns."""
    mentions = _mentions(table, customers.count, sites.count, named)
    if not mentions:
        return customers, sites
    if sites is customers:
        customers = _keyed(customers, table.name, mentions)
        return customers, customers
    customers = _keyed(customers, table.name, _unclaimed(mentions, sites))
    return customers, _keyed(sites, table.name, _unclaimed(mentions, customers))


def _mentions(table: Table, n: int, m: int, named: Mapping[str, str]) -> list[_Mentions]:
    header, ends = table.header, {folded(name) for role, name in named.items() if role != "distance"}
    only_numbers = all(looks_numeric(title) or title.lower() in MISSING for title in header)
    if only_numbers and len(header) >= m and not any(header[m:]) and len(table) in (n - 1, n):
        return [_Mentions(table, None)] if len(table) == n else []  # a matrix, all of whose columns are distances
    columns = sorted({*range(min(len(header), MOST_CANDIDATES)), len(header) - 1})
    columns = [k for k in columns if folded(header[k]) in ends or not _is_amount(header[k], k)]
    return [_Mentions(table, k) for k in (*columns, None)]


def _is_amount(title: str, column: int) -> bool:
    """The first two columns are nearly always ids, so there a name such as cost_centre or demand_point is no amount."""
    if column < 2 and not (unit_in(title) or plain(title) in KNOWN):
        return False
    return not could_be_key(title) and (looks_like_cost(title) or is_ranking(title) or could_be("demand", title))


def _unclaimed(mentions: list[_Mentions], other: Places) -> list[_Mentions]:
    """Without the column that holds the ids of the other table."""
    if other.ids is None:
        return mentions
    ids = other.index("")
    fits = [(ids.share(each.sample), len(each.sample)) for each in mentions]
    fits = [(share, -abs(count - other.count)) for share, count in fits]
    claimed = fits.index(max(fits))
    return [each for k, each in enumerate(mentions) if k != claimed or fits[k][0] <= LEAST_FIT]


class _Match(NamedTuple):
    """How well a column of the places fits the other file. The first three fields rank the matches."""

    is_namesake: bool
    """Whether the other file's column has the same name."""
    fit: float
    like_a_key: bool
    spare: Spare
    cells: list[str]
    mentions: _Mentions


def _matches(spares: list[Spare], mentions: list[_Mentions]) -> list[_Match]:
    """The best first."""
    found = []
    for spare in spares:
        like_a_key = could_be_key(spare.title) or spare.is_first
        if like_a_key or spare.starts_distinct():
            cells, title = spare.cells(), plain(spare.title)
            index = Index(list(dict.fromkeys(filter(None, cells))), "", "")
            found += [
                _Match(bool(title) and plain(each.title) == title, fit, like_a_key, spare, cells, each)
                for each in mentions
                if (fit := each.fit(index))
            ]
    return sorted(found, key=lambda each: each[:3], reverse=True)


def _keyed(places: Places, other: str, mentions: list[_Mentions]) -> Places:
    """The places under the column that fits the other file best. A column that only might be the key gets a warning."""
    spares = [each for each in places.spares if places.ids is None or (each.title and not is_ranking(each.title))]
    if not spares or not mentions:
        return places
    own = places.index("")
    settled = places.ids is not None and any(own.share(each.sample) == 1 for each in mentions)
    matches = _matches([each for each in spares if not settled or could_be_key(each.title)], mentions)
    if not matches:
        return places
    own_fit, names = max(each.fit(own) for each in mentions), list(places.names)
    # A column such as OBJECTID, which repeats the row numbers, shows that those are a key in their own right.
    echoes = [each for each in matches if each.cells == names and each.spare.title]
    if any(each.is_namesake for each in echoes):
        return places
    rivals = [each for each in matches if each.cells != names and (each.is_namesake or each.fit >= own_fit)]
    keys = [each for each in rivals if are_distinct(each.cells)]
    if not keys:
        if places.ids is None:
            _warn_of_broken_key(places, other, [each for each in rivals if each.is_namesake or each.fit > own_fit])
        return places
    best = keys[0]
    in_doubt = places.ids is not None or (not best.is_namesake and (bool(echoes) or _may_fit_by_chance(best)))
    if settled or (best.fit <= own_fit and in_doubt):
        if best.spare.title:
            _warn_of_rival(places, other, best.spare.title)
        return places
    _warn_of_unsure_key(places, other, keys, numbers_fit=own.share(best.mentions.sample) == 1)
    return _with_key(places, best.spare, best.cells)


def _may_fit_by_chance(match: _Match) -> bool:
    return is_ranking(match.spare.title) or (not match.like_a_key and len(match.cells) <= MOST_BY_CHANCE)


def _warn_of_broken_key(places: Places, other: str, rivals: list[_Match]) -> None:
    for each in rivals[:1]:
        message = f"{other} is joined to {places.name} by its row numbers, but the column {_title(each.spare)} fits"
        cure = "If that is the key, give each row a value of its own there: some are empty or repeated."
        warnings.warn(f"{message} too. {cure}", InputWarning, 2)


def _warn_of_unsure_key(places: Places, other: str, keys: list[_Match], numbers_fit: bool) -> None:
    """The first of `keys` is taken."""
    best = keys[0]
    message = f"{places.name}: the column {_title(best.spare)} is taken for the id, since {other} has the same values."
    if equal := [each.spare for each in keys if each[:3] == best[:3] and each.cells != best.cells]:
        cure = f"So has {_title(equal[0])}; choose with {places.option} id=NAME."
        warnings.warn(f"{message} {cure}", InputWarning, 2)
    elif numbers_fit and not (best.is_namesake or could_be_key(best.spare.title)):
        warnings.warn(f"{message} If those are row numbers, add {places.option} id=ROW.", InputWarning, 2)


def _title(spare: Spare) -> str:
    return spare.title or "no. 1"


def keyed_by_nodes(places: Places, nodes: Index) -> tuple[Places, Sequence[str]]:
    """The places, and the name of each one's node in a graph: its id, or its cell in a column of nodes."""
    if places.nodes is not None:
        return places, places.nodes
    kept = places.kept.nonzero()[0].tolist()

    def share(names: Sequence[str]) -> float:
        return nodes.share(names if len(kept) == len(names) else [names[k] for k in kept])

    own, names = share(places.names), list(places.names)
    has_key = places.ids is not None and own > LEAST_FIT
    found = []
    for spare in (each for each in places.spares if not has_key or could_be_node(each.title)):
        cells = spare.cells()
        if (fit := share(cells)) > LEAST_FIT and fit >= own and cells != names and (spare.title or own < 1):
            rank = fit, could_be_node(spare.title), could_be_key(spare.title), spare.is_first
            found.append((rank, spare, cells))
    if not found:
        return places, names
    (fit, like_a_node, like_a_key, is_first), spare, cells = max(found, key=lambda each: each[0])
    distinct = are_distinct(cells)
    every_node = distinct and len(cells) == len(nodes.ids) and not is_ranking(spare.title)
    convincing = like_a_node or every_node or (like_a_key and (distinct or own < 1)) or (is_first and distinct)
    if (has_key and fit == own) or not convincing:
        if own == 1 and (distinct or like_a_node or like_a_key):
            _warn_of_rival(places, nodes.origin, spare.title, "node")
        return places, names
    if own == 1 and not (like_a_node or like_a_key):
        message = (
            f"{places.name}: the column {_title(spare)} is taken for the node, since {nodes.origin} has its values."
        )
        warnings.warn(f"{message} If the nodes are the row numbers, add {places.option} id=ROW.", InputWarning, 2)
    if distinct and places.ids is None:
        return _with_key(places, spare, cells), cells
    return replace(places, notes=(*places.notes, f"{places.name}: node = {_title(spare)}")), cells


def join_by_shared_key(customers: Places, sites: Places) -> Ints | None:
    """Each site's customer, or -1, by a column such as GEOID that both tables have and that is not their id."""
    theirs = {plain(title): column for title, column in customers.columns.items()}
    for k, (title, column) in enumerate(sites.columns.items()):
        if plain(title) in theirs and (could_be_key(title) or k == 0) and not is_ranking(title):
            ids, site_ids = (as_texts(each.cells) for each in (theirs[plain(title)], column))
            if are_distinct(ids) and are_distinct(site_ids) and (index := Index(ids, "", "")).share(site_ids) > 0:
                return index.find(site_ids)
    return None


def _warn_of_rival(places: Places, other: str, title: str, role: str = "id") -> None:
    used = "row numbers" if places.ids is None else "ids"
    message = f"{other} is joined to {places.name} by its {used}, but the column {title} would fit as well."
    warnings.warn(f"{message} If that is meant, add {places.option} {role}={title}.", InputWarning, 2)


def _with_key(places: Places, spare: Spare, ids: list[str]) -> Places:
    said = f"id = {_title(spare)} ({BY_JOIN})"
    before = re.escape(BY_ROW) if places.ids is None else "(?<=: )id = [^,]*"
    notes = [re.sub(before, lambda _: said, note) for note in places.notes]
    names = None if places.ids is None or looks_numeric(places.ids[0]) else places.ids
    return replace(
        places,
        ids=tuple(ids),
        titles=places.titles or names,
        notes=tuple(notes),
        columns={title: column for title, column in places.columns.items() if title != spare.title},
        numbered_before=places.ids is None,
    )

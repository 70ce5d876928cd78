"""Finds the column by which another file calls the places, so that row numbers never stand in for a key."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

from cpmp_instances.errors import InputWarning
from cpmp_instances.readers.roles.ids import BY_JOIN, BY_ROW, Index, are_distinct
from cpmp_instances.readers.roles.pair_columns import MOST_CANDIDATES
from cpmp_instances.readers.roles.places import Places, Spare
from cpmp_instances.readers.tables.column_names import could_be, could_be_key, is_ranking, looks_like_cost, plain
from cpmp_instances.readers.tables.table import Table, looks_numeric

LEAST_FIT = 0.5
"""A column is a key only if it holds more than this share of the ids that the other file uses."""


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


def keyed_by_table(table: Table, customers: Places, sites: Places) -> tuple[Places, Places]:
    """The places under the ids that a table of distances calls them by."""
    width = len(table.header)
    columns = [k for k in sorted({*range(min(width, MOST_CANDIDATES)), width - 1}) if not _is_amount(table.header[k])]
    mentions = [_Mentions(table, k) for k in (*columns, None)]
    if sites is customers:
        customers = _keyed(customers, table.name, mentions)
        return customers, customers
    customers = _keyed(customers, table.name, _unclaimed(mentions, sites))
    return customers, _keyed(sites, table.name, _unclaimed(mentions, customers))


def _is_amount(title: str) -> bool:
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


def _keyed(places: Places, other: str, mentions: list[_Mentions]) -> Places:
    spares = [each for each in places.spares if places.ids is None or (each.title and not is_ranking(each.title))]
    if not spares or not mentions:
        return places
    own = places.index("")
    settled = places.ids is not None and any(own.share(each.sample) == 1 for each in mentions)
    best: tuple[tuple[float, bool], Spare, list[str]] | None = None
    for spare in spares:
        if (not settled or could_be_key(spare.title)) and (ids := spare.as_ids()):
            index = Index(ids, "", "")
            fit, alike = max(
                (each.fit(index), bool(spare.title) and plain(each.title) == plain(spare.title)) for each in mentions
            )
            score = fit, alike or could_be_key(spare.title) or spare.is_first
            if fit and (best is None or score > best[0]):
                best = score, spare, ids
    if best is None or tuple(best[2]) == tuple(places.names):
        return places
    (fit, like_a_key), spare, ids = best
    own_fit = max(each.fit(own) for each in mentions)
    if fit < own_fit or (fit == own_fit and not spare.title):
        return places
    if settled or (fit == own_fit and (places.ids is not None or is_ranking(spare.title))):
        _warn_of_rival(places, other, spare.title)
        return places
    if own_fit and not like_a_key:
        message = f"{places.name}: the column {spare.title} is taken for the id, since {other} has the same values."
        warnings.warn(f"{message} If those are row numbers, add {places.option} id=ROW.", InputWarning, 2)
    return _with_key(places, spare, ids)


def keyed_by_nodes(places: Places, nodes: Index) -> tuple[Places, Sequence[str]]:
    """The places, and the name of each one's node in a graph: its id, or its cell in a column of nodes."""
    kept = places.kept.nonzero()[0].tolist()

    def share(names: Sequence[str]) -> float:
        return nodes.share(names if len(kept) == len(names) else [names[k] for k in kept])

    own = share(places.names)
    if places.ids is not None and own > LEAST_FIT:
        for spare in places.spares:
            if (
                own == 1
                and "node" in plain(spare.title)
                and share(spare.cells()) == 1
                and spare.cells() != list(places.ids)
            ):
                _warn_of_rival(places, nodes.origin, spare.title)
        return places, places.names
    best: tuple[tuple[float, bool, bool], Spare, list[str]] | None = None
    for spare in places.spares:
        cells = spare.cells()
        score = share(cells), could_be_key(spare.title), spare.is_first
        if score[0] > LEAST_FIT and (spare.title or own < 1) and (best is None or score > best[0]):
            best = score, spare, cells
    if best is None or tuple(best[2]) == tuple(places.names) or best[0][0] < own:
        return places, places.names
    (_, like_a_key, is_first), spare, cells = best
    distinct = are_distinct(cells)
    every_node = distinct and len(cells) == len(nodes.ids) and not is_ranking(spare.title)
    if not (like_a_key or (is_first and distinct) or every_node):
        if own == 1 and distinct:
            _warn_of_rival(places, nodes.origin, spare.title)
        return places, places.names
    if distinct and places.ids is None:
        return _with_key(places, spare, cells), cells
    return replace(places, notes=(*places.notes, f"{places.name}: the nodes are in {spare.title or 'no. 1'}")), cells


def _warn_of_rival(places: Places, other: str, title: str) -> None:
    used = "row numbers" if places.ids is None else "ids"
    message = f"{other} is joined to {places.name} by its {used}, but the column {title} would fit as well."
    warnings.warn(f"{message} If that is the key, add {places.option} id={title}.", InputWarning, 2)


def _with_key(places: Places, spare: Spare, ids: list[str]) -> Places:
    said = f"id = {spare.title or 'no. 1'} ({BY_JOIN})"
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

"""From the pairs that a file lists to distances, and the warnings about the pairs that it lacks."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints, frozen
from cpmp_instances.distances import Distances, ListDistances, MatrixDistances
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.labels import StandIn
from cpmp_instances.readers.roles.ids import Index
from cpmp_instances.readers.roles.places import Places
from cpmp_instances.readers.roles.stand_ins import find_stand_in
from cpmp_instances.readers.tables.table import Table, listed, one_of, quoted

CURE = "Correct the id, or choose the id columns with --column id=NAME and --site-column id=NAME."
MOST_SLIPS_SOUGHT = 100
"""How many unknown ids are compared with the known ones, which is slow."""


class Pairs(NamedTuple):
    customers: Ints
    sites: Ints
    """-1 for an id that the table of sites lacks."""
    values: Floats
    place: Callable[[int], str]
    """Names a pair's cell for a message."""


class Ends(NamedTuple):
    """The ids that the pairs refer to."""

    customers: Index
    sites: Index
    may_lack_sites: bool
    """False where sites go by row numbers, which a deleted row would shift, or are the customers."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.customers.ids), len(self.sites.ids)

    def knows(self, names: Sequence[str]) -> Flags:
        return (self.customers.find(names) >= 0) | (self.sites.find(names) >= 0)

    def excuse_sites(self, file: str, pairs: Pairs, names: Sequence[str], place: Callable[[int], str]) -> None:
        """Warn of the unknown sites, which have these names, as taken out of their table. Refuse a likely slip."""
        customers, distinct = pairs.customers[pairs.sites < 0], list(dict.fromkeys(names))
        for name in distinct[:MOST_SLIPS_SOUGHT]:
            slip = not (name and self.may_lack_sites and pairs.sites.max() >= 0)
            if not slip and (meant := self.sites.likeness_of(name)) is not None:
                own = customers[[each == name for each in names]]
                slip = not np.isin(own, pairs.customers[pairs.sites == meant]).any()
            if slip:
                raise self.sites.unknown(place(names.index(name)), name, CURE, len(names))
        message = f"{file} has distances to sites that {self.sites.origin} does not list, which are left out"
        warnings.warn(f"{message}: {listed([quoted(name) for name in distinct])}.", InputWarning, 2)

    def distances(self, pairs: Pairs) -> Distances:
        if pairs.sites.min() >= 0:
            return _from_pairs(pairs, self)
        known = np.flatnonzero(pairs.sites >= 0)
        place = pairs.place
        return _from_pairs(
            Pairs(pairs.customers[known], pairs.sites[known], pairs.values[known], lambda at: place(known[at])), self
        )


def refuse_no_rows(table: Table) -> None:
    if not len(table):
        raise InputError(f"{table.name} has a header and no rows. Add the distances.")


def refuse_short_rows(table: Table) -> None:
    if table.short_row:
        raise InputError(
            f"{table.name}, row {table.short_row}: the row has fewer cells than the first. Is the file cut short?\n"
            "Complete the row; an empty cell between separators forbids its pair."
        )


def _from_pairs(pairs: Pairs, ends: Ends) -> Distances:
    customers, sites, values, place = pairs
    n, m = ends.shape
    keys = customers.astype(np.int64) * m + sites
    order = np.argsort(keys, kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    differing = again[values[order[again]] != values[order[again + 1]]]
    if len(differing):
        one, other = order[differing[0]], order[differing[0] + 1]
        pair = f"{quoted(ends.customers.ids[customers[one]])} to {quoted(ends.sites.ids[sites[one]])}"
        raise InputError(
            f"{place(other)}: the pair {pair} is given twice, here as {values[other]:.12g} "
            f"and as {values[one]:.12g} in {place(one)}.{one_of(len(differing), 'such pairs')}\nKeep one of the two."
        )
    if 2 * len(keys) >= n * m:  # then a matrix takes little more room than lists
        matrix = np.full((n, m), np.inf)
        matrix[customers, sites] = values
        return MatrixDistances(frozen(matrix))
    kept = np.delete(order, again + 1)
    lists = ListDistances.from_pairs(customers[kept], sites[kept], values[kept], (n, m))
    return ListDistances(frozen(lists.starts), frozen(lists.sites), frozen(lists.values), m)


def to_some_sites(distances: Distances, sites: Ints) -> Distances:
    part = distances.subset(np.arange(distances.shape[0]), sites)
    if isinstance(part, ListDistances):
        return ListDistances(frozen(part.starts), frozen(part.sites), frozen(part.values), len(sites))
    assert isinstance(part, MatrixDistances)
    return MatrixDistances(frozen(part.matrix))


def stand_in_among(name: str, distances: Distances) -> StandIn | None:
    assert isinstance(distances, ListDistances | MatrixDistances)
    values = distances.values if isinstance(distances, ListDistances) else distances.matrix
    return find_stand_in(name, values, sum(distances.shape))


def warn_of_missing_pairs(name: str, distances: Distances, customers: Places, sites: Places) -> None:
    """Missing pairs are forbidden, but some patterns of them are more likely an oversight."""
    if isinstance(distances, ListDistances):
        rows, columns = distances.customers(), distances.sites
        reached = np.bincount(columns, minlength=sites.count) > 0
        one_way = (rows > columns).any() != (rows < columns).any()
    else:
        assert isinstance(distances, MatrixDistances)
        allowed = np.isfinite(distances.matrix)
        reached = np.asarray(allowed.any(axis=0))
        one_way = sites is customers and np.triu(allowed, 1).any() != np.tril(allowed, -1).any()
    messages = []
    if not reached.all():
        unused = listed([sites.names[j] for j in np.flatnonzero(~reached).tolist()])
        messages.append(f"{name} has no distance to these sites, so they can serve nobody: {unused}.")
    if sites is customers:
        every = np.arange(sites.count)
        if np.isinf(distances.between(every, every)).all():
            messages.append(
                f"{name} has no distance from a place to itself, so no site can serve its own place. "
                "Add zeros if it may."
            )
        if one_way:
            messages.append(
                f"{name} gives each pair in one direction only, so the other is forbidden. Add it if it is allowed."
            )
    for message in messages:
        warnings.warn(message, InputWarning, 2)

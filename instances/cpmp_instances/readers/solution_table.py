"""A solution as a table of `customer,site`, and the ids by which a stored solution calls the places."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.errors import InputError, InputWarning, LeftOutSiteError
from cpmp_instances.instance import Instance
from cpmp_instances.labels import Column
from cpmp_instances.limits import MOST_PLACES
from cpmp_instances.options import Source
from cpmp_instances.readers.formats.sources import Input
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.ids import BY_JOIN, BY_ROW, Index, are_distinct, row_numbers
from cpmp_instances.readers.roles.numbers import Field, read_numbers
from cpmp_instances.readers.roles.pair_columns import MOST_CANDIDATES, choose_pair_columns
from cpmp_instances.readers.tables.cells import as_text
from cpmp_instances.readers.tables.column_names import KNOWN, could_be_key, plain
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, listed, quoted
from cpmp_instances.solution import Shares, Solution

ROUNDING = 1e-6
"""Shares that add up to within this of 1 were rounded when they were saved, and are scaled to add up to 1."""

_CURE = "Correct the id, or check that the solution belongs to this instance."
_OUR_HEADER = ["customer", "site", "distance", "demand"]


def read_assignment_table(path: Source, instance: Instance, encoding: str | None = None) -> Ints:
    """Each customer's site, by index; -1 for a customer that the table leaves out or gives no site."""
    return Solution.from_flows(instance.n, np.empty(0, np.int64), read_plan_table(path, instance, encoding)).assignment


def read_plan_table(path: Source, instance: Instance, encoding: str | None = None, *, as_start: bool = False) -> Shares:
    """The pairs in use. `as_start` leaves out, with a warning, the rows of sites that the instance no longer has."""
    reading = Reading("", {}, sheet_option="a file of that sheet alone", encoding=encoding, usual_sheet="assignments")
    table = Input(path, "assignments", reading).table(MOST_PLACES)
    customers, sites = _indexes(table, instance)
    nameless = table.header_row and not KNOWN & set(map(plain, table.header))
    if nameless and customers.share(table.header[:1]) and sites.share(table.header[1:2]):
        table = table.headless()
    ours = table.header[:4] == _OUR_HEADER
    columns = Columns(table, {"customer": "customer", "site": "site"} if ours else {}, "")
    choose_pair_columns(columns, customers, sites)
    who = _look_up(table, columns.chosen["customer"], customers)
    for row in np.flatnonzero(who < 0)[:1].tolist():
        column = columns.chosen["customer"]
        name = table.cell(row, column)
        raise customers.unknown(table.place(row, column), name, _cure(instance, "customer", name))
    where = _sites(table, columns.chosen["site"], sites, instance, as_start)
    fractions = _fractions(columns, who, where, instance)
    rows = np.flatnonzero((where >= 0) & (fractions > 0))
    pairs, pair_of_row = np.unique(who[rows].astype(np.int64) * instance.m + where[rows], return_inverse=True)
    return Shares(pairs // instance.m, pairs % instance.m, np.bincount(pair_of_row, fractions[rows]).astype(np.float64))


def stored_ids(instance: Instance, notes: Any) -> tuple[Sequence[str], Sequence[str]]:
    """The ids of the customers and of the sites in a result file that has these notes on its reading."""
    return _ids(instance, numbered=BY_ROW in str(notes) and BY_JOIN not in str(notes))


def warn_of_gone_sites(name: str, gone: Sequence[str]) -> None:
    message = f"{name} uses sites that the instance does not have: {listed(list(dict.fromkeys(gone)))}."
    warnings.warn(f"{message} Their customers are placed anew.", InputWarning, 2)


def left_out_site(place: str, site: str) -> LeftOutSiteError:
    return LeftOutSiteError(
        f"{place}: the site {quoted(site)} is left out of this instance.\n"
        "Give the options that the plan was made with: see --exclude, --site-where and --blank-capacity."
    )


def cure_for_name(instance: Instance, kind: str, name: str) -> str | None:
    """The advice where a plan gives a place's name for its id. None if no customer or site has that name."""
    labels, is_site = instance.labels, kind == "site"
    names, ids = (labels.site_names, instance.site_ids) if is_site else (labels.customer_names, instance.customer_ids)
    if names is None or name not in names:
        return None
    return (
        f"That is the name of the {kind} {quoted(ids[names.index(name)])}, and plans are joined by ids. "
        f"Write ids, or make the names' column the id with {'--site-column' if is_site else '--column'} id=NAME."
    )


def _cure(instance: Instance, kind: str, name: str) -> str:
    return cure_for_name(instance, kind, name) or _CURE


def _ids(instance: Instance, numbered: bool) -> tuple[Sequence[str], Sequence[str]]:
    kinds = instance.labels.numbered_before if numbered else ()
    return (
        row_numbers(instance.n) if "customer" in kinds else instance.customer_ids,
        row_numbers(instance.m) if "site" in kinds else instance.site_ids,
    )


def _indexes(table: Table, instance: Instance) -> tuple[Index, Index]:
    labels = instance.labels
    customers, sites = _ids(instance, numbered=_has_row_numbers(table, instance))
    if table.header[:4] != _OUR_HEADER:
        same = labels.customer_ids is labels.site_ids and labels.customer_columns is labels.site_columns
        if labels.customer_ids is None:
            customers = _key_column(table, labels.customer_columns, customers, "--column")
        if labels.site_ids is None:
            own = same and instance.n == instance.m
            sites = customers if own else _key_column(table, labels.site_columns, sites, "--site-column")
    return Index(customers, "customer", "the instance"), Index(sites, "site", "the instance")


def _has_row_numbers(table: Table, instance: Instance) -> bool:
    """Whether we wrote the plan when row numbers were the ids. It then lists the customers as 1, 2, 3 and so on."""
    if not instance.labels.numbered_before or table.header[:4] != _OUR_HEADER:
        return False
    if "customer" not in instance.labels.numbered_before:
        sites = table.distinct(1)
        return sites.issubset(row_numbers(instance.m)) and not sites.issubset(instance.site_ids)
    numbers = row_numbers(instance.n)
    if tuple(table.text(0)) != numbers or tuple(instance.customer_ids) == numbers:
        return False
    return bool(np.allclose(read_numbers(table, [Field(3, "demand")], "point")[0], instance.demands, rtol=ROUNDING))


def _key_column(table: Table, others: Mapping[str, Column], numbers: Sequence[str], option: str) -> Sequence[str]:
    """For places that go by row numbers: the column of their table that the plan calls them by, or else the numbers."""
    cells = {k: set(table.sample(k)) for k in range(min(len(table.header), MOST_CANDIDATES))}
    for title, column in list(others.items())[:MOST_CANDIDATES]:
        ids = tuple(map(as_text, column.tolist()))
        if ids == numbers or not are_distinct(ids):
            continue
        fitting = [k for k, used in cells.items() if used and used.issubset(ids)]
        alike = any(plain(table.header[k]) == plain(title) for k in fitting)
        if alike or (could_be_key(title) and any(not cells[k].issubset(numbers) for k in fitting)):
            return ids
        if fitting and set(ids) == set(numbers):
            message = f"{table.name} is taken to call the places by their row numbers, but the column {title} fits too."
            warnings.warn(f"{message} If that is meant, add {option} id={title}.", InputWarning, 2)
    return numbers


def _look_up(table: Table, column: int, ids: Index) -> Ints:
    cells = table.text(column)
    found = ids.find(cells)
    # The CSV output puts an apostrophe before an id that a spreadsheet would run.
    guarded = [row for row, cell in enumerate(cells) if cell.startswith("'")]
    bare = ids.find([cells[row][1:] for row in guarded])
    found[guarded] = np.where(bare >= 0, bare, found[guarded])
    return found


def _sites(table: Table, column: int, sites: Index, instance: Instance, as_start: bool) -> Ints:
    found, cells = _look_up(table, column, sites), table.text(column)
    unknown = [row for row in np.flatnonzero(found < 0).tolist() if cells[row]]
    left_out = set(instance.labels.left_out_sites)
    if unknown and as_start and (found.max() >= 0 or cells[unknown[0]] in left_out):
        warn_of_gone_sites(table.name, [cells[row] for row in unknown])
    elif unknown:
        place, name = table.place(unknown[0], column), cells[unknown[0]]
        if name in left_out:
            raise left_out_site(place, name)
        raise sites.unknown(place, name, _cure(instance, "site", name))
    return found


def _fractions(columns: Columns, who: Ints, where: Ints, instance: Instance) -> Floats:
    """What part of its customer each row holds: by a column of shares, or else of demands, or else all of it."""
    table = columns.table
    titles = {plain(table.header[k]): k for k in columns.free()}
    _, first, group = np.unique(who, return_index=True, return_inverse=True)
    first = first[group]
    differing = np.flatnonzero(where != where[first])
    fractions: Floats = (first == np.arange(len(who))).astype(np.float64)
    if "share" in titles and (instance.split or len(differing)):
        rows, column, whole = np.flatnonzero(where >= 0), titles["share"], np.ones(instance.n)
    elif "demand" in titles and len(differing) and instance.demands[who[differing]].all():
        rows, column, whole = np.flatnonzero(np.isin(who, who[differing])), titles["demand"], instance.demands
    elif len(differing):
        row = int(differing[0])
        raise InputError(
            f"{table.place(row, columns.chosen['site'])}: the customer {quoted(instance.customer_ids[who[row]])} "
            f"has another site in row {table.rows[first[row]]}.\n"
            "Keep one of the two rows, or divide the customer with a column called share, from 0 to 1."
        )
    else:
        return fractions
    fractions[rows] = read_numbers(table.take(rows), [Field(column, "share")], None)[0] / whole[who[rows]]
    totals = np.bincount(who, fractions * (where >= 0))[who]
    for row in np.flatnonzero(totals > 1 + ROUNDING)[-1:].tolist():
        raise InputError(
            f"{table.place(row, column)}: the rows of the customer {quoted(instance.customer_ids[who[row]])} add up to "
            f"{totals[row]:.4g} times that customer, from row {table.rows[first[row]]} on.\n"
            "Keep one of the rows, or give each its part."
        )
    return np.asarray(fractions / np.where(totals > 1 - ROUNDING, totals, 1.0))

"""A solution as a table of `customer,site`."""

from __future__ import annotations

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.limits import MOST_PLACES
from cpmp_instances.options import Source
from cpmp_instances.readers.formats.sources import Input
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.ids import Index
from cpmp_instances.readers.roles.pair_columns import choose_pair_columns
from cpmp_instances.readers.tables.column_names import KNOWN, plain
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, quoted

_CURE = "Correct the id, or check that the solution belongs to this instance."


def read_assignment_table(path: Source, instance: Instance, encoding: str | None = None) -> Ints:
    """Each customer's site, by index; -1 for a customer that the table leaves out or gives no site."""
    reading = Reading("", {}, sheet_option="a file of that sheet alone", encoding=encoding, usual_sheet="assignments")
    table = Input(path, "assignments", reading).table(MOST_PLACES)
    customers = Index(instance.customer_ids, "customer", "the instance")
    sites = Index(instance.site_ids, "site", "the instance")
    nameless = table.header_row and not KNOWN & set(map(plain, table.header))
    if nameless and customers.share(table.header[:1]) and sites.share(table.header[1:2]):
        table = table.headless()
    columns = Columns(table, {}, "")
    choose_pair_columns(columns, customers, sites)
    who = _indices(table, columns.chosen["customer"], customers, may_be_empty=False)
    where = _indices(table, columns.chosen["site"], sites, may_be_empty=True)
    assignment = np.full(instance.n, -1, np.int64)
    assignment[who[::-1]] = where[::-1]
    for row in np.flatnonzero(assignment[who] != where)[:1].tolist():
        first = table.rows[np.argmax(who == who[row])]
        raise InputError(
            f"{table.place(row, columns.chosen['site'])}: the customer {quoted(instance.customer_ids[who[row]])} "
            f"has another site in row {first}.\nKeep one of the two rows."
        )
    return assignment


def _indices(table: Table, column: int, ids: Index, may_be_empty: bool) -> Ints:
    cells = table.text(column)
    found = ids.find(cells)
    # The CSV output puts an apostrophe before an id that a spreadsheet would run.
    guarded = [row for row, cell in enumerate(cells) if cell.startswith("'")]
    bare = ids.find([cells[row][1:] for row in guarded])
    found[guarded] = np.where(bare >= 0, bare, found[guarded])
    for row in np.flatnonzero(found < 0).tolist():
        if cells[row] or not may_be_empty:
            raise ids.unknown(table.place(row, column), cells[row], _CURE)
    return found

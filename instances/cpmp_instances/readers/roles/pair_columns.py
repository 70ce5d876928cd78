"""Which column of a table of pairs holds the customers, and which the sites."""

from __future__ import annotations

from itertools import product

from cpmp_instances.errors import InputError
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.ids import Index
from cpmp_instances.readers.tables.column_names import USUAL, could_be, plain

MOST_CANDIDATES = 40
"""The ids are looked for in this many columns from the left."""


def choose_pair_columns(columns: Columns, customers: Index, sites: Index) -> None:
    """Judge by the ids that the columns hold, and by their names where the ids cannot tell."""
    table = columns.table
    free = [k for k in columns.free()[:MOST_CANDIDATES] if table.header[k] or not any(table.header)]
    free = [k for k in free if not could_be("distance", table.header[k])]
    if not any(table.header):
        free = free[:2]
    samples = {k: table.sample(k) for k in [*free, *columns.chosen.values()]}

    def candidates(role: str, ids: Index, end: str) -> dict[int, tuple[float, float]]:
        """For each column, how well its ids fit and how well its name does."""
        if role in columns.chosen:
            return {columns.chosen[role]: (1.0, 1.0)}
        fits = {k: (ids.share(samples[k]), float(plain(table.header[k]) in USUAL[end])) for k in free}
        called = [k for k in free if plain(table.header[k]) in USUAL[role]]
        certain = [k for k in called if fits[k][0] > 0.5 or max(fits.values())[0] <= 0.5]
        return {k: (fits[k][0], 1.0) for k in certain} or fits

    left, right = candidates("customer", customers, "from"), candidates("site", sites, "to")
    scores = {
        (c, s): (round(left[c][0] + right[s][0], 9), left[c][1] + right[s][1])
        for c, s in product(left, right)
        if c != s
    }
    top = max(scores.values(), default=(0.0, 0.0))
    if top == (0.0, 0.0):
        origins = " and ".join(dict.fromkeys((customers.origin, sites.origin)))
        raise InputError(
            f"{table.name}: the columns {table.titles()} do not hold the ids of {origins}, "
            f"such as {customers.ids[0]} and {sites.ids[0]}.\n{_cure(columns)}"
        )
    best = [pair for pair, score in scores.items() if score == top]
    if len(best) > 1 and customers.ids is not sites.ids:
        # Every customer needs a row, so theirs is the column with the most distinct ids.
        variety = {c: len(set(table.text(c))) for c, _ in best}
        best = [pair for pair in best if variety[pair[0]] == max(variety.values())]
    in_order = len(best) == 2 and best[0] == best[1][::-1] and (customers.ids is sites.ids or not any(table.header))
    if len(best) > 1 and not in_order and top[0] > 1:
        tied = sorted({k for pair in best for k in pair})
        raise InputError(
            f"{table.name}: any of {table.titles(tied)} could hold the customers or the sites.\n{_cure(columns)}"
        )
    columns.chosen["customer"], columns.chosen["site"] = best[0]


def _cure(columns: Columns) -> str:
    if not columns.option:
        return "Call the two columns customer and site, and write the ids as the instance has them."
    return f"Name the columns with {columns.option} customer=NAME and site=NAME, and write the ids alike in all files."

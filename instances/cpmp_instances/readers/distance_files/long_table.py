"""Distances as a row for each pair."""

from __future__ import annotations

import numpy as np

from cpmp_instances.readers.distance_files.pairs import CURE, Ends, Pairs, refuse_no_rows, refuse_short_rows
from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.numbers import Field, read_numbers
from cpmp_instances.readers.roles.pair_columns import choose_pair_columns
from cpmp_instances.readers.roles.places import Measured
from cpmp_instances.readers.tables.column_names import could_be_key, is_ranking, looks_like_cost, unit_in
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table, looks_numeric


def read_long_table(table: Table, reading: Reading, ends: Ends) -> Measured:
    known = ends.knows(table.header)
    if not reading.named and table.header_row and known.sum() > 1 and (known[0] or looks_numeric(table.header[0])):
        table = table.headless()
    refuse_no_rows(table)
    columns = Columns(table, reading.named, reading.option)
    choose_pair_columns(columns, ends.customers, ends.sites)
    column, site_column = _distance_column(columns), columns.chosen["site"]
    if table.short_row and column == len(table.header) - 1:
        refuse_short_rows(table)
    customers = ends.customers.read(table, columns.chosen["customer"], CURE)
    sites = ends.sites.look_up(table, site_column)
    field = Field(column, "distance", columns.cure("distance"), np.inf, reading.no_route)
    (values,) = read_numbers(table, [field], reading.decimal)
    pairs = Pairs(customers, sites, values, lambda at: table.place(at, column))
    if sites.min() < 0:
        unknown = np.flatnonzero(sites < 0)
        names = table.take(unknown).text(site_column)
        ends.excuse_sites(table.name, pairs, names, lambda k: table.place(unknown[k], site_column))
    columns.warn_of_other_costs("distance")
    return Measured(ends.distances(pairs), unit_in(table.header[column]), (columns.note(),))


def _distance_column(columns: Columns) -> int:
    header = columns.table.header
    if columns.find("distance") is None:
        rest = [k for k in columns.free() if header[k] or not any(header)]
        rest = rest if len(rest) == 1 else columns.numeric(rest)
        if len(rest) > 1:  # ArcGIS numbers and ranks the rows
            rest = [k for k in rest if not (could_be_key(header[k]) or is_ranking(header[k]))]
            rest = rest if all(looks_like_cost(header[k]) for k in rest) else []
        if len(rest) != 1:
            raise columns.missing("distance")
        columns.chosen["distance"] = rest[0]
    return columns.chosen["distance"]

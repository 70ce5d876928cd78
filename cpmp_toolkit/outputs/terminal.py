"""The summary. Plain text, so no id is ever taken for markup."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len

from cpmp_toolkit.outputs.words import (
    Fact,
    findings,
    how_read,
    numbers,
    printable,
    problem_in_words,
    search_in_words,
    with_unit,
)
from cpmp_toolkit.results.figures import Columns, Plan
from cpmp_toolkit.results.result import Result

MOST_SITES_LISTED = 30
"""A longer list would push the status off the screen."""
SITES_AT_EACH_END = 5


def summary(result: Result) -> str:
    """How the input was read, what was found, and each open site's load. It does not end in a line break."""
    plan = Plan(result)
    facts = [Fact("Problem", problem_in_words(result)), *how_read(result.instance)]
    facts += [Fact("Search", search_in_words(result)), *findings(plan)]
    facts += [Fact("" if k else "Reason", line) for k, line in enumerate(result.reason.splitlines())]
    lines = fact_lines(facts)
    return "\n".join(lines if result.objective is None else [*lines, "", *_site_lines(plan)])


def fact_lines(facts: Sequence[Fact]) -> list[str]:
    width = max((len(fact.name) for fact in facts), default=0)
    return [f"{fact.name:{width}}  {printable(fact.text)}" for fact in facts if fact.text]


def _site_lines(plan: Plan) -> list[str]:
    if plan.p <= MOST_SITES_LISTED:
        return _site_table(plan.sites, plan.instance.labels.unit)
    order = np.lexsort((-plan.sites["load"], -np.nan_to_num(plan.sites["use"]))).tolist()
    ends = order[:SITES_AT_EACH_END] + order[-SITES_AT_EACH_END:]
    lines = _site_table({name: column[ends] for name, column in plan.sites.items()}, plan.instance.labels.unit)
    left_out = f"... {plan.p - len(ends):,} more, from fullest to emptiest; an .xlsx or .html output lists them all"
    lines.insert(1 + SITES_AT_EACH_END, left_out)
    return lines


def _site_table(sites: Columns, unit: str) -> list[str]:
    columns = {
        "Open site": [printable(name) for name in sites["site"]],
        "Customers": numbers(sites["customers"]),
        "Load": numbers(sites["load"]),
        "Capacity": ["no limit" if text == "-" else text for text in numbers(sites["capacity"])],
        "Use": ["-" if math.isnan(use) else f"{use:.1%}" for use in sites["use"]],
        with_unit("Mean", unit): numbers(sites["mean_distance"]),
        with_unit("Longest", unit): numbers(sites["longest_distance"]),
    }
    return aligned([list(columns), *zip(*columns.values(), strict=True)])


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """The first columns flush left and the others flush right, by their width on a screen."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(k: int, cell: str) -> str:
        room = " " * (widths[k] - cell_len(cell))
        return cell + room if k < text_columns else room + cell

    return ["  ".join(padded(k, cell) for k, cell in enumerate(row)).rstrip() for row in rows]

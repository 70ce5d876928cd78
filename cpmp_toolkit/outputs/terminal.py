"""Lays out the summaries that the commands print. They are plain text, so no id is ever taken for markup."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len

from cpmp_toolkit.outputs import words
from cpmp_toolkit.outputs.comparison_words import comparison_facts, comparison_rows, verdict
from cpmp_toolkit.outputs.words import Fact, numbers, printable, with_unit
from cpmp_toolkit.results.comparison import Comparison, comparison_of
from cpmp_toolkit.results.figures import Plan
from cpmp_toolkit.results.reach import Within, within_distances
from cpmp_toolkit.results.result import Result
from cpmp_toolkit.results.solution_input import Given

MOST_SITES_LISTED = 30
"""A longer list would push the status off the screen."""
SITES_AT_EACH_END = 5


def summary(result: Result, *, title: str | None = None, within: Within = (), baseline: Given | None = None) -> str:
    """The headline, how the input was read, what was found, and each open site's load. It ends in no line break."""
    plan = Plan(result)
    facts = [Fact("Problem", words.problem_in_words(result)), *words.how_read(result.instance)]
    facts += [Fact("Search", words.search_in_words(result)), *words.findings(plan)]
    reason = [Fact("" if k else "Reason", line) for k, line in enumerate(result.reason.splitlines())]
    if result.objective is None:
        return paragraphs(titled(title), fact_lines(facts + reason))
    distances = within_distances(plan, within)
    facts += [*words.reach_facts(plan, distances), *words.exceptions(plan), *reason]
    text = paragraphs(
        [*titled(title), printable(words.opening(plan, distances)), words.proof(result)],
        fact_lines(facts),
        _site_lines(plan),
    )
    if baseline is None:
        return text
    return f"{text}\n\n{comparison_summary(comparison_of(plan, baseline, distances))}"


def comparison_summary(comparison: Comparison, title: str | None = None) -> str:
    rows = [("", "Before", "After", "Change"), *comparison_rows(comparison)]
    return paragraphs(
        [*titled(title), printable(verdict(comparison))],
        aligned([[printable(cell) for cell in row] for row in rows]),
        fact_lines(comparison_facts(comparison)),
    )


def titled(title: str | None) -> list[str]:
    return [printable(title)] if title else []


def paragraphs(*parts: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def fact_lines(facts: Sequence[Fact]) -> list[str]:
    width = max((len(printable(fact.name)) for fact in facts), default=0)
    return [f"{printable(fact.name):{width}}  {printable(fact.text)}" for fact in facts if fact.text]


def _site_lines(plan: Plan) -> list[str]:
    if plan.p <= MOST_SITES_LISTED:
        return _site_table(plan, list(range(plan.p)))
    order = np.lexsort((-plan.sites["load"], -np.nan_to_num(plan.sites["use"]), -plan.overloads)).tolist()
    ends = order[:SITES_AT_EACH_END] + order[-SITES_AT_EACH_END:]
    lines = _site_table(plan, ends)
    left_out = f"... {plan.p - len(ends):,} more, from fullest to emptiest; an .xlsx or .html output lists them all"
    lines.insert(1 + SITES_AT_EACH_END, left_out)
    return lines


def _site_table(plan: Plan, slots: list[int]) -> list[str]:
    sites, unit = {name: column[slots] for name, column in plan.sites.items()}, plan.instance.labels.unit
    columns = {"Open site": [printable(site) for site in sites["site"]]}
    if named := bool((plan.site_names != plan.sites["site"]).any()):
        columns["Name"] = [printable(name) for name in plan.site_names[slots]]
    columns |= {
        "Customers": numbers(sites["customers"]),
        "Load": numbers(sites["load"]),
        "Capacity": ["no limit" if text == "-" else text for text in numbers(sites["capacity"])],
        "Use": ["-" if math.isnan(use) else f"{use:.1%}" for use in sites["use"]],
        with_unit("Mean", unit): numbers(sites["mean_distance"]),
        with_unit("Longest", unit): numbers(sites["longest_distance"]),
    }
    if plan.overloads.any():
        columns["Overload"] = numbers(np.where(plan.overloads > 0, plan.overloads, np.nan)[slots])
    return table_lines(columns, text_columns=1 + named)


def table_lines(columns: dict[str, list[str]], text_columns: int = 1) -> list[str]:
    return aligned([[printable(name) for name in columns], *zip(*columns.values(), strict=True)], text_columns)


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """The first columns flush left and the others flush right, by their width on a screen."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(k: int, cell: str) -> str:
        room = " " * (widths[k] - cell_len(cell))
        return cell + room if k < text_columns else room + cell

    return ["  ".join(padded(k, cell) for k, cell in enumerate(row)).rstrip() for row in rows]

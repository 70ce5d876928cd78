"""The Best and Avg table, as text, Markdown and CSV."""

from __future__ import annotations

import csv
import io
import re
import statistics
from collections.abc import Iterator

from cpmp_toolkit.benching.results import BenchResult, Row
from cpmp_toolkit.outputs.tables.csv_file import guarded
from cpmp_toolkit.outputs.terminal import aligned
from cpmp_toolkit.outputs.words import counted, number, printable

NOTHING = "-"


def protocol_in_words(result: BenchResult) -> str:
    limits = [] if result.iterations is None else [counted(result.iterations, "iteration")]
    if result.time_limit is not None:
        limits.append(f"{result.time_limit:g} s")
    return f"{counted(result.trials, 'trial')} of {' or '.join(limits) or 'p seconds'}, on one thread each"


def as_text(result: BenchResult) -> str:
    """The table for the terminal, with no line break at its end."""
    return "\n".join([_caption(result), "", *aligned(_cells(result), text_columns=2), "", *_notes(result)]).rstrip()


def as_markdown(result: BenchResult) -> str:
    header, *body = ([_escaped(cell) for cell in row] for row in _cells(result))
    rule = ["---", "---", *["---:"] * (len(header) - 2)]
    table = [f"| {' | '.join(row)} |" for row in (header, rule, *body)]
    notes = [f"- {_escaped(note)}" for note in _notes(result)]
    return "\n".join([_caption(result), "", *table, "", *notes]).rstrip() + "\n"


def as_csv(result: BenchResult) -> str:
    """A row for each instance and method, with every digit."""
    rows = [_figures(row) for row in result.rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _figures(row: Row) -> dict[str, object]:
    method, _, local_search = row.method.partition(" ")
    return {
        "instance": guarded(row.instance),
        "n": row.n,
        "p": row.p,
        "method": method,
        "local_search": local_search,
        "reference": row.reference and row.reference.value,
        "reference_kind": row.reference and row.reference.kind,
        "reference_source": row.reference and row.reference.source,
        "trials": len(row.trials),
        "solved": len(row.objectives),
        "reached_reference": sum(gap <= 0 for gap in row.gaps),
        "proven": sum(trial.status == "optimal" for trial in row.trials),
        "best_objective": min(row.objectives, default=None),
        "average_objective": statistics.fmean(row.objectives) if row.objectives else None,
        "best_gap_percent": row.best_gap,
        "average_gap_percent": row.average_gap,
        "gap_standard_deviation": row.spread,
        "average_seconds": statistics.fmean(trial.seconds for trial in row.trials) if row.trials else None,
    }


def _caption(result: BenchResult) -> str:
    spread = " (standard deviation)" if result.trials > 1 else ""
    return f"Gap to the reference in percent: Best / Avg{spread} of {protocol_in_words(result)}."


def _cells(result: BenchResult) -> list[list[str]]:
    lines: dict[str, list[str]] = {}
    for row in result.rows:
        if row.instance not in lines:
            kind = "infeasible" if row.instance in result.infeasible else "none found"
            value = NOTHING
            if row.reference is not None:
                kind, value = row.reference.kind, number(row.reference.value)
            lines[row.instance] = [printable(row.instance), kind, value, str(row.n), str(row.p)]
        lines[row.instance].append(_cell(row, result.trials))
    means = [result.mean_gaps(method) for method in result.methods]
    last = ["mean", "", "", "", "", *(NOTHING if mean is None else _pair(*mean) for mean in means)]
    header = ["instance", "reference", "value", "n", "p", *result.methods]
    return [header, *lines.values(), *([last] if len(lines) > 1 else [])]


def _cell(row: Row, trials: int) -> str:
    if row.best_gap is None or row.average_gap is None:
        return NOTHING
    spread = "" if row.spread is None else f" ({row.spread:.2f})"
    short = f" [{len(row.gaps)} of {trials}]" if len(row.gaps) < trials else ""
    return _pair(row.best_gap, row.average_gap) + spread + short


def _pair(best: float, average: float) -> str:
    return f"{best:.2f} / {average:.2f}"


def _notes(result: BenchResult) -> Iterator[str]:
    known = [row for row in result.rows if row.reference is not None and row.reference.known]
    if sources := dict.fromkeys(row.reference.source for row in known if row.reference):
        yield f"Known values: {'; '.join(sources)}."
    if any(gap < 0 for row in known for gap in row.gaps):
        yield "A gap below zero beats the known value. That is a new record only if it holds with --self-assign."
    if any(row.reference and not row.reference.known and not row.reference.proven for row in result.rows):
        yield "Where the best found is not proven, the gaps to the optimum may be larger. Raise --reference-time-limit."
    for name, reason in result.infeasible.items():
        yield printable(f"{name} is infeasible. {' '.join(reason.splitlines())}")
    asked = result.trials * len(result.rows)
    if unsolved := sum(trial.status == "unknown" for row in result.rows for trial in row.trials):
        yield f"{unsolved} of the {asked} trials found no solution, and are left out of the gaps."
    if missing := asked - sum(len(row.trials) for row in result.rows):
        yield f"Incomplete: {missing} of the {asked} trials are missing."


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]$&~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)

"""The outputs of an outage: its ranking as a table, or the report of the plan with the outage at its head."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from cpmp_toolkit.outputs.atomic import PathLike, replacing
from cpmp_toolkit.outputs.batch import Batch, write_each
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.formats import write_report
from cpmp_toolkit.outputs.report_options import PLAIN, ReportOptions
from cpmp_toolkit.outputs.tables.csv_file import write_columns
from cpmp_toolkit.outputs.tables.json_file import as_rows, write_json
from cpmp_toolkit.results.outage import Outage

OUTAGE_FORMAT = 1


def write_outages(outage: Outage, paths: Iterable[PathLike], options: ReportOptions = PLAIN) -> Batch:
    return write_each(paths, lambda path: write_outage(outage, path, options))


def write_outage(outage: Outage, path: PathLike, options: ReportOptions = PLAIN) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".json"):
        write_report(Report(outage.plan.result, options, outage), path)
        return
    with replacing(path) as draft:
        if suffix == ".csv":
            write_columns(draft, outage.sites)
        else:
            write_json(
                draft, {"format": OUTAGE_FORMAT, "outage": as_rows(outage.sites), "moves": as_rows(outage.moves)}
            )

"""The page of a sweep over p."""

from __future__ import annotations

from pathlib import Path

from cpmp_toolkit.outputs.content.sweep import Sweep
from cpmp_toolkit.outputs.page.frame import listed, write_page
from cpmp_toolkit.outputs.page.table_data import short, table_data
from cpmp_toolkit.outputs.sweep_table import reasons
from cpmp_toolkit.outputs.words import how_read


def write(sweep: Sweep, path: Path) -> None:
    p = sweep.columns["p"]
    data = {
        "p": p.tolist(),
        "infeasible": p[sweep.columns["status"] == "infeasible"].tolist(),
        "curves": [curve._asdict() | {"values": short(curve.values)} for curve in sweep.curves],
        "tables": {"rows": table_data(sweep.steps, len(p)), "proofs": table_data(sweep.proofs, len(p))},
    }
    parts = {"reasons": listed(reasons(sweep.results)), "input": listed(how_read(sweep.results[0].instance))}
    write_page(path, "sweep", sweep.title, parts, data)

"""What the page and the picture of a sweep over p show: curves of what people get, and what each step changes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_toolkit.outputs.content.tables import Column, Table
from cpmp_toolkit.outputs.report_options import ReportOptions
from cpmp_toolkit.outputs.sweep_table import sweep_columns, sweep_curves
from cpmp_toolkit.outputs.words import objective_unit, with_unit
from cpmp_toolkit.results.result import Result


class Curve(NamedTuple):
    name: str
    title: str
    values: Floats


class Sweep:
    def __init__(self, results: Sequence[Result], options: ReportOptions) -> None:
        self.results, self.title = results, options.title or "How many sites?"
        self.columns = columns = sweep_columns(results, options.within)
        self.curves = [
            Curve(name, f"{title} (%)", 100 * columns[name])
            if name == "share_within"
            else Curve(name, title, columns[name])
            for name, title in sweep_curves(results, options.within).items()
        ]

    @property
    def steps(self) -> Table:
        columns = [Column("Sites", self.columns["p"]), *(Column(curve.title, curve.values) for curve in self.curves)]
        columns += [
            Column(title, self.columns[name], "text")
            for name, title in (("sites_added", "Adds"), ("sites_dropped", "Drops"))
        ]
        return Table(columns)

    @property
    def proofs(self) -> Table:
        """What is left of a gap after a proof is rounding, and is not shown."""
        columns, unit = self.columns, objective_unit(self.results[0].instance)
        return Table(
            [
                Column("Sites", columns["p"]),
                Column("Status", columns["status"], "text"),
                Column(with_unit("Objective", unit), columns["objective"]),
                Column("Proven gap (%)", np.where(columns["status"] == "optimal", 0.0, columns["gap_percent"])),
            ]
        )

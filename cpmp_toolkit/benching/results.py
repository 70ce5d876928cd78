"""What `bench` returns."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass, field
from functools import cached_property

from cpmp_toolkit.benching.references import Reference
from cpmp_toolkit.benching.trials import Trial


@dataclass(frozen=True)
class Row:
    """The trials of one method on one instance. The gaps are percentages, over the trials that found a solution."""

    instance: str
    n: int
    p: int
    reference: Reference | None
    method: str
    """With its local search, if it has one: "ga kns-kms"."""
    trials: tuple[Trial, ...] = field(repr=False)

    @cached_property
    def objectives(self) -> list[float]:
        return [trial.objective for trial in self.trials if trial.objective is not None]

    @cached_property
    def gaps(self) -> list[float]:
        return [] if self.reference is None else [self.reference.gap_percent(value) for value in self.objectives]

    @property
    def best_gap(self) -> float | None:
        return min(self.gaps, default=None)

    @property
    def average_gap(self) -> float | None:
        return statistics.fmean(self.gaps) if self.gaps else None

    @property
    def spread(self) -> float | None:
        """The sample standard deviation of the gaps."""
        return None if len(self.gaps) < 2 or math.inf in self.gaps else statistics.stdev(self.gaps)


@dataclass(frozen=True, kw_only=True)
class BenchResult:
    """A row for each instance and method, in the order given."""

    rows: tuple[Row, ...]
    trials: int
    """How many were asked for in each row."""
    time_limit: float | None
    iterations: int | None
    """If both limits are None, a trial had p seconds."""
    stopped_by: str
    """"finished", "interrupt" or "scheduler lost"."""
    infeasible: dict[str, str]
    """The instances that are proven to have no solution, each with the reason."""
    failures: tuple[str, ...]
    """A line for each trial that gave no answer and each file that could not be written."""

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(row.method for row in self.rows))

    @property
    def complete(self) -> bool:
        """Whether every trial ran and found a solution."""
        return all(len(row.objectives) == self.trials for row in self.rows)

    def mean_gaps(self, method: str) -> tuple[float, float] | None:
        """Best and average gap, each averaged over the instances; None unless every feasible instance has them."""
        gaps = [row.gaps for row in self.rows if row.method == method and row.instance not in self.infeasible]
        if not gaps or not all(gaps):
            return None
        return statistics.fmean(map(min, gaps)), statistics.fmean(map(statistics.fmean, gaps))

    def summary(self) -> str:
        """The table that `cpmp bench` prints."""
        from cpmp_toolkit.benching.tables import as_text

        return as_text(self)

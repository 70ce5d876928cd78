"""The value that an instance's gaps are measured from. No solver ever sees it."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from cpmp_instances.fingerprint import fingerprint
from cpmp_instances.instance import Instance
from cpmp_toolkit.benching.trials import Trial
from cpmp_toolkit.results.result import OPTIMALITY_TOLERANCE

KNOWN_VALUES = Path(__file__).with_name("known_values.csv")
PUBLISHED_ROUNDING = 0.005
"""Published values have two decimals."""
SUM_ROUNDING = 1e-12
"""As a share: what adding the same costs in another order can change."""
MOST_RATIO = 1e100
"""An objective further above its reference has an infinite gap, so that no mean of gaps overflows."""


@dataclass(frozen=True)
class Reference:
    value: float
    known: bool
    """Whether it was published, as against computed in this bench."""
    proven: bool
    source: str

    @property
    def kind(self) -> str:
        if self.known:
            return "known optimum" if self.proven else "best known, not proven"
        return "computed optimum" if self.proven else "best found, not proven"

    def gap_percent(self, objective: float) -> float:
        """The paper's gap, 100 × (f − f*) / f*. It is zero where the two differ by rounding alone."""
        if abs(objective - self.value) <= (PUBLISHED_ROUNDING if self.known else SUM_ROUNDING * self.value):
            return 0.0
        return 100 * (objective - self.value) / self.value if objective < MOST_RATIO * self.value else math.inf


def known_reference(instance: Instance) -> Reference | None:
    """Published values are all reached with self-assignment, so they serve with it and without it."""
    row = _known_values().get(fingerprint(replace(instance, own_customers=np.full(instance.m, -1))))
    if row is None or (instance.self_assign and not np.array_equal(instance.own_customers, np.arange(instance.m))):
        return None
    proven = row["proven"] == "yes" or (row["proven"] == "self-assigned" and instance.self_assign)
    return Reference(float(row["value"]), known=True, proven=proven, source=row["source"])


def computed_reference(trials: Iterable[Trial]) -> Reference | None:
    """The best objective of any of the trials, proven if the best of their bounds meets it."""
    trials = list(trials)
    value = min((trial.objective for trial in trials if trial.objective is not None), default=None)
    if value is None:
        return None
    bound = max(trial.lower_bound or 0.0 for trial in trials)
    return Reference(value, known=False, proven=abs(value - bound) <= OPTIMALITY_TOLERANCE * value, source="this bench")


@cache
def _known_values() -> dict[str, dict[str, str]]:
    with KNOWN_VALUES.open(encoding="utf-8", newline="") as file:
        return {row["fingerprint"]: row for row in csv.DictReader(file)}

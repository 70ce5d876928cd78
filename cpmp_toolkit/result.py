"""What `solve` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from cpmp_instances.arrays import Ints
from cpmp_instances.instance import Instance

OPTIMALITY_TOLERANCE = 1e-6
"""A solution is optimal if a lower bound is within this share of its objective."""

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Progress(NamedTuple):
    """The best objective and lower bound at one moment of a search."""

    seconds: float
    objective: float | None
    lower_bound: float | None


def gap_percent(objective: float | None, lower_bound: float | None) -> float | None:
    """The proven gap, as a share of the objective. No cost is negative, so an objective of zero has none."""
    if objective == 0:
        return 0.0
    if objective is None or lower_bound is None or math.isinf(objective):
        return None
    return max(0.0, 100 * (objective - lower_bound) / objective)


@dataclass(frozen=True, eq=False)
class Result:
    """A checked answer. Without a solution, `objective` is None and the two arrays are empty."""

    instance: Instance = field(repr=False)
    status: Status
    objective: float | None
    lower_bound: float | None
    seconds: float
    open_sites: Ints = field(repr=False)
    assignment: Ints = field(repr=False)
    method: str = ""
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    stopped_by: str = ""
    iterations: int = 0
    reason: str = ""
    """Why there is no solution, in the user's own numbers."""
    history: tuple[Progress, ...] = field(default=(), repr=False)

    @property
    def gap_percent(self) -> float | None:
        return gap_percent(self.objective, self.lower_bound)

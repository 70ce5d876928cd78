"""What `solve` returns."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from cpmp_instances.arrays import Ints
from cpmp_instances.check import ObjectiveParts, Violation, check_solution
from cpmp_instances.instance import Instance
from cpmp_instances.solution import NO_SHARES, Shares, Solution

OPTIMALITY_TOLERANCE = 1e-6
"""A solution is optimal if a lower bound is within this share of its objective."""

Status = Literal["optimal", "feasible", "infeasible", "unknown", "broken"]
"""A "broken" plan breaks a rule of its instance. It can be loaded, compared and reported, but no solve returns one."""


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


def is_proven(objective: float | None, lower_bound: float | None) -> bool:
    """Whether the bound shows the objective to be optimal."""
    gap = gap_percent(objective, lower_bound)
    return gap is not None and gap <= 100 * OPTIMALITY_TOLERANCE


def contradicts(objective: float, lower_bound: float | None) -> bool:
    """Whether the bound is further above a feasible solution than rounding can explain."""
    return lower_bound is not None and 0 < objective * (1 + OPTIMALITY_TOLERANCE) < lower_bound


def judge(objective: float, lower_bound: float | None) -> tuple[Status, float | None]:
    """The status of a feasible solution, and the bound that may be reported with it."""
    if objective == 0:
        return "optimal", 0.0
    if lower_bound is None or contradicts(objective, lower_bound):
        return "feasible", None
    return "optimal" if is_proven(objective, lower_bound) else "feasible", min(lower_bound, objective)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A checked answer. Without a solution, `objective` is None and the two arrays are empty."""

    instance: Instance = field(repr=False)
    status: Status
    objective: float | None
    lower_bound: float | None
    seconds: float
    open_sites: Ints = field(repr=False)
    assignment: Ints = field(repr=False)
    """For each customer the site with its largest share, or -1 if none of it is served."""
    method: str = ""
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    stopped_by: str = ""
    iterations: int = 0
    reason: str = ""
    """Why there is no solution, in the user's own numbers."""
    history: tuple[Progress, ...] = field(default=(), repr=False)
    shares: Shares = field(default=NO_SHARES, repr=False)
    """The customers who are divided or served in part, with a row for each of their sites."""
    violations: tuple[Violation, ...] = field(default=(), repr=False)
    """The rules that a broken plan breaks."""
    fewest_proven: bool | None = None
    """With `-p least`, whether fewer sites were proven not to do. Otherwise None."""
    fewest_bound: int | None = None
    """With `-p least`, the number of sites that it is proven to take at least."""

    @property
    def solution(self) -> Solution:
        """The open sites and the assignment, with the shares."""
        return Solution(self.open_sites, self.assignment).with_shares(self.shares)

    @cached_property
    def objective_parts(self) -> ObjectiveParts | None:
        """The terms of the objective: `distance`, `unserved` and `opening`."""
        if self.objective is None:
            return None
        if not self.instance.has_variants:  # spares looking up the distances again
            return ObjectiveParts(self.objective)
        return check_solution(self.instance, self.solution).objective_parts

    @property
    def gap_percent(self) -> float | None:
        return gap_percent(self.objective, self.lower_bound)

    def summary(self, *, title: str | None = None, within: Any = (), baseline: Any = None) -> str:
        """The text that `cpmp solve` prints."""
        from cpmp_toolkit.outputs.terminal import summary

        return summary(self, title=title, within=within, baseline=baseline)

    def plot(
        self,
        ax: Any = None,
        *,
        title: str | None = None,
        within: Any = (),
        background: Any = None,
        colour_by: str | None = None,
    ) -> Any:
        """Draw the map with matplotlib, on these axes or on new ones."""
        from cpmp_toolkit.outputs.formats import plot

        return plot(self, ax, title=title, within=within, background=background, colour_by=colour_by)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        basemap: bool = False,
        title: str | None = None,
        within: Any = (),
        background: Any = None,
        tiles: str | None = None,
        baseline: Any = None,
        colour_by: str | None = None,
    ) -> None:
        """Write a file, whole or not at all. The extension picks the format; the keywords are those of `solve`."""
        from cpmp_toolkit.outputs.formats import save

        save(
            self,
            Path(path),
            basemap=basemap,
            title=title,
            within=within,
            background=background,
            tiles=tiles,
            baseline=baseline,
            colour_by=colour_by,
        )

    def to_json(self) -> str:
        """The text of the result file."""
        from cpmp_toolkit.results.result_file import to_json

        return to_json(self)


def with_fewest(result: Result, fewest_bound: int) -> Result:
    """With `-p least`, a plan is optimal only if no fewer sites will do. Any other result is returned as it is."""
    if result.instance.p_rule != "least" or result.objective is None:
        return result
    fewest_bound = max(1, fewest_bound, int(result.instance.required.sum()))
    proven = len(result.open_sites) <= fewest_bound
    status = result.status if proven else "feasible"
    return replace(result, status=status, fewest_proven=proven, fewest_bound=fewest_bound)

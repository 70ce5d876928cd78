"""Judging a solution from anywhere: is it feasible, and is it optimal?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from cpmp_instances.check import Verdict, amount, check_solution
from cpmp_instances.errors import InputError, LeftOutSiteError
from cpmp_instances.instance import Instance
from cpmp_toolkit.outputs.atomic import Paths
from cpmp_toolkit.outputs.words import printable
from cpmp_toolkit.results.any_plan import as_baseline
from cpmp_toolkit.results.excluded_sites import exclusions_broken, with_every_site
from cpmp_toolkit.results.result import OPTIMALITY_TOLERANCE, Progress, Result, gap_percent, is_proven
from cpmp_toolkit.results.solution_input import Given, as_solution, require_instance


@dataclass(frozen=True)
class Verification(Verdict):
    """The recomputed objective and every broken rule; after `optimal=True`, what the search for a proof found."""

    result: Result | None = None
    """What the method `exact` found, started from the solution. It holds the better solution, if there is one."""
    open_count: int = 0
    """How many sites the solution opens."""

    @property
    def lower_bound(self) -> float | None:
        return None if self.result is None else self.result.lower_bound

    @property
    def gap_percent(self) -> float | None:
        """How far above the optimum the solution can be at worst."""
        return gap_percent(self.objective, self.lower_bound) if self.feasible else None

    @property
    def optimal(self) -> bool:
        """Whether the solution is proven optimal."""
        return self.feasible and is_proven(self.objective, self.lower_bound) and not self._count_lines()

    def summary(self) -> str:
        """The text that `cpmp verify` prints."""
        if self.feasible:
            return "\n".join(
                [f"Feasible. The objective is {amount(self.objective)}{self._parts()}.", *self._proof_lines()]
            )
        count = len(self.violations)
        head = f"Not feasible: {count:,} broken {'rule' if count == 1 else 'rules'}."
        lines = [f"  {printable(str(violation))}" for violation in self.violations]
        return "\n".join([head, *lines, f"The objective, as assigned, is {amount(self.objective)}."])

    def _parts(self) -> str:
        parts = self.objective_parts
        if parts is None or not (parts.unserved or parts.opening):
            return ""
        names = ("distance", "the unserved", "opening the sites")
        return ": " + ", ".join(f"{amount(part)} for {name}" for part, name in zip(parts, names, strict=True) if part)

    def _count_lines(self) -> list[str]:
        """With `-p least`, what keeps the number of sites from being the proven fewest."""
        if self.result is None or self.result.fewest_proven is None:
            return []
        if len(self.result.open_sites) < self.open_count:
            return [f"Not optimal: it opens {self.open_count:,} sites, and {len(self.result.open_sites):,} will do."]
        if not self.result.fewest_proven:
            return [f"Not proven optimal: it opens {self.open_count:,} sites, and {self.result.fewest_bound:,} may do."]
        return []

    def _proof_lines(self) -> list[str]:
        if lines := self._count_lines():
            return lines
        if self.result is None or self.result.objective is None:
            return []
        best, bound = self.result.objective, self.lower_bound
        if self.optimal:
            return [f"Optimal: the lower bound is {amount(bound or 0.0)}."]
        if best < self.objective * (1 - OPTIMALITY_TOLERANCE):
            kind = "the optimum" if self.result.status == "optimal" else "a better solution"
            lines = [f"Not optimal: {kind} has the objective {amount(best)}, {1 - best / self.objective:.4%} less."]
        else:
            lines = [f"Not proven optimal: no better solution was found in {self.result.seconds:.1f} s."]
        if bound is not None and self.result.status != "optimal":
            lines.append(f"The lower bound is {amount(bound)}, which leaves a gap of {self.gap_percent:.4f}%.")
        return lines


def verify(
    instance: Instance,
    solution: Given,
    *,
    open_sites: ArrayLike | None = None,
    optimal: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    output: Paths | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Verification:
    """Check a path, a Result, a Solution or an array of site indices. Nothing that it claims is believed.

    Without `open_sites`, those of an array or a table are the sites in use, made up to p. With `optimal`, a feasible
    solution starts the method `exact`, which gets the other keywords.
    """
    if not optimal and (time_limit is not None or threads is not None or output):
        raise InputError("--time-limit, --threads and -o are for the search of --optimal. Add it, or leave them out.")
    try:
        given = as_solution(require_instance(instance), solution, open_sites)
    except LeftOutSiteError as error:
        return _with_excluded_sites(instance, with_every_site(instance, error), solution)
    verdict, result = check_solution(instance, given), None
    if optimal and verdict.feasible:
        from cpmp_toolkit.api.solve import solve

        result = solve(
            instance, "exact", start=given, time_limit=time_limit, threads=threads, output=output, progress=progress
        )
    return Verification(
        verdict.objective, verdict.violations, result, len(given.open_sites), objective_parts=verdict.objective_parts
    )


def _with_excluded_sites(instance: Instance, whole: Instance, solution: Given) -> Verification:
    """The sites that make a table up to p are not the plan's choice, and so break no exclusion."""
    given = as_solution(whole, solution)
    verdict = check_solution(whole, given)
    violations = (*exclusions_broken(instance, whole, as_baseline(whole, solution).open_sites), *verdict.violations)
    return Verification(
        verdict.objective, violations, None, len(given.open_sites), objective_parts=verdict.objective_parts
    )

"""The figures of a sweep over p, and their summary."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.outputs.terminal import aligned, fact_lines, paragraphs, table_lines, titled
from cpmp_toolkit.outputs.words import (
    Fact,
    how_read,
    numbers,
    objective_unit,
    percent_at_most,
    printable,
    weight_name,
    with_unit,
    within_name,
)
from cpmp_toolkit.results.figures import Columns, Plan, names_of_sites, texts
from cpmp_toolkit.results.reach import Within, within_distances
from cpmp_toolkit.results.result import Result

BAR_CELLS = 16
MOST_SITES_NAMED = 8

Step = tuple[list[str], list[str]]
"""The names of the sites that one p adds to the solution before it, and of those that it drops."""


def sweep_columns(results: Sequence[Result], within: Within = ()) -> Columns:
    """`share_within` is for the first distance of `within`, and `share_within_D` for each further one."""
    plans = _plans(results)
    reaches = _reaches(plans, within)

    def of_results(name: str) -> Floats:
        return np.array([getattr(result, name) for result in results], dtype=np.float64)

    def of_plans(figure: Callable[[Plan], float]) -> Floats:
        return np.array([np.nan if plan is None else figure(plan) for plan in plans])

    def shares(reach: float) -> Floats:
        return of_plans(lambda plan: plan.share_within(reach))

    steps, nothing = _steps(results), np.full(len(results), np.nan)
    return {
        "p": np.array([result.instance.p for result in results]),
        "status": texts([result.status for result in results]),
        **{name: of_results(name) for name in ("objective", "lower_bound", "gap_percent")},
        "mean_distance": of_plans(lambda plan: plan.mean_distance),
        "longest_distance": of_plans(lambda plan: plan.longest_distance),
        "seconds": of_results("seconds"),
        "reason": texts([" ".join(result.reason.splitlines()) for result in results]),
        "mean_trip": of_plans(lambda plan: plan.mean_trip),
        "within_distance": np.full(len(results), reaches[0]) if reaches else nothing,
        "share_within": shares(reaches[0]) if reaches else nothing,
        **{f"share_within_{reach:.12g}": shares(reach) for reach in reaches[1:] if within},
        **({"unserved": of_plans(lambda plan: plan.unserved_people)} if results[0].instance.allows_unserved else {}),
        "sites_added": texts(["; ".join(added) for added, _ in steps]),
        "sites_dropped": texts(["; ".join(dropped) for _, dropped in steps]),
    }


def _plans(results: Sequence[Result]) -> list[Plan | None]:
    return [None if result.objective is None else Plan(result) for result in results]


def _reaches(plans: Sequence[Plan | None], within: Within) -> tuple[float, ...]:
    """The same for every p. By default they suit the plan in the middle."""
    solved = [plan for plan in plans if plan is not None]
    return within_distances(solved[len(solved) // 2], within) if solved else ()


def _steps(results: Sequence[Result]) -> list[Step]:
    """The first solution has nothing before it, and so adds nothing."""
    steps: list[Step] = []
    earlier = None
    for result in results:
        if earlier is None or result.objective is None:
            steps.append(([], []))
        else:
            changed = np.setdiff1d(result.open_sites, earlier), np.setdiff1d(earlier, result.open_sites)
            added, dropped = (names_of_sites(result.instance, sites).tolist() for sites in changed)
            steps.append((added, dropped))
        earlier = earlier if result.objective is None else result.open_sites
    return steps


def sweep_curves(results: Sequence[Result], within: Within = ()) -> dict[str, str]:
    """The columns that are worth a curve. The objective is one only if it is not the mean trip in another scale."""
    instance, plan = results[0].instance, Plan(results[0])
    unit, reaches = instance.labels.unit, _reaches(_plans(results), within)
    served = " of the served" if instance.allows_unserved else ""
    titles = {
        "share_within": f"Share of the {plan.noun} within {spoken.threshold(reaches[0], unit) if reaches else 'reach'}",
        "mean_trip": with_unit(f"Mean trip{served}", unit),
        "longest_distance": with_unit(f"Longest distance{served}", unit),
    }
    alike = np.allclose(plan.weights / plan.weights.sum(), plan.people / plan.total_people, atol=0)
    if instance.allows_unserved and not instance.opening_costs.any():
        titles["unserved"] = f"{plan.noun.capitalize()} unserved"
    elif instance.opening_costs.any() or not alike:
        titles["objective"] = with_unit("Objective", objective_unit(instance))
    return titles


def reasons(results: Sequence[Result]) -> list[Fact]:
    """Why there is no solution. Of the infeasible values only the greatest, since each says much the same."""
    shown = [result for result in results if result.status == "infeasible"][-1:]
    shown += [result for result in results if result.status == "unknown"]
    return [Fact(f"p = {result.instance.p}", " ".join(result.reason.splitlines())) for result in shown]


def sweep_summary(results: Sequence[Result], within: Within = (), title: str | None = None) -> str:
    """What each p means for people, which sites it adds, and then the solver's own figures."""
    if not results:
        return "No value of p was solved."
    instance = results[0].instance
    weighting = [Fact("Mean distance", f"weighted by {weight}")] if (weight := weight_name(instance)) else []
    return paragraphs(
        titled(title),
        _people_table(results, within),
        fact_lines(_step_facts(results)),
        fact_lines(how_read(instance) + weighting),
        _solver_table(results),
        fact_lines(reasons(results)),
    )


def _people_table(results: Sequence[Result], within: Within) -> list[str]:
    plans = [plan for plan in _plans(results) if plan is not None]
    if not plans:
        return []
    first, unit = plans[0], plans[0].instance.labels.unit
    columns = {
        "Sites": [f"{plan.p:,}" for plan in plans],
        "Mean trip": [printable(spoken.distance(plan.mean_trip, unit, 3)) for plan in plans],
        "Longest trip": [printable(spoken.distance(plan.longest_trip, unit)) for plan in plans],
    }
    for reach in sorted(_reaches(plans, within)):
        columns[within_name(first, reach)] = [spoken.share(plan.share_within(reach)) for plan in plans]
    if first.instance.allows_unserved:
        columns["Unserved"] = [spoken.count(plan.unserved_people) for plan in plans]
    served = " Trips are those of the served." if first.instance.allows_unserved else ""
    return [f"Shares are of {spoken.people(first, first.total_people)}.{served}", *table_lines(columns, 0)]


def _step_facts(results: Sequence[Result]) -> list[Fact]:
    facts = []
    for result, (added, dropped) in zip(results, _steps(results), strict=True):
        if added:
            facts.append(Fact(f"p = {result.instance.p}", f"adds {spoken.listing(added, most=MOST_SITES_NAMED)}"))
        if dropped:
            facts.append(Fact("", f"drops {spoken.listing(dropped, most=MOST_SITES_NAMED)}"))
    return facts


def _solver_table(results: Sequence[Result]) -> list[str]:
    columns, instance = sweep_columns(results), results[0].instance
    unit, greatest = printable(instance.labels.unit), np.nan_to_num(columns["objective"]).max() or 1
    rows = [["p", "Status", "Objective", with_unit("Mean", unit), with_unit("Longest", unit), "Proven gap"]]
    figures = [numbers(columns[name]) for name in ("objective", "mean_distance", "longest_distance")]
    bars = [""]
    for k, result in enumerate(results):
        rows.append([str(result.instance.p), result.status, *(column[k] for column in figures), _gap(result)])
        bars.append("#" * round(BAR_CELLS * (result.objective or 0) / greatest))
    return [f"{line}  {bar}".rstrip() for line, bar in zip(aligned(rows, text_columns=2), bars, strict=True)]


def _gap(result: Result) -> str:
    if result.gap_percent is None:
        return "-"
    return percent_at_most(0 if result.status == "optimal" else result.gap_percent)

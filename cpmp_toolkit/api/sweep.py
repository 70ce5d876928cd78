"""How many sites? Solves a range of p, each from the solution of the one before."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from cpmp_instances.check import check_solution
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.api.greedy_add import greedy_add
from cpmp_toolkit.api.settings import make_settings
from cpmp_toolkit.api.solve import solve
from cpmp_toolkit.methods import METHODS, refuse_variants
from cpmp_toolkit.outputs import sweep_files
from cpmp_toolkit.outputs.atomic import PathLike, Paths, as_paths
from cpmp_toolkit.outputs.report_options import PLAIN, ReportOptions
from cpmp_toolkit.outputs.sweep_table import sweep_summary
from cpmp_toolkit.results.errors import SearchError
from cpmp_toolkit.results.result import Result, judge
from cpmp_toolkit.results.solution_input import require_instance
from cpmp_toolkit.runtime.executor_choice import open_executor
from cpmp_toolkit.runtime.executors import Executor, SchedulerLost, TaskLost
from cpmp_toolkit.runtime.signals import WAKE_SECONDS


@dataclass(frozen=True, eq=False, kw_only=True)
class SweepResult:
    """A checked result for each p that was reached, in ascending order."""

    results: dict[int, Result]
    stopped_by: str = "finished"
    """Or "interrupt", "scheduler lost" or "failure"."""
    failures: tuple[str, ...] = ()
    """A line for each output that could not be written, and for a refusal that ended the sweep."""
    report: ReportOptions = field(default=PLAIN, repr=False)
    """The title and the other options of the outputs that the sweep was given."""

    def summary(self) -> str:
        """The text that `cpmp sweep` prints."""
        return sweep_summary(list(self.results.values()), self.report.within, self.report.title)

    def plot(self) -> Any:
        """Draw the curves on a new matplotlib figure."""
        return sweep_files.plot(list(self.results.values()), self.report)

    def save(self, path: PathLike) -> None:
        """Write the table or the curves, whole or not at all. The extension picks the format."""
        sweep_files.write_sweep(list(self.results.values()), path, self.report)


def sweep(
    instance: Instance,
    p: Iterable[int],
    method: str = "auto",
    *,
    local_search: str = "kns-kms",
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    scheduler: Any = None,
    output: Paths | None = None,
    title: str | None = None,
    within: Any = (),
    background: Any = None,
    colour_by: str | None = None,
    progress: Callable[[Result], object] | None = None,
) -> SweepResult:
    """Solve for each p, such as those of `range(20, 41)`. The limits hold for each p, not for the whole.

    `progress` is called with each result as it comes. Ctrl-C returns what has been found until then.
    """
    values = checked_values(p, require_instance(instance).m)
    options: dict[str, Any] = {"method": method, "local_search": local_search, "time_limit": time_limit}
    options |= {"iterations": iterations, "gap": gap, "seed": seed, "threads": threads}
    make_settings(values[0], **options)
    if not METHODS[method].takes_variants:
        refuse_variants(instance.with_p(values[0]), f"The method {method}")
    paths = as_paths(output)
    report = ReportOptions(title=title, within=within, background=background, colour_by=colour_by)
    sweep_files.check_sweep_outputs(paths, [], values, instance, report)
    found: dict[int, Result] = {}
    failures: list[str] = []
    stopped_by = "finished"
    try:
        with closing(_results(instance, values, options, scheduler)) as results:
            for result in results:
                found[result.instance.p] = result
                plans = sweep_files.write_plans(result, paths, report)
                failures += plans.failures
                if plans.interrupted:
                    raise KeyboardInterrupt
                if progress is not None:
                    progress(result)
    except KeyboardInterrupt:
        stopped_by = "interrupt"
    except InputError as error:
        if not any(result.objective is not None for result in found.values()):
            raise
        stopped_by = "failure"  # a method may refuse a large p only, and that must not cost the smaller ones
        failures.append(str(error))
    except SchedulerLost as error:
        warnings.warn(f"{error} The sweep holds what was found until then.", RuntimeWarning, stacklevel=2)
        stopped_by = "scheduler lost"
    found = dict(sorted(found.items()))
    batch = sweep_files.write_sweeps(list(found.values()), paths, report)
    stopped_by = "interrupt" if batch.interrupted else stopped_by
    return SweepResult(results=found, stopped_by=stopped_by, failures=(*failures, *batch.failures), report=report)


def checked_values(p: Iterable[int], sites: int) -> list[int]:
    """Ascending and distinct. A range far too long is refused at its first value past the number of sites."""
    values: set[int] = set()
    for value in p if isinstance(p, Iterable) else [p]:
        if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= value <= sites:
            raise InputError(f"p takes the value {value!r}, and there are {sites} sites. Keep it from 1 to {sites}.")
        values.add(int(value))
    if not values:
        raise InputError("There is no value of p. Give some, such as range(20, 41).")
    return sorted(values)


def _results(
    instance: Instance, values: list[int], options: dict[str, Any], scheduler: Any
) -> Generator[Result, None, None]:
    if scheduler is not None:
        with open_executor(1, scheduler) as executor:
            yield from _side_by_side(executor, instance, values, options | {"threads": options["threads"] or 1})
        return
    previous = None
    for p in values:
        result = _solve_one(instance.with_p(p), previous, options)
        yield result
        if result.stopped_by == "interrupt":
            raise KeyboardInterrupt
        previous = _solution(result) or previous


def _side_by_side(
    executor: Executor, instance: Instance, values: list[int], options: dict[str, Any]
) -> Iterator[Result]:
    """Each worker climbs its own stretch of the values, so only the first of a stretch has no start."""
    running: dict[Future[Result], tuple[Instance, list[int], Solution | None]] = {}

    def begin(stretch: list[int], previous: Solution | None) -> None:
        if stretch:
            problem = instance.with_p(stretch[0])
            running[executor.submit(_solve_one, problem, previous, options)] = problem, stretch[1:], previous

    for stretch in np.array_split(values, max(1, executor.workers // options["threads"])):
        begin(stretch.tolist(), None)
    while running:
        for future in wait(running, WAKE_SECONDS, FIRST_COMPLETED).done:
            problem, rest, previous = running.pop(future)
            result = _received(problem, future)
            yield result
            begin(rest, _solution(result) or previous)


def _solve_one(instance: Instance, previous: Solution | None, options: dict[str, Any]) -> Result:
    start = None if previous is None else greedy_add(instance, previous, np.random.default_rng(options["seed"]))
    try:
        return solve(instance, start=start, **options)
    except SearchError as error:
        warnings.warn(f"p = {instance.p}: {error}", RuntimeWarning, stacklevel=2)
        return error.result


def _received(instance: Instance, future: Future[Result]) -> Result:
    """What a worker sent, checked anew here."""
    try:
        result = replace(future.result(), instance=instance)
    except TaskLost as error:
        return _unknown(instance, f"The task was lost. {error}")
    if result.objective is None:
        return result
    verdict = check_solution(instance, result.solution)
    if not verdict.feasible or not math.isclose(verdict.objective, result.objective):
        return _unknown(instance, "The answer of a worker failed the check, and was dropped.")
    status, bound = judge(verdict.objective, result.lower_bound)
    return replace(result, status=status, objective=verdict.objective, lower_bound=bound)


def _unknown(instance: Instance, reason: str) -> Result:
    nothing = np.empty(0, np.int64)
    return Result(
        instance=instance,
        status="unknown",
        objective=None,
        lower_bound=None,
        seconds=0.0,
        open_sites=nothing,
        assignment=nothing,
        stopped_by="failure",
        reason=reason,
    )


def _solution(result: Result) -> Solution | None:
    return None if result.objective is None else result.solution

"""From an instance to a checked result."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cpmp_instances.distances import ComputedDistances
from cpmp_instances.errors import CpmpError, InputError, InputWarning
from cpmp_instances.infeasibility import explain_infeasibility
from cpmp_instances.instance import Instance
from cpmp_instances.readers.roles.stand_ins import warn_if_stand_in_is_used
from cpmp_instances.solution import NO_SHARES, Solution
from cpmp_toolkit.api import fewest_sites
from cpmp_toolkit.api.checkpoints import Saver
from cpmp_toolkit.api.settings import make_settings
from cpmp_toolkit.api.start_repair import begin_from, start_complaint, warm_up_repair
from cpmp_toolkit.api.study_file import write_study
from cpmp_toolkit.api.weightless import with_weightless_nearby
from cpmp_toolkit.methods import METHODS, refuse_variants
from cpmp_toolkit.outputs.atomic import PathLike, Paths
from cpmp_toolkit.outputs.report_options import ReportOptions
from cpmp_toolkit.results.any_plan import as_baseline
from cpmp_toolkit.results.errors import SearchError
from cpmp_toolkit.results.result import Progress, Result, Status, contradicts, judge, with_fewest
from cpmp_toolkit.results.solution_input import Given, as_solution, require_instance
from cpmp_toolkit.runtime.compile_hooks import compile_ended_by
from cpmp_toolkit.runtime.executors import SchedulerLost
from cpmp_toolkit.runtime.run import Run
from cpmp_toolkit.runtime.search_thread import Worker

HISTORY_POINTS = 1000
"""The most that a result keeps: the detail of the curve against the size of the file."""


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    local_search: str = "kns-kms",
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    start: Given | None = None,
    cold: bool = False,
    scheduler: Any = None,
    output: Paths | None = None,
    basemap: bool = False,
    title: str | None = None,
    within: Any = (),
    background: Any = None,
    tiles: str | None = None,
    baseline: Given | None = None,
    colour_by: str | None = None,
    save_study: PathLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Open p sites and assign the customers. The keywords are the options of `cpmp solve`.

    `start` is a path, a Result, a Solution or an array of site indices. `progress` and `should_stop` are called on
    the calling thread, about twenty times a second. Ctrl-C, like a true `should_stop`, returns the best answer so
    far, with `stopped_by == "interrupt"`.
    """
    given = locals().copy()
    settings = make_settings(
        require_instance(instance).p,
        method,
        local_search=local_search,
        time_limit=time_limit,
        iterations=iterations,
        gap=gap,
        seed=seed,
        threads=threads,
        cold=cold,
        scheduler=scheduler,
    )
    if cold and start is not None:
        raise InputError("--cold and --start contradict each other. Leave one out.")
    if scheduler is not None and not METHODS[method].uses_cluster:
        warnings.warn(f"The method {method} runs on this machine, and ignores --scheduler.", InputWarning, stacklevel=2)
    if not METHODS[method].takes_variants:
        refuse_variants(instance, f"The method {method}")
    report = ReportOptions(
        basemap=basemap,
        title=title,
        within=within,
        background=background,
        tiles=tiles,
        baseline=baseline if isinstance(baseline, str | os.PathLike | None) else as_baseline(instance, baseline),
        colour_by=colour_by,
    )
    saver = Saver(instance, output, start, report)
    if save_study is not None:
        write_study(save_study, instance, given | {"within": report.within})
    run = (fewest_sites.FewestRun if instance.p_rule == "least" else Run)(instance, settings)
    worker = _prepare(run, None if start is None else as_solution(instance, start, as_start=True))

    def tick() -> None:
        if progress is not None:
            progress(Progress(run.seconds, None if run.best is None else run.objective, run.lower_bound))
        saver.checkpoint(run, lambda: _result(run, run.seconds, "checkpoint"))

    worker.watch(tick, should_stop)
    if isinstance(worker.error, InputError) and not (worker.searching and run.best):
        raise worker.error
    if isinstance(worker.error, OSError) and not worker.searching:
        raise CpmpError(
            f"The compiled kernels cannot be stored or loaded: {worker.error}. "
            "Make room on the disk, or set NUMBA_CACHE_DIR to another folder."
        ) from worker.error
    result, fault = _conclude(run, worker)
    result = saver.save(result)
    if isinstance(worker.error, InputError):
        raise worker.error
    if fault:
        raise SearchError(fault, result) from worker.error
    if result.objective is not None:
        warn_if_stand_in_is_used(instance, result.solution)
    if progress is not None:
        progress(Progress(result.seconds, result.objective, result.lower_bound))
    return result


def with_fewest_sites(instance: Instance, time_limit: float | None = None) -> Instance:
    """Turn `-p least` into the number of sites that a search finds, for what needs one model or one objective."""
    if instance.p_rule != "least":
        return instance
    result = solve(instance, time_limit=time_limit, gap=100)
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    if result.status == "infeasible":
        return replace(instance, p_rule="any")
    if result.objective is None:
        raise InputError(f"-p least: {result.reason.partition(' Allow')[0]} Give -p a number.")
    count = len(result.open_sites)
    if not result.fewest_proven:
        message = f"-p least is taken to be {count:,}, the fewest found. As few as {result.fewest_bound:,} may do."
        warnings.warn(message, InputWarning, stacklevel=3)
    return instance.with_p(count)


def _prepare(run: Run, start: Solution | None) -> Worker:
    """Take the start, try the quick proofs, and give the rest of the work to a thread."""
    instance, settings = run.instance, run.settings
    if (start is None or not run.offer(start)) and (reason := explain_infeasibility(instance)):
        run.prove_infeasible(reason)
        return Worker(run, lambda: None, lambda: None)
    broken = start if run.best is None else None
    if broken is not None:
        warnings.warn(start_complaint(instance, broken), InputWarning, stacklevel=3)

    @compile_ended_by(lambda: run.stopped_by() == "interrupt")
    def warm_up() -> None:
        if instance.p_rule == "least":
            fewest_sites.warm_up(instance, settings)
        else:
            METHODS[settings.method].load().warm_up(instance, settings)
        if isinstance(instance.distances, ComputedDistances):
            instance.distances.warm_up()
        if broken is not None:
            warm_up_repair(instance)

    def search() -> None:
        if broken is not None:
            begin_from(run, broken)
        if run.stopped_by() == "proof":
            return
        if isinstance(run, fewest_sites.FewestRun):
            fewest_sites.search(run)
        else:
            METHODS[settings.method].load().search(run)

    return Worker(run, warm_up, search)


def _conclude(run: Run, worker: Worker) -> tuple[Result, str | None]:
    """The result of a search that is over, and what went wrong in it if that was the toolkit's fault."""
    error, stopped_by = worker.error, "interrupt" if worker.interrupted else run.stopped_by() or "finished"
    run.stop(stopped_by)
    if isinstance(error, SchedulerLost):
        warnings.warn(f"{error} The result is the best until then.", RuntimeWarning, stacklevel=3)
        return _result(run, worker.seconds, "scheduler lost"), None
    if isinstance(error, MemoryError):
        fault = "ran out of memory"
    elif error is not None:
        fault = f"failed ({type(error).__name__}: {error})"
    elif run.best is not None and run.infeasible_because is not None:
        fault = "called a feasible problem infeasible"
    elif contradicts(run.objective, run.lower_bound):
        fault = f"gave a lower bound of {run.lower_bound}, which is above a solution and was dropped"
    else:
        return _result(run, worker.seconds, stopped_by), None
    result = _result(run, worker.seconds, "interrupt" if worker.interrupted else "failure")
    return result, f"The method {run.settings.method} {fault}. The result is the best checked answer until then."


def _result(run: Run, seconds: float, stopped_by: str) -> Result:
    best, history = run.snapshot()
    if best is not None and stopped_by != "checkpoint":
        best = with_weightless_nearby(run.instance, best)
    _, objective, bound = history[-1] if history else Progress(0.0, None, None)
    settings, nothing = run.settings, np.empty(0, np.int64)
    status: Status
    reason = ""
    if objective is not None:
        if contradicts(objective, bound):
            history = [point._replace(lower_bound=None) for point in history]
        status, bound = judge(objective, bound)
    elif run.infeasible_because is not None:
        status, bound, reason = "infeasible", None, run.infeasible_because
    else:
        status = "unknown"
        reason = (
            f"No solution was found in {seconds:.1f} s, and there is no proof that none exists. "
            "Allow more time, or try --method exact."
        )
    result = Result(
        instance=run.instance,
        status=status,
        objective=objective,
        lower_bound=bound,
        seconds=seconds,
        open_sites=nothing if best is None else best.open_sites,
        assignment=nothing if best is None else best.assignment,
        shares=NO_SHARES if best is None else best.shares,
        method=settings.method,
        seed=settings.seed,
        options=settings.options(),
        stopped_by=stopped_by,
        iterations=run.iterations,
        reason=reason,
        history=_thinned(history),
    )
    return with_fewest(result, run.fewest_bound) if isinstance(run, fewest_sites.FewestRun) else result


def _thinned(history: list[Progress]) -> tuple[Progress, ...]:
    """Points at even steps, with the last one and the first solution."""
    if len(history) <= HISTORY_POINTS:
        return tuple(history)
    first = next((at for at, point in enumerate(history) if point.objective is not None), 0)
    kept = {first, *np.linspace(0, len(history) - 1, HISTORY_POINTS - 1).round().astype(int).tolist()}
    return tuple(history[at] for at in sorted(kept))

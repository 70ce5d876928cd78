"""Plans the trials of a bench, runs those that are not on record, and gathers the rows."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

from cpmp_instances.errors import CpmpError, InputError
from cpmp_instances.fingerprint import fingerprint
from cpmp_instances.instance import Instance
from cpmp_instances.labels import Labels
from cpmp_instances.solution import Solution
from cpmp_toolkit.api.settings import checked_amount, checked_whole, make_settings
from cpmp_toolkit.api.solve import with_fewest_sites
from cpmp_toolkit.benching.files import check_bench_outputs, write_bench_outputs
from cpmp_toolkit.benching.records import append_record, open_records
from cpmp_toolkit.benching.references import Reference, computed_reference, known_reference
from cpmp_toolkit.benching.results import BenchResult, Row
from cpmp_toolkit.benching.sources import Named, Sources, gather
from cpmp_toolkit.benching.trials import Job, Trial, checked, run_trial
from cpmp_toolkit.methods import AUTO_SECONDS, LOCAL_SEARCHES, METHODS, refuse_variants
from cpmp_toolkit.outputs.atomic import OutputError, PathLike, Paths, as_paths
from cpmp_toolkit.runtime.executor_choice import open_executor
from cpmp_toolkit.runtime.executors import Executor, SchedulerLost
from cpmp_toolkit.runtime.signals import WAKE_SECONDS
from cpmp_toolkit.version import VERSION

PAPER_METHODS = ("mls", "ga")
"""The methods that take a local search."""
MOST_TRIALS = 100_000


def bench(
    instances: Sources,
    method: str | Iterable[str] = PAPER_METHODS,
    *,
    local_search: str | Iterable[str] = LOCAL_SEARCHES,
    trials: int = 10,
    time_limit: float | None = None,
    iterations: int | None = None,
    reference_time_limit: float = 300.0,
    threads: int | None = None,
    scheduler: Any = None,
    records: PathLike | None = None,
    output: Paths | None = None,
    progress: Callable[[int, int], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
    **instance_options: Any,
) -> BenchResult:
    """Run each method on each instance with the seeds 1 to `trials`. The keywords are the options of `cpmp bench`.

    `instances` is a file, a folder or an Instance; a list of them; or a dict of them by name. `progress` gets the
    number of runs done and the number in all, at the start and after each. Ctrl-C, like a true `should_stop`,
    returns the trials that have ended, with `stopped_by == "interrupt"`.
    """
    entrants = _methods_and_searches(method, local_search)
    trials = checked_whole("trials", trials, 1, MOST_TRIALS)
    threads = make_settings(1, time_limit=time_limit, iterations=iterations, threads=threads).threads
    reference_time_limit = checked_amount("reference_time_limit", reference_time_limit, "a number of seconds")
    outputs = as_paths(output)
    record_file = None if records is None else Path(records)
    named = gather(instances, instance_options, [*outputs, *filter(None, [record_file])])
    inputs = [*(one.path for one in named), *instance_options.values()]
    check_bench_outputs(outputs, record_file, [path for path in inputs if isinstance(path, str | os.PathLike)])

    for one, name in product(named, [name for name, _ in entrants if not METHODS[name].takes_variants]):
        refuse_variants(one.instance, f"The method {name}")
    named = [one._replace(instance=with_fewest_sites(one.instance, reference_time_limit)) for one in named]
    plans = [_plan(one, entrants, trials, time_limit, iterations, reference_time_limit) for one in named]
    runner = _Runner(plans, record_file, progress)
    stopped_by = runner.run(threads, scheduler, should_stop or (lambda: False))
    result = BenchResult(
        rows=tuple(row for plan in plans for row in plan.rows(runner.done)),
        trials=trials,
        time_limit=time_limit,
        iterations=iterations,
        stopped_by=stopped_by,
        infeasible={plan.name: reason for plan in plans if (reason := plan.infeasible_because(runner.done))},
        failures=tuple(runner.failures),
    )
    if not any(row.trials for row in result.rows):  # an empty table must not replace an earlier one
        return result
    batch = write_bench_outputs(result, outputs)
    stopped_by = "interrupt" if batch.interrupted else stopped_by
    return replace(result, stopped_by=stopped_by, failures=(*result.failures, *batch.failures))


def _methods_and_searches(
    method: str | Iterable[str], local_search: str | Iterable[str]
) -> list[tuple[str, str | None]]:
    methods, searches = (
        list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        for given in (method, local_search)
    )
    if not methods or not searches:
        raise InputError("There is nothing to run. Give at least one method and one local search.")
    entrants: dict[tuple[str, str | None], None] = {}
    for name in methods:
        for search in searches:
            make_settings(1, name, local_search=search)
            entrants[name, search if name in PAPER_METHODS else None] = None
    return list(entrants)


@dataclass(frozen=True)
class _Plan:
    """The jobs of one instance."""

    name: str
    instance: Instance
    known: Reference | None
    by_method: list[list[Job]]
    jobs: list[Job]
    """The trials, after the job that computes the reference if none is known."""

    def rows(self, done: dict[Job, Trial]) -> list[Row]:
        reference = self.known or computed_reference(_among(self.jobs, done))
        size = self.instance.n, self.instance.p
        return [Row(self.name, *size, reference, jobs[0].label, _among(jobs, done)) for jobs in self.by_method]

    def infeasible_because(self, done: dict[Job, Trial]) -> str | None:
        return next((trial.reason for trial in _among(self.jobs, done) if trial.status == "infeasible"), None)


def _among(jobs: list[Job], done: dict[Job, Trial]) -> tuple[Trial, ...]:
    return tuple(done[job] for job in jobs if job in done)


def _plan(
    named: Named,
    entrants: list[tuple[str, str | None]],
    trials: int,
    time_limit: float | None,
    iterations: int | None,
    reference_time_limit: float,
) -> _Plan:
    instance = replace(
        named.instance, labels=Labels(named.instance.labels.customer_ids, named.instance.labels.site_ids)
    )
    if time_limit is None and iterations is None:
        time_limit = instance.p if instance.p_rule == "fixed" else min(instance.p, AUTO_SECONDS)
    limits = _limit(time_limit), None if iterations is None else int(iterations)
    key, known = (VERSION, fingerprint(instance)), known_reference(instance)
    by_method = [[Job(*key, *method, seed, *limits) for seed in range(1, trials + 1)] for method in entrants]
    proof = [] if known else [Job(*key, "exact", None, 0, _limit(reference_time_limit), None)]
    return _Plan(named.name, instance, known, by_method, proof + [job for jobs in by_method for job in jobs])


def _limit(seconds: float | None) -> float | None:
    """JSON has no infinity."""
    return None if seconds is None or seconds == math.inf else float(seconds)


@dataclass
class _Runner:
    """Keeps every worker busy with one job, in the order of the plans, and records each trial as it ends."""

    plans: list[_Plan]
    record_file: Path | None
    progress: Callable[[int, int], object] | None
    done: dict[Job, Trial] = field(default_factory=dict)
    failures: dict[str, None] = field(default_factory=dict)

    def run(self, threads: int, scheduler: Any, should_stop: Callable[[], bool]) -> str:
        """Returns what stopped it."""
        jobs = {job: plan for plan in self.plans for job in plan.jobs}
        if self.record_file is not None:
            self.done = {job: trial for job, trial in open_records(self.record_file).items() if job in jobs}
        waiting = deque((job, plan) for job, plan in jobs.items() if job not in self.done)
        try:
            self._report(len(self.done), len(jobs))
            if waiting:
                with open_executor(threads, scheduler, processes=True) as executor:
                    self._work(executor, waiting, len(jobs), should_stop)
        except KeyboardInterrupt:
            return "interrupt"
        except SchedulerLost as error:
            self.failures[str(error)] = None
            return "scheduler lost"
        return "finished"

    def _work(
        self, executor: Executor, waiting: deque[tuple[Job, _Plan]], total: int, should_stop: Callable[[], bool]
    ) -> None:
        running: dict[Future[tuple[Trial, Solution]], tuple[Job, _Plan]] = {}
        while waiting or running:
            if should_stop():
                raise KeyboardInterrupt
            while waiting and len(running) < executor.workers:
                job, plan = waiting.popleft()
                running[executor.submit(run_trial, plan.instance, job)] = job, plan
            for future in wait(running, WAKE_SECONDS, FIRST_COMPLETED).done:
                self._take(future, *running.pop(future))
                self._report(total - len(waiting) - len(running), total)

    def _take(self, future: Future[tuple[Trial, Solution]], job: Job, plan: _Plan) -> None:
        try:
            self.done[job] = checked(plan.instance, *future.result())
        except SchedulerLost:
            raise
        except (CpmpError, MemoryError) as error:  # the method refused the instance or failed, or the worker died
            self.failures[f"{plan.name}, {job.label}: a run gave no answer. {error}"] = None
            return
        if self.record_file is not None:
            try:
                append_record(self.record_file, plan.name, self.done[job])
            except OutputError as error:
                self.failures[f"{error} Later trials are not on record."] = None
                self.record_file = None

    def _report(self, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(done, total)

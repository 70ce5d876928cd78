"""What if a site is lost? Takes each open site away in turn, and places its customers in the room that is left."""

from __future__ import annotations

import copy
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.check import check_solution
from cpmp_instances.distances import MatrixDistances
from cpmp_instances.instance import CAPACITY_TOLERANCE, Instance
from cpmp_instances.machine import usable_cores
from cpmp_instances.solution import Solution
from cpmp_models.placing import Placing
from cpmp_toolkit.api.settings import MOST_THREADS, checked_amount, checked_whole
from cpmp_toolkit.outputs.atomic import PathLike, Paths, as_paths
from cpmp_toolkit.outputs.formats import check_outputs
from cpmp_toolkit.outputs.outage_words import outage_summary
from cpmp_toolkit.outputs.report_options import PLAIN, ReportOptions
from cpmp_toolkit.results.any_plan import as_plan
from cpmp_toolkit.results.figures import Plan
from cpmp_toolkit.results.outage import Loss, Outage
from cpmp_toolkit.results.solution_input import Given
from cpmp_toolkit.runtime.signals import result_of

DEFAULT_SECONDS = 20.0
PAIRS_AT_ONCE = 4_000_000
"""Distances are fetched for several losses together, since each fetch on a network searches from every site."""
ROUNDS = 2
"""The second round gives the time that the easy cases have left over to the hard ones."""
LEAST_SECONDS = 0.25
"""A shorter turn proves little. Where that leaves no time for some cases, the worst losses go first."""


@dataclass(frozen=True, eq=False, kw_only=True)
class OutageResult(Outage):
    """What the loss of each open site would mean. `sites` and `moves` are tables: dicts of columns."""

    stopped_by: str = "finished"
    """Or "interrupt"."""
    failures: tuple[str, ...] = ()
    """A line for each output that could not be written."""
    options: ReportOptions = PLAIN

    def summary(self) -> str:
        """The text that `cpmp outage` prints."""
        return outage_summary(self, self.options.title)

    def save(self, path: PathLike) -> None:
        """Write a file, whole or not at all. The extension picks the format."""
        from cpmp_toolkit.outputs.outage_files import write_outage

        write_outage(self, path, self.options)


def outage(
    instance: Instance,
    plan: Given,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    output: Paths | None = None,
    title: str | None = None,
    background: Paths | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> OutageResult:
    """For each open site of the plan, who would find no room without it, and how much farther the others would go.

    The plan may break rules. `time_limit` is for the exact placing of all cases together, and a case that it cuts short
    says so. `progress` gets the number of cases that are done, and of all. Ctrl-C returns what is known until then.
    """
    seconds = DEFAULT_SECONDS if time_limit is None else checked_amount("time_limit", time_limit, "a number of seconds")
    threads = usable_cores() if threads is None else checked_whole("threads", threads, 1, MOST_THREADS)
    figures, paths = Plan(as_plan(instance, plan)), as_paths(output)
    options = ReportOptions(title=title, background=background)
    check_outputs(paths, [plan] if isinstance(plan, str | os.PathLike) else [], instance, options)
    cases: list[_Case] = []
    done: set[_Case] = set()
    stopped_by = "finished"

    def note(case: _Case) -> None:
        if not case.placing.can_improve:
            done.add(case)
        if progress is not None:
            progress(len(done), figures.p)

    try:
        for case in _cases(figures):
            cases.append(case)
            note(case)
        _improve(cases, seconds, threads, note)
    except KeyboardInterrupt:
        stopped_by = "interrupt"
    losses = sorted((case.loss() for case in cases), key=lambda loss: (-loss.left_out, -loss.added_distance))
    found = OutageResult(figures, tuple(losses), stopped_by=stopped_by, options=options)
    if not paths:
        return found
    from cpmp_toolkit.outputs.outage_files import write_outages

    batch = write_outages(found, paths, options)
    return replace(found, failures=tuple(batch.failures), stopped_by="interrupt" if batch.interrupted else stopped_by)


def _improve(cases: list[_Case], seconds: float, threads: int, note: Callable[[_Case], None]) -> None:
    """Share the time out among the unproven cases. HiGHS stays off the main thread, where it would swallow Ctrl-C."""
    deadline, stop = time.perf_counter() + seconds, threading.Event()

    def take_turn(case: _Case, turns_left: int) -> None:
        if (left := deadline - time.perf_counter()) > 0:
            placing = copy.copy(case.placing)  # after Ctrl-C the main thread reads the case, and does not wait
            placing.improve(min(left, max(left * threads / turns_left, LEAST_SECONDS)), stop.is_set)
            case.placing = placing

    pool = ThreadPoolExecutor(threads, thread_name_prefix="cpmp-outage")
    try:
        for _ in range(ROUNDS):
            waiting = [case for case in cases if case.placing.can_improve]
            waiting.sort(key=lambda case: case.placing.rank, reverse=True)
            turns = [pool.submit(take_turn, case, len(waiting) - k) for k, case in enumerate(waiting)]
            for case, turn in zip(waiting, turns, strict=True):
                result_of(turn)
                note(case)
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


class _Case:
    """The loss of the site in one slot. `rows` are its served trips, and `distances` theirs to every open site."""

    def __init__(self, plan: Plan, slot: int, rows: Ints, distances: Floats, rooms: Floats) -> None:
        self._plan, self._slot, self._rows = plan, slot, rows
        trips, instance = plan.served_trips, plan.instance
        distances = np.where(distances <= instance.max_distance, distances, math.inf)
        distances[:, slot] = math.inf
        self._demands, self._rooms = instance.demands[trips.customers[rows]] * trips.shares[rows], rooms
        self.placing = Placing(distances, self._demands, rooms, instance.split)

    def loss(self) -> Loss:
        plan, placing, trips = self._plan, self.placing, self._plan.served_trips
        placed, slots, fractions = placing.flows
        solution = Solution.from_flows(len(self._rows), np.arange(plan.p), placing.flows)
        self._check(placing, solution)
        left = solution.unserved()
        out = np.flatnonzero(left)
        order = np.argsort(np.concatenate([placed, out]), kind="stable")
        rows = self._rows[np.concatenate([placed, out])[order]]
        shares = trips.shares[rows] * np.concatenate([fractions, left[out]])[order]
        loss = Loss(
            site=int(plan.result.open_sites[self._slot]),
            customers=trips.customers[rows],
            sites=np.concatenate([plan.result.open_sites[slots], np.full(len(out), -1)])[order],
            shares=shares,
            people=plan.people[trips.customers[rows]] * shares,
            distances=np.concatenate([placing.distances, np.full(len(out), np.nan)])[order],
            distances_before=trips.distances[rows],
            least_left_out=placing.least_left_out,
            excess_percent=placing.excess_percent,
            exact=placing.exact,
        )
        return replace(loss, least_left_out=loss.left_out) if placing.leaves_out_least else loss

    def _check(self, placing: Placing, solution: Solution) -> None:
        """The independent check, on the displaced and the room that was left for them."""
        instance, count, p = self._plan.instance, len(self._rows), self._plan.p
        if not count:
            return
        flows = placing.flows
        lengths = np.full((count, p), math.inf)
        lengths[flows.customers, flows.sites] = placing.distances
        lengths[:, self._slot] = math.inf
        problem = Instance(
            *(MatrixDistances(lengths), self._demands, self._rooms, p, self._demands),
            *(np.zeros(p, bool), np.full(p, -1), instance.max_distance),
            unserved_cost=0.0,
            split=instance.split,
        )
        if violations := check_solution(problem, solution).violations:
            raise RuntimeError(f"a placing of the displaced failed the check ({violations[0]})")


def _cases(plan: Plan) -> Iterator[_Case]:
    trips, sites, rooms = plan.served_trips, plan.result.open_sites, _rooms(plan)
    by_slot = np.argsort(trips.slots, kind="stable")
    starts = np.searchsorted(trips.slots[by_slot], np.arange(plan.p + 1))
    first = 0
    while first < plan.p:
        end = max(first + 1, int(np.searchsorted(starts, starts[first] + PAIRS_AT_ONCE // plan.p, "right")) - 1)
        rows = by_slot[starts[first] : starts[end]]
        block = plan.instance.distances.between(trips.customers[rows][:, None], sites[None, :])
        for slot in range(first, end):
            part = slice(starts[slot] - starts[first], starts[slot + 1] - starts[first])
            yield _Case(plan, slot, rows[part], block[part], rooms)
        first = end


def _rooms(plan: Plan) -> Floats:
    """What each open site can still take: nothing if it is overloaded."""
    instance, sites = plan.instance, plan.result.open_sites
    if not instance.split:
        return np.maximum(instance.load_limits[sites] - plan.loads, 0.0)
    capacities = instance.capacities[sites]
    return np.where(plan.loads < capacities * (1 - CAPACITY_TOLERANCE), capacities - plan.loads, 0.0)

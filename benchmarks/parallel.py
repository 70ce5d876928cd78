"""How `auto` uses more cores: two threads against one, the serial share, and the cost of a Dask task.

python benchmarks/parallel.py SECONDS
"""

from __future__ import annotations

import pickle
import sys
import time
from collections import defaultdict
from statistics import mean
from typing import Any

from distributed import Client, LocalCluster

from cpmp_toolkit import generate, solve
from cpmp_toolkit.engine import jobs
from cpmp_toolkit.engine.jobs import SearchState
from cpmp_toolkit.engine.lower_bound import LowerBound
from cpmp_toolkit.engine.windows import window_jobs
from cpmp_toolkit.engine.windows.window_jobs import Windows
from cpmp_toolkit.engine.windows.window_solver import solve_window
from cpmp_toolkit.runtime.executor_choice import open_executor

CUT_SHORT = 3
"""The last windows, which the time limit may have ended."""

calls: dict[str, list[tuple[float, Any]]] = defaultdict(list)


def record(owner: Any, name: str) -> None:
    """Note the processor time and the first argument of each call."""
    function = getattr(owner, name)

    def recorded(*args: Any, **keywords: Any) -> Any:
        started = time.thread_time()
        answer = function(*args, **keywords)
        calls[name].append((time.thread_time() - started, args[0]))
        return answer

    setattr(owner, name, recorded)


def seconds_in(*names: str) -> float:
    return sum(seconds for name in names for seconds, _ in calls[name])


def main(seconds: float) -> None:
    instance = generate(100_000, 1000, layout="clustered")
    start = solve(instance, time_limit=3)
    for owner, name in ((window_jobs, "solve_window"), (Windows, "cut"), (Windows, "merge")):
        record(owner, name)
    record(SearchState, "offer")
    # Windows alone, since they can be run again one by one: the bound ends after a round, and no islands are sought.
    jobs.find_archipelago = lambda *_: None  # type: ignore[attr-defined]
    LowerBound.converged = property(lambda self: True)  # type: ignore[assignment]
    result = solve(instance, time_limit=seconds, threads=2, start=start)
    tasks = [task for _, task in calls["solve_window"][:-CUT_SHORT]]
    windows, started = len(calls["solve_window"]), time.perf_counter()
    for task in tasks:
        solve_window(task)
    alone = time.perf_counter() - started + seconds_in("cut", "merge", "offer")
    print(f"one thread takes {alone / result.seconds:.2f} times as long for the windows that two solved")
    print(f"a window takes {1000 * seconds_in('solve_window') / windows:.0f} ms")
    print(f"cutting and merging it takes {1000 * seconds_in('cut', 'merge') / windows:.1f} ms")
    print(f"checking the whole takes {100 * seconds_in('offer') / seconds:.1f}% of the time")
    print(f"a task weighs {mean(len(pickle.dumps(task)) for task in tasks) / 1000:.0f} kB")
    cluster = LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client, open_executor(1, client) as executor:
        executor.submit(len, tasks[0]).result()
        started, used = time.perf_counter(), time.process_time()
        for task in tasks:
            executor.submit(len, task).result()
        trip, own = (1000 * spent / len(tasks) for spent in (time.perf_counter() - started, time.process_time() - used))
    print(f"an empty trip through Dask takes {trip:.1f} ms, and {own:.1f} ms of the client's and scheduler's processor")


if __name__ == "__main__":
    main(float(sys.argv[1]))

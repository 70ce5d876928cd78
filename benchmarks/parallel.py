"""How `auto` uses more cores: the work of one thread and of two, the serial share, and the cost of a Dask task.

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
from cpmp_toolkit.executors import open_executor
from cpmp_toolkit.hybrid import coordinator
from cpmp_toolkit.hybrid.bounding import Bounding
from cpmp_toolkit.hybrid.windows import Windows

calls: dict[str, list[tuple[float, Any]]] = defaultdict(list)


def record(owner: Any, name: str) -> None:
    """Note the processor time and the answer of each call."""
    function = getattr(owner, name)

    def recorded(*args: Any, **keywords: Any) -> Any:
        started = time.thread_time()
        answer = function(*args, **keywords)
        calls[name].append((time.thread_time() - started, answer))
        return answer

    setattr(owner, name, recorded)


def seconds_in(*names: str) -> float:
    return sum(seconds for name in names for seconds, _ in calls[name])


def main(seconds: float) -> None:
    instance = generate(100_000, 1000, layout="clustered")
    start = solve(instance, time_limit=3)
    for owner, name in ((coordinator, "solve_window"), (Windows, "cut"), (Windows, "merge")):
        record(owner, name)
    record(coordinator.Coordinator, "_offer")
    # The bound is one job at a time and would make the two runs unlike, so here both do windows alone.
    Bounding.settled = property(lambda self: True)  # type: ignore[assignment]
    work = []
    for threads in (1, 2):
        calls.clear()
        solve(instance, time_limit=seconds, threads=threads, start=start)
        work.append(sum(answer.work for _, answer in calls["solve_window"]))
    windows = len(calls["solve_window"])
    print(f"two threads do {work[1] / work[0]:.2f} times the work of one")
    print(f"a window takes {1000 * seconds_in('solve_window') / windows:.0f} ms")
    print(f"cutting and merging it takes {1000 * seconds_in('cut', 'merge') / windows:.1f} ms")
    print(f"checking the whole takes {100 * seconds_in('_offer') / seconds:.1f}% of the time")
    tasks = [window.task for _, window in calls["cut"][:100]]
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

"""Opens the executor that a run's settings ask for: threads, processes or a Dask cluster."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from cpmp_toolkit.runtime.executors import Executor, ThreadExecutor


@contextmanager
def open_executor(threads: int, scheduler: Any = None, *, processes: bool = False) -> Iterator[Executor]:
    """The cluster, if `scheduler` is an address or a `distributed.Client`; otherwise local threads or processes."""
    executor: Executor
    if scheduler is not None:
        from cpmp_toolkit.runtime.cluster import ClusterExecutor

        executor = ClusterExecutor(scheduler)
    elif processes:
        from cpmp_toolkit.runtime.processes import ProcessExecutor

        executor = ProcessExecutor(threads)
    else:
        executor = ThreadExecutor(threads)
    with closing(executor):
        yield executor

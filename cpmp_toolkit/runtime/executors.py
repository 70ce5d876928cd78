"""Where tasks run: on this machine's threads or on a Dask cluster, behind one interface."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

from cpmp_instances.errors import CpmpError

T = TypeVar("T")


class TaskLost(CpmpError):
    """One task will never answer, as when its worker died. Other tasks are not affected."""


class SchedulerLost(CpmpError):
    """The cluster is gone: no task will answer, and none can be submitted."""


class Executor(Protocol):
    """Runs tasks side by side. A task that leaves this process, and its answer, must be picklable."""

    workers: int
    """How many tasks run at once."""

    def submit(self, function: Callable[..., T], /, *args: Any) -> Future[T]:
        """The future raises what the task raised, or `TaskLost`, or `SchedulerLost`."""

    def close(self) -> None:
        """Drop the tasks that wait, and do not wait for those that run."""


class ThreadExecutor:
    """For tasks that spend their time in kernels or in HiGHS, which release the GIL.

    A thread cannot be killed. A running task goes on after `close`, and Python waits for it at exit.
    """

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._pool = ThreadPoolExecutor(workers, thread_name_prefix="cpmp")

    def submit(self, function: Callable[..., T], /, *args: Any) -> Future[T]:
        return self._pool.submit(function, *args)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

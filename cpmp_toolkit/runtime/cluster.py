"""Tasks on a Dask cluster, with the futures of the standard library."""

from __future__ import annotations

import logging
import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from cpmp_instances.errors import InputError
from cpmp_instances.extras import require
from cpmp_toolkit.runtime.executors import SchedulerLost, TaskLost
from cpmp_toolkit.version import VERSION

T = TypeVar("T")

# Longer waits forgive a slow network; shorter ones report a fault sooner. The first three add up to under 15 s.
CONNECT_SECONDS = 5.0
FIRST_WORKER_SECONDS = 3.0
PROBE_SECONDS = 5.0
SILENCE_SECONDS = 10.0
"""A scheduler counts as lost when it has not answered for this long."""
NO_WORKER_SECONDS = 10.0
"""A scheduler counts as lost when all its workers have been gone or paused for this long."""
WATCH_SECONDS = 0.25
CLOSE_SECONDS = 1.0

_CLIENT_LOG = logging.getLogger("distributed.client")


class _Sent(NamedTuple):
    task: bytes
    remote: Any
    """Dask's future."""


class ClusterExecutor:
    """Dask reruns the tasks of a worker that dies. A client that the caller gave is left open."""

    def __init__(self, scheduler: Any) -> None:
        self._dask = require("distributed", "cluster")
        self._owns_client = not isinstance(scheduler, self._dask.Client)
        self._client = self._connect(scheduler) if self._owns_client else scheduler
        self._pending: dict[Future[Any], _Sent] = {}
        self._lost: str | None = None
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._installed_version, self._run_task = _portable_functions()
        if self._owns_client:
            _CLIENT_LOG.addFilter(self._keep_quiet)
        try:
            self.workers = self._check_workers()
        except BaseException:
            self.close()
            raise
        threading.Thread(target=self._watch, name="cpmp-cluster", daemon=True).start()

    def submit(self, function: Callable[..., T], /, *args: Any) -> Future[T]:
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()
        # As bytes, the task is not searched for futures by Dask, and the scheduler need not have this package.
        self._send(future, pickle.dumps((function, args)))
        return future

    def _send(self, future: Future[Any], task: bytes, in_place_of: _Sent | None = None) -> None:
        with self._lock:
            if self._pending.get(future) is not in_place_of:  # it has been answered meanwhile
                return
            if self._lost is not None or self._client.status != "running":
                raise SchedulerLost(self._lost or self._connection_lost())
            try:
                remote = self._client.submit(self._run_task, VERSION, task, pure=False)
            except self._dask.client.ClosedClientError:
                raise SchedulerLost(self._connection_lost()) from None
            self._pending[future] = sent = _Sent(task, remote)
        remote.add_done_callback(lambda _: self._settle(future, sent))

    def close(self) -> None:
        self._closed.set()
        self._fail_pending("The connection to the cluster was closed.")
        if self._owns_client:
            with suppress(OSError):
                self._client.close(timeout=CLOSE_SECONDS)
            _CLIENT_LOG.removeFilter(self._keep_quiet)

    def _keep_quiet(self, _record: logging.LogRecord) -> bool:
        """Dask logs a traceback for a lost scheduler, which `SchedulerLost` tells in a line."""
        return False

    def _connect(self, address: object) -> Any:
        if not isinstance(address, str) or not address.strip():
            raise InputError(f"scheduler is {address!r}. Give an address such as tcp://HOST:8786, or a Dask Client.")
        connected: Future[Any] = Future()

        def connect() -> None:
            try:
                connected.set_result(self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
            except Exception as error:
                connected.set_exception(error)

        # Dask's own time limit does not cover a port that accepts the connection and then says nothing.
        threading.Thread(target=connect, name="cpmp-connect", daemon=True).start()
        try:
            return connected.result(CONNECT_SECONDS + CLOSE_SECONDS)
        except Exception as error:  # a malformed address, or another kind of server, fails in any way
            connected.add_done_callback(lambda late: late.exception() or late.result().close())
            raise InputError(
                f"No Dask scheduler answers at {address}: {str(error) or 'the port is open, but silent'}.\n"
                "Start one with `dask scheduler`, and give the address that it prints, such as tcp://HOST:8786."
            ) from None

    def _check_workers(self) -> int:
        """How many tasks the cluster runs at once, if every worker has this version of the package."""
        if self._client.status != "running":
            raise InputError(f"The Dask client is {self._client.status}. Give one that is connected.")
        self._address = self._client.scheduler.address
        try:
            deadline = time.monotonic() + FIRST_WORKER_SECONDS
            while not (threads := self._threads()) and time.monotonic() < deadline:
                time.sleep(WATCH_SECONDS)
            has_paused = bool(self._workers(PROBE_SECONDS))
            versions = self._client.run(self._installed_version, callback_timeout=PROBE_SECONDS)
        except Exception as error:  # a worker with another Python may fail in any way
            raise InputError(
                f"The workers of the Dask cluster at {self._address} did not say what they run ({error!r}).\n"
                "Check that they are up, and that they have the same Python and Dask as this machine."
            ) from None
        if not threads and has_paused:
            raise InputError(self._all_paused())
        if not threads:
            raise InputError(
                f"The Dask scheduler at {self._address} has no workers. Start some with `dask worker {self._address}`."
            )
        for worker, version in sorted(versions.items()):
            if version != VERSION:
                has = f"cpmp-toolkit {version}" if version else "no cpmp-toolkit"
                raise InputError(
                    f"The Dask worker at {worker} has {has}, and this machine has {VERSION}.\n"
                    f"Install cpmp-toolkit {VERSION} on every worker, and restart them."
                )
        return threads

    def _ask(self, question: str, patience: float, **arguments: Any) -> Any:
        return self._client.sync(getattr(self._client.scheduler, question), callback_timeout=patience, **arguments)

    def _threads(self) -> int:
        return sum(self._ask("ncores_running", PROBE_SECONDS).values())

    def _workers(self, patience: float) -> dict[str, bool]:
        """Whether each worker works. One that Dask has paused for lack of memory only finishes what it has begun."""
        workers = self._ask("identity", patience, n_workers=-1)["workers"]
        return {
            address: about["status"] == "running" or bool(about["metrics"].get("task_counts", {}).get("executing"))
            for address, about in workers.items()
        }

    def _watch(self) -> None:
        """Dask would wait for ever for a scheduler or a worker to come back, or for a paused one to go on."""
        last_worker_seen = time.monotonic()
        while not self._closed.wait(WATCH_SECONDS):
            try:
                if self._client.status != "running":
                    raise ConnectionError
                workers = self._workers(SILENCE_SECONDS)
                if any(workers.values()) and not all(workers.values()):
                    self._take_back([address for address, works in workers.items() if not works])
            except Exception:  # a client that is closing fails in many ways
                self._fail_pending(self._connection_lost())
                return
            if any(workers.values()):
                last_worker_seen = time.monotonic()
            elif time.monotonic() - last_worker_seen > NO_WORKER_SECONDS:
                none_left = f"The Dask scheduler at {self._address} has no workers left."
                self._fail_pending(self._all_paused() if workers else none_left)
                return

    def _take_back(self, paused: list[str]) -> None:
        """Send anew the tasks that wait at these workers, where Dask would leave them."""
        held = self._ask("processing", SILENCE_SECONDS)
        keys = {key for address in paused for key in held.get(address, ())}
        with self._lock:
            stuck = [(future, sent) for future, sent in self._pending.items() if sent.remote.key in keys]
        for future, sent in stuck:
            self._send(future, sent.task, in_place_of=sent)
            sent.remote.release()

    def _all_paused(self) -> str:
        return (
            f"Every worker of the Dask scheduler at {self._address} is paused, which Dask does when memory runs short. "
            "Restart them with a higher --memory-limit."
        )

    def _connection_lost(self) -> str:
        return f"The connection to the Dask scheduler at {self._address} was lost."

    def _fail_pending(self, reason: str) -> None:
        with self._lock:
            self._lost = self._lost or reason
            pending, self._pending = self._pending, {}
        for future, sent in pending.items():
            sent.remote.release()
            future.set_exception(SchedulerLost(self._lost))

    def _settle(self, future: Future[Any], sent: _Sent) -> None:
        if self._pending.get(future) is not sent:
            return
        answer, error = self._outcome(sent.remote)
        with self._lock:
            if self._pending.get(future) is not sent:
                return
            del self._pending[future]
        sent.remote.release()
        if error is None:
            future.set_result(answer)
        else:
            future.set_exception(error)

    def _outcome(self, remote: Any) -> tuple[Any, Exception | None]:
        try:
            answer = remote.result()
        except (Exception, CancelledError) as error:
            if self._client.status != "running":
                return None, SchedulerLost(self._connection_lost())
            if isinstance(error, self._dask.KilledWorker | CancelledError):
                return None, TaskLost("Each worker that took it died, or the cluster cancelled it.")
            return None, error if isinstance(error, Exception) else TaskLost(repr(error))
        if answer is None:
            return None, TaskLost(f"It went to a worker that joined without cpmp-toolkit {VERSION}.")
        return answer[0], None


def _portable_functions() -> tuple[Callable[[], str | None], Callable[[str, bytes], tuple[Any] | None]]:
    """Nested functions travel with their code, so they also run where this package is missing or is another version."""

    def installed_version() -> str | None:
        try:
            from cpmp_toolkit import version
        except ImportError:
            return None
        return version.VERSION

    def cpmp_task(version: str, task: bytes) -> tuple[Any] | None:
        if installed_version() != version:
            return None
        function, args = pickle.loads(task)
        return (function(*args),)

    return installed_version, cpmp_task

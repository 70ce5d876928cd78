"""Worker processes on this machine.

`multiprocessing` either forks or runs the caller's script again, which needs a `__main__` guard.
These workers are fresh interpreters that read pickled tasks from a pipe and end when it closes.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar, cast

from cpmp_toolkit.runtime.executors import TaskLost

T = TypeVar("T")

# Ctrl-C reaches the whole process group, and is the parent's to handle.
_WORKER_PROGRAM = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from cpmp_toolkit.runtime.processes import serve
serve()
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ProcessExecutor:
    """Each thread of a pool hands its task to a process, started on first need, and waits for the answer."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._pool = ThreadPoolExecutor(workers, thread_name_prefix="cpmp")
        self._started: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., T], /, *args: Any) -> Future[T]:
        return self._pool.submit(self._run, function, args)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._started:
            worker.kill()
        self._pool.shutdown(cancel_futures=True)
        for worker in self._started:
            worker.close_pipes()

    def _run(self, function: Callable[..., T], args: tuple[Any, ...]) -> T:
        task = pickle.dumps((function, args))
        worker = self._take_worker()
        answer, error = pickle.loads(worker.ask(task))
        self._idle.append(worker)
        if error is not None:
            raise error
        return cast(T, answer)

    def _take_worker(self) -> _Worker:
        with self._lock:
            if self._closed:
                raise TaskLost("The executor was closed.")
            if self._idle:
                return self._idle.pop()
            self._started.append(_Worker())
            return self._started[-1]


class _Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _WORKER_PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )
        self._tasks, self._answers = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)

    def ask(self, task: bytes) -> bytes:
        try:
            _send(self._tasks, task)
            return _receive(self._answers)
        except (OSError, EOFError):
            self.kill()
            raise TaskLost(f"Its worker process ended with the code {self._process.returncode}.") from None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close_pipes(self) -> None:
        self._answers.close()
        with suppress(OSError):  # a task that was half sent cannot be flushed
            self._tasks.close()


def serve() -> None:
    """A worker's life: answer tasks until the parent closes the pipe or dies."""
    pipe, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, loading numpy or scipy looks at standard input, and hangs while another thread is reading from it.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a task prints must not mix with the answers
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, tasks), daemon=True).start()
    with suppress(OSError):
        while True:
            _send(answers, _answer(tasks.get()))


def _listen(pipe: IO[bytes], tasks: SimpleQueue[bytes]) -> None:
    try:
        while True:
            tasks.put(_receive(pipe))
    finally:
        os._exit(0)


def _answer(task: bytes) -> bytes:
    try:
        function, args = pickle.loads(task)
        return pickle.dumps((function(*args), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(pipe.read(8))
    message = pipe.read(size)
    if not size or len(message) < size:
        raise EOFError
    return message

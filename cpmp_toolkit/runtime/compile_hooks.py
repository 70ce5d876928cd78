"""Listens to numba's compiler passes, so that a compile can be announced, shared with a process or given up."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from cpmp_toolkit.runtime.processes import ProcessExecutor


@contextmanager
def before_each_pass(call: Callable[[], None]) -> Iterator[None]:
    """Passes run only on a miss of the disk cache. `call` runs on whichever thread compiles."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: Any) -> None:
            call()

        def on_end(self, _event: Any) -> None:
            pass

    with event.install_listener("numba:run_pass", Listener()):
        yield


@contextmanager
def compile_ended_by(should_stop: Callable[[], bool]) -> Iterator[None]:
    """End a compile on this thread as Ctrl-C would. The kernels that are done stay in the cache."""
    own = threading.current_thread()

    def ask() -> None:
        if threading.current_thread() is own and should_stop():
            raise KeyboardInterrupt

    with before_each_pass(ask):
        yield


@contextmanager
def compile_shared(warm_up: Callable[[], None]) -> Iterator[None]:
    """At the first miss of the disk cache, let another process fill it by `warm_up`, since numba compiles on one core.

    Nothing waits for that process or relies on it.
    """
    # Within a program such as QGIS, the executable is that program.
    due = [warm_up] if Path(sys.executable or "").name.lower().startswith("python") else []

    def start() -> None:
        while due:
            executor.submit(due.pop())

    with closing(ProcessExecutor(1)) as executor, before_each_pass(start):
        yield

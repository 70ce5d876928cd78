"""A look into numba's compile, to announce it or to give it up."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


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

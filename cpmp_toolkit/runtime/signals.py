"""Ctrl-C and SIGTERM in the `cpmp` process, which ends within 2 s of either. The library alone installs no handler."""

from __future__ import annotations

import _thread
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from types import FrameType
from typing import Any, TypeVar

T = TypeVar("T")

DEAF_SECONDS = 1.0
"""A signal so soon after another is the same request, and must not cut short the saving of the work."""
HURRY_SECONDS = 1.2
"""After a signal, dispensable work ends here: more outputs, against time to save the solution and leave."""
WAKE_SECONDS = 0.1
"""The longest that the main thread waits at a time, since on Windows a wait is deaf to Ctrl-C."""
RETRY_SECONDS = 0.01
"""Long enough for the main thread to be out of a finalizer that swallowed its KeyboardInterrupt."""

_heard_at = math.inf
_deaf_until = -math.inf


def listen() -> None:
    """From now on both signals raise KeyboardInterrupt on the main thread."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, _hear)
    sys.unraisablehook = _on_unraisable


def stop_listening() -> None:
    global _deaf_until
    _deaf_until = math.inf


def signalled() -> bool:
    """True even if the KeyboardInterrupt was swallowed, or came out as another error, as it can from an import."""
    return _heard_at < math.inf


@contextmanager
def dispensable() -> Iterator[None]:
    """Work that can be done again later. After a signal it gets what time is left, then a KeyboardInterrupt."""
    left = _heard_at + HURRY_SECONDS - time.monotonic()
    if left <= 0:
        raise KeyboardInterrupt
    deaf_until, timer = _deaf_until, _interrupt_in(left) if signalled() else None
    try:
        yield
    except Exception:
        if _deaf_until != deaf_until:  # a signal came, and a library has made its own error of it
            raise KeyboardInterrupt from None
        raise
    finally:
        if timer is not None:
            timer.cancel()
            timer.join()


def result_of(future: Future[T]) -> T:
    """Wait for work on another thread, without going deaf to Ctrl-C."""
    while not wait([future], WAKE_SECONDS).done:
        pass
    return future.result()


def _hear(_number: int, _frame: FrameType | None) -> None:
    global _heard_at, _deaf_until
    if (now := time.monotonic()) >= _deaf_until:
        _heard_at, _deaf_until = min(_heard_at, now), now + DEAF_SECONDS
        raise KeyboardInterrupt


def _on_unraisable(failure: Any) -> None:
    if failure.exc_type is KeyboardInterrupt:
        _interrupt_in(RETRY_SECONDS)
    elif not signalled():  # after a signal, half-made objects complain as they are dropped
        sys.__unraisablehook__(failure)


def _interrupt_in(seconds: float) -> threading.Timer:
    def interrupt() -> None:
        global _deaf_until
        if _deaf_until < math.inf:
            _deaf_until = -math.inf
            _thread.interrupt_main()

    timer = threading.Timer(seconds, interrupt)
    timer.start()
    return timer

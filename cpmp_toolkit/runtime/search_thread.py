"""Runs a search on a thread of its own, so that the caller keeps the deadline and hears Ctrl-C whatever it does."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from contextlib import suppress

from cpmp_toolkit.runtime.run import Run
from cpmp_toolkit.runtime.signals import signalled

TICK_SECONDS = 0.05
"""How often the caller looks up: promptness against taking the interpreter from the search."""
GRACE_SECONDS = 0.7
"""A search that overruns its time limit by this long is left behind. The promise is max(1 s, 5%)."""
GRACE_SHARE = 0.035
"""The overrun that is allowed as a share of the time limit, where that is longer than `GRACE_SECONDS`."""
INTERRUPT_GRACE_SECONDS = 0.4
"""Short, since the outputs too must be written within 2 s of Ctrl-C."""


class Worker(threading.Thread):
    """Warms up, starts the run's clock and searches. What it raises is kept for the caller."""

    def __init__(self, run: Run, warm_up: Callable[[], None], search: Callable[[], None]) -> None:
        # No daemon: the interpreter crashes if it shuts down under a thread that is inside HiGHS.
        super().__init__(name="cpmp-search", daemon=False)
        self._run, self._warm_up, self._search = run, warm_up, search
        self.searching = False
        self.interrupted = False
        self.error: BaseException | None = None
        self._seconds: float | None = None
        self._done = threading.Event()

    @property
    def seconds(self) -> float:
        """How long the search ran, or has run."""
        if self._seconds is not None:
            return self._seconds
        return self._run.seconds if self.searching else 0.0

    def run(self) -> None:
        try:
            self._warm_up()
            if not self.interrupted:
                self._run.start_clock()
                self.searching = True
                self._search()
        except KeyboardInterrupt:
            self.interrupted = True
        except BaseException as error:
            self.error = error
        finally:
            self._seconds = self.seconds
            self._done.set()

    def watch(self, tick: Callable[[], None], should_stop: Callable[[], bool] | None) -> None:
        """Start the thread and call `tick` while it searches. Return when it ends, or has overstayed."""
        try:
            self.start()
            self._wait(tick, should_stop)
        except KeyboardInterrupt:
            self._interrupt()
        except BaseException:
            self._run.stop("interrupt")
            raise

    def _wait(self, tick: Callable[[], None], should_stop: Callable[[], bool] | None) -> None:
        run, limit = self._run, self._run.settings.time_limit
        deadline = math.inf if limit is None else limit + max(GRACE_SECONDS, GRACE_SHARE * limit)
        while not self._done.wait(TICK_SECONDS):
            if signalled() or (should_stop is not None and should_stop()):
                return self._interrupt()
            if not self.searching:
                continue
            # With a number of iterations the answer must repeat, so there the method picks the moment.
            if run.settings.iterations is None and run.stopped_by() in ("proof", "gap"):
                deadline = min(deadline, run.seconds + GRACE_SECONDS)
            if run.seconds >= deadline:
                break
            tick()

    def _interrupt(self) -> None:
        self.interrupted = True
        self._run.stop("interrupt")
        with suppress(KeyboardInterrupt):  # a second Ctrl-C must not cost the answer
            self._done.wait(INTERRUPT_GRACE_SECONDS if self.searching else 0)

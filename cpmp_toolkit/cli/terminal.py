"""How commands talk: results to standard output, all else to standard error, and never a traceback."""

from __future__ import annotations

import os
import shutil
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import TYPE_CHECKING, NoReturn

import click

from cpmp_instances.errors import CpmpError
from cpmp_toolkit.results.errors import SearchError
from cpmp_toolkit.runtime.compile_hooks import before_each_pass
from cpmp_toolkit.runtime.signals import signalled

if TYPE_CHECKING:
    from pathlib import Path

    from cpmp_toolkit.results.result import Progress, Result

REDRAW_SECONDS = 0.2
PLEASE_REPORT = "Please report this, with what CPMP_DEBUG=1 prints."
_ERASE_LINE = "\r\x1b[K"


class Exit(IntEnum):
    SOLVED = 0
    NOT_VERIFIED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_SOLUTION = 4
    FAULT = 70
    INTERRUPTED = 130


def say(line: str) -> None:
    """A message on standard error, in place of the progress line if there is one."""
    with suppress(OSError):
        click.echo((_ERASE_LINE if on_terminal() else "") + line, err=True)


def _show(text: str, utf8: bool) -> None:
    """A result on standard output. JSON is UTF-8 whatever the locale."""
    try:
        click.echo(text.encode(errors="backslashreplace") if utf8 else text, nl=not text.endswith("\n"))
    except OSError as error:
        raise CpmpError(f"Standard output cannot be written: {error.strerror or error}.") from error


def finish(code: Exit, text: str, failures: Iterable[str] = (), *, utf8: bool = False) -> NoReturn:
    """End a command: a line for each failure, the result, and the exit code."""
    for failure in failures:
        say(f"Error: {failure}")
    _show(text, utf8)
    raise click.exceptions.Exit(int(code))


def exit_after_writing(interrupted: bool, failures: Collection[str]) -> Exit:
    return Exit.INTERRUPTED if interrupted else Exit.BAD_INPUT if failures else Exit.SOLVED


def warn_if_broken(path: Path, plan: Result) -> None:
    if plan.violations:
        from cpmp_toolkit.outputs.words import counted, printable

        first = printable(plan.violations[0].message)
        say(f"Warning: {path} breaks {counted(len(plan.violations), 'rule')} ({first}), and is shown as it is.")


def debugging() -> bool:
    return bool(os.environ.get("CPMP_DEBUG"))


@contextmanager
def plain_messages() -> Iterator[None]:
    """Turn each warning into a line, and each error into a line and an exit code."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            yield
        return
    except (click.ClickException, click.exceptions.Exit):
        raise
    except (KeyboardInterrupt, click.Abort):
        code, line = Exit.INTERRUPTED, "Interrupted."
    except Exception as error:
        if debugging():
            raise
        code, line = _explain(error)
    say(line)
    raise click.exceptions.Exit(int(code))


def _explain(error: Exception) -> tuple[Exit, str]:
    if signalled():
        return Exit.INTERRUPTED, f"Interrupted. {error}" if isinstance(error, CpmpError) else "Interrupted."
    if isinstance(error, SearchError):
        return Exit.FAULT, f"Error: {error} {PLEASE_REPORT}"
    if isinstance(error, CpmpError):
        return Exit.BAD_INPUT, f"Error: {error}"
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return Exit.BAD_INPUT, f"Error: {place}{error.strerror or error}."
    if isinstance(error, MemoryError):
        return Exit.BAD_INPUT, "Error: out of memory. Use a machine with more, or a smaller input."
    return Exit.FAULT, f"Error: a fault in cpmp-toolkit ({type(error).__name__}: {error}). {PLEASE_REPORT}"


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say once that numba is compiling, if it has to."""
    said = False

    def announce() -> None:
        nonlocal said
        if not said:
            said = True
            say("Compiling the solver. This happens once, takes up to a minute, and is outside the time limit.")

    with before_each_pass(announce):
        yield


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """A callback that keeps one line up to date on a terminal. In a pipe there is none."""
    if not on_terminal():
        yield None
        return
    due = 0.0

    def draw(progress: Progress) -> None:
        nonlocal due
        if progress.seconds >= due:
            due = progress.seconds + REDRAW_SECONDS
            redraw(_describe(progress))

    try:
        yield draw
    finally:
        redraw("")


def _describe(progress: Progress) -> str:
    from cpmp_toolkit.results.result import gap_percent

    seconds, objective, bound = progress
    parts = [f"{seconds:.1f} s", "no solution yet" if objective is None else f"objective {objective:,.10g}"]
    if bound is not None:
        parts.append(f"lower bound {bound:,.10g}")
    if (gap := gap_percent(objective, bound)) is not None:
        parts.append(f"gap {gap:.3f}%")
    return "   ".join(parts)


def redraw(line: str) -> None:
    """Replace the progress line, if standard error is a terminal."""
    if on_terminal():
        with suppress(OSError):
            click.echo(_ERASE_LINE + line[: shutil.get_terminal_size().columns - 1], err=True, nl=False)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

"""The `cpmp` command. Nothing heavy is imported until a command runs."""

from __future__ import annotations

import os
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module
from types import FrameType
from typing import Any

import click

from cpmp_toolkit.cli.terminal import Exit, plain_messages
from cpmp_toolkit.version import VERSION

# Each is a module of this package that holds a click command of the same name.
COMMANDS = [
    "solve",
    "verify",
    "export",
    "report",
    "sweep",
    "bench",
    "generate",
]


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name) if cmd_name in COMMANDS else None

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        with plain_messages():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with plain_messages():
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="cpmp")
def cli() -> None:
    """The capacitated p-median problem: open p sites and give each customer to one, at the least total distance."""


def main() -> None:
    """Run a command as a process: with its signals, its streams and its end."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):  # an id that the locale cannot show must not cost the answer
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # The toolkit does no dense algebra, and starting a pool of BLAS threads delays every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        cli(prog_name="cpmp")
    except KeyboardInterrupt:
        _end(Exit.INTERRUPTED)
    except SystemExit as ending:
        _end(int(ending.code or 0))


def _interrupt(_number: int, _frame: FrameType | None) -> None:
    """The first signal stops the command. Later ones would only cut short the saving of its work."""
    _ignore_signals()
    raise KeyboardInterrupt


def _ignore_signals() -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, frame: None)


def _end(code: int) -> None:
    _ignore_signals()
    flushed = True
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            flushed = False
    # Python would try the broken stream again and complain, or wait for a thread that is deaf inside HiGHS.
    if not flushed or any(not thread.daemon for thread in set(threading.enumerate()) - {threading.main_thread()}):
        os._exit(code)
    sys.exit(code)

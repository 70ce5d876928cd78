"""The `cpmp` command. Nothing heavy is imported until a command runs."""

from __future__ import annotations

import gc
import os
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from cpmp_toolkit.cli.terminal import Exit, debugging, plain_messages
from cpmp_toolkit.runtime import signals
from cpmp_toolkit.version import VERSION

PARTING_SECONDS = 0.1
"""How long the process waits for threads that are about to end."""

# Each is a module of this package that holds a click command of the same name.
COMMANDS = [
    "solve",
    "verify",
    "export",
    "report",
    "compare",
    "outage",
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
    signals.listen()
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):  # an id that the locale cannot show must not cost the answer
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # The toolkit does no dense algebra, and starting a pool of BLAS threads delays every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        cli(prog_name="cpmp")
    except KeyboardInterrupt:
        code = int(Exit.INTERRUPTED)
    except OSError:  # click could not write its complaint about the usage
        if debugging():
            raise
        code = int(Exit.BAD_INPUT)
    except SystemExit as ending:
        code = int(ending.code or 0)
    signals.stop_listening()
    _end(code)


def _end(code: int) -> None:
    flushed = True
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            flushed = False
    others = [thread for thread in threading.enumerate() if not thread.daemon and thread is not threading.main_thread()]
    for thread in others:
        thread.join(PARTING_SECONDS / len(others))
    # Python would try the broken stream again and complain, or wait for a thread that is deaf inside HiGHS.
    if not flushed or any(thread.is_alive() for thread in others):
        os._exit(code)
    gc.freeze()  # spares the collector's last rounds through all that numba has loaded
    sys.exit(code)

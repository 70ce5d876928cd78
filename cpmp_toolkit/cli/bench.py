"""cpmp bench"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cpmp_toolkit.cli.instance_options import instance_options
from cpmp_toolkit.cli.solve_options import solve_options
from cpmp_toolkit.cli.terminal import Exit, say, show
from cpmp_toolkit.methods import LOCAL_SEARCHES, METHODS

if TYPE_CHECKING:
    from cpmp_toolkit.benching import BenchResult

_FILE: dict[str, Any] = {"type": click.Path(path_type=Path), "metavar": "FILE"}


@click.command()
@instance_options
@click.argument("more", nargs=-1, type=click.Path(path_type=Path), metavar="[INSTANCE]...")
@click.option("--method", multiple=True, type=click.Choice(list(METHODS)), help="Repeatable. Default: mls and ga.")
@click.option(
    "--local-search", multiple=True, type=click.Choice(LOCAL_SEARCHES), help="For ga and mls. Default: each in turn."
)
@click.option("--trials", type=int, metavar="N", help="Run the seeds 1 to N. Default: 10.")
@click.option("--time-limit", type=float, metavar="S", help="Seconds for each trial. Default: p, as in the paper.")
@solve_options("iterations")
@click.option(
    "--reference-time-limit",
    type=float,
    metavar="S",
    help="Seconds for finding the optimum of an instance that has no known value. Default: 300.",
)
@click.option("--threads", type=int, metavar="N", help="Trials side by side. Default: the usable cores.")
@solve_options("scheduler")
@click.option(
    "--records",
    default="cpmp-bench.jsonl",
    show_default=True,
    help="Each trial is added to this file, and a trial that is in it is not run again.",
    **_FILE,
)
@click.option("-o", "--output", multiple=True, help="Write .csv, .md, .png, .svg or .pdf. Repeatable.", **_FILE)
def bench(instance: Path, more: tuple[Path, ...], **params: Any) -> None:
    """Compare methods over seeded trials, by the paper's protocol.

    Each INSTANCE is a file or a folder of files.
    """
    from cpmp_toolkit import benching

    given = {name: value for name, value in params.items() if not (value is None or value is False or value == ())}
    counter = _Counter(params["records"])
    result = benching.bench([instance, *more], **given, progress=counter)
    counter.end()
    for failure in result.failures:
        say(f"Error: {failure}")
    if result.stopped_by != "finished":
        say(f"Stopped. The same command goes on from the trials in {params['records']}.")
    show(result.summary())
    raise click.exceptions.Exit(int(_exit_code(result)))


def _exit_code(result: BenchResult) -> Exit:
    if result.stopped_by == "interrupt":
        return Exit.INTERRUPTED
    if result.infeasible:
        return Exit.INFEASIBLE
    if not result.complete:
        return Exit.NO_SOLUTION
    return Exit.BAD_INPUT if result.failures else Exit.SOLVED


class _Counter:
    """Says what the records already hold. On a terminal it then keeps one line up to date."""

    def __init__(self, records: Path) -> None:
        self._records, self._begun = records, False

    def __call__(self, done: int, total: int) -> None:
        if done and not self._begun:
            say(f"{done} of the {total} runs are taken from {self._records}. Delete it to run them again.")
        self._begun = True
        self._draw(f"{done} of {total} runs done")

    def end(self) -> None:
        self._draw("")

    def _draw(self, line: str) -> None:
        if sys.stderr is not None and sys.stderr.isatty():
            click.echo(f"\r{line:<40}\r", err=True, nl=False)

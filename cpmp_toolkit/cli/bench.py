"""The command `cpmp bench` compares methods over seeded trials."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cpmp_toolkit.cli.instance_options import FILE, instance_options
from cpmp_toolkit.cli.output_options import outputs_option
from cpmp_toolkit.cli.solve_options import solve_options
from cpmp_toolkit.cli.terminal import Exit, finish, redraw, say
from cpmp_toolkit.methods import LOCAL_SEARCHES, METHODS
from cpmp_toolkit.runtime.signals import signalled

if TYPE_CHECKING:
    from cpmp_toolkit.benching import BenchResult


@click.command()
@instance_options()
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
    **FILE,
)
@outputs_option("Write .csv, .md, .png, .svg or .pdf.")
def bench(instance: Path, more: tuple[Path, ...], **params: Any) -> None:
    """Compare methods over seeded trials, by the paper's protocol.

    Each INSTANCE is a file or a folder of files.
    """
    from cpmp_toolkit import benching

    given = {name: value for name, value in params.items() if not (value is None or value is False or value == ())}
    result = benching.bench([instance, *more], **given, progress=_Counter(params["records"]), should_stop=signalled)
    redraw("")
    if result.stopped_by != "finished":
        say(f"Stopped. The same command goes on from the trials in {params['records']}.")
    finish(_exit_code(result), result.summary(), result.failures)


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
        redraw(f"{done} of {total} runs done")

"""cpmp verify"""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance
from cpmp_toolkit.cli.solve_options import solve_options
from cpmp_toolkit.cli.terminal import Exit, compile_notice, progress_line, show


@click.command()
@instance_options
@click.argument("solution", type=click.Path(path_type=Path))
@click.option("--optimal", is_flag=True, help="Prove it optimal, or give a better solution or the gap that remains.")
@solve_options("time_limit", "threads")
@click.option(
    "-o",
    "--output",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="With --optimal, write the best solution found, as solve does. Repeatable.",
)
def verify(**params: Any) -> None:
    """Check a solution and recompute its objective.

    SOLUTION is a result file, or a table with the columns customer,site.
    """
    from cpmp_toolkit import verifying
    from cpmp_toolkit.outputs import check_outputs

    check_outputs(params["output"], [*input_paths(params), params["solution"]])
    instance = load_instance(params)
    with compile_notice() if params["optimal"] else nullcontext(), progress_line() as progress:
        found = verifying.verify(instance, **params, progress=progress)
    show(found.summary())
    if found.result is not None and found.result.stopped_by == "interrupt":
        raise click.exceptions.Exit(int(Exit.INTERRUPTED))
    if not (found.optimal if params["optimal"] else found.feasible):
        raise click.exceptions.Exit(int(Exit.NOT_VERIFIED))

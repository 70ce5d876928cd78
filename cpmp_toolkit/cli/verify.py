"""The command `cpmp verify` checks a solution, and can prove it optimal."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

import click

from cpmp_instances.errors import CpmpError
from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance, plan_argument
from cpmp_toolkit.cli.output_options import outputs_option, with_cure
from cpmp_toolkit.cli.solve_options import solve_options
from cpmp_toolkit.cli.stored_options import take_stored
from cpmp_toolkit.cli.terminal import Exit, compile_notice, finish, progress_line
from cpmp_toolkit.results.errors import SaveError


@click.command()
@instance_options(recorded=True)
@plan_argument("solution")
@click.option("--optimal", is_flag=True, help="Prove it optimal, or give a better solution or the gap that remains.")
@solve_options("time_limit", "threads")
@outputs_option("With --optimal, write the best solution found, as solve does.")
def verify(**params: Any) -> None:
    """Check a solution and recompute its objective.

    SOLUTION is a result file, or a table with the columns customer,site. A result file needs no INSTANCE before it.
    """
    from cpmp_toolkit.api import verify as verifying
    from cpmp_toolkit.outputs.formats import check_outputs

    take_stored(params, "solution")
    check_outputs(params["output"], [*input_paths(params), params["solution"]])
    instance = load_instance(params)
    try:
        with compile_notice() if params["optimal"] else nullcontext(), progress_line() as progress:
            found = verifying.verify(instance, **params, progress=progress)
    except SaveError as error:
        raise CpmpError(with_cure(error)) from error
    verified = found.optimal if params["optimal"] else found.feasible
    interrupted = found.result is not None and found.result.stopped_by == "interrupt"
    finish(Exit.INTERRUPTED if interrupted else Exit.SOLVED if verified else Exit.NOT_VERIFIED, found.summary())

"""The command `cpmp outage` says what the loss of each open site would mean."""

from __future__ import annotations

from typing import Any

import click

from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance_for_plans, plan_argument
from cpmp_toolkit.cli.output_options import EVERY_FORMAT, outputs_option, report_options
from cpmp_toolkit.cli.solve_options import solve_options
from cpmp_toolkit.cli.stored_options import take_stored
from cpmp_toolkit.cli.terminal import exit_after_writing, finish, redraw, warn_if_broken


@click.command()
@instance_options(recorded=True)
@plan_argument("plan")
@click.option("--time-limit", type=float, metavar="S", help="Seconds for the exact placing of all cases. Default: 20.")
@solve_options("threads")
@outputs_option(EVERY_FORMAT)
@report_options("title", "background")
def outage(**params: Any) -> None:
    """For each open site: what happens if it is lost.

    Everyone else stays, and the displaced go to the room that is left. PLAN is a result file, which needs no INSTANCE
    before it, or a customer,site table.
    """
    from cpmp_toolkit.api import outage as losing
    from cpmp_toolkit.outputs.formats import check_outputs

    take_stored(params, "plan")
    check_outputs(params["output"], [*input_paths(params), params["plan"]])
    instance = load_instance_for_plans(params)
    found = losing.outage(instance, **params, progress=lambda done, total: redraw(f"{done} of {total} sites done"))
    redraw("")
    warn_if_broken(params["plan"], found.plan.result)
    finish(exit_after_writing(found.stopped_by == "interrupt", found.failures), found.summary(), found.failures)

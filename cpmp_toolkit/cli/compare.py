"""The command `cpmp compare` sets two saved plans side by side."""

from __future__ import annotations

from typing import Any

import click

from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance_for_plans, plan_argument
from cpmp_toolkit.cli.output_options import EVERY_FORMAT, outputs_option, report_options
from cpmp_toolkit.cli.stored_options import take_stored
from cpmp_toolkit.cli.terminal import exit_after_writing, finish, warn_if_broken


@click.command()
@instance_options(recorded=True)
@plan_argument("before")
@plan_argument("after")
@outputs_option(EVERY_FORMAT)
@report_options("title", "within", "background", "colour_by", "basemap", "tiles")
def compare(**params: Any) -> None:
    """Set two saved plans side by side: who gains, and who loses.

    Each is a result file or a customer,site table, and may break rules or have any number of sites. If one of them is
    a result file, INSTANCE may be left out, as in `cpmp compare today.csv plan.json`.
    """
    from cpmp_toolkit.api import compare as comparing
    from cpmp_toolkit.outputs.formats import check_outputs

    take_stored(params, "before", "after")
    check_outputs(params["output"], [*input_paths(params), params["before"], params["after"]])
    found = comparing.compare(load_instance_for_plans(params), **params)
    warn_if_broken(params["after"], found.after.result)
    finish(exit_after_writing(found.stopped_by == "interrupt", found.failures), found.summary(), found.failures)

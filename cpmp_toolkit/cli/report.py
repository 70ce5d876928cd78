"""The command `cpmp report` turns a saved plan into tables, layers and maps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from cpmp_instances.errors import MissingPError
from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance, plan_argument
from cpmp_toolkit.cli.output_options import EVERY_FORMAT, REPORT_OPTIONS, outputs_option, report_options
from cpmp_toolkit.cli.stored_options import take_stored
from cpmp_toolkit.cli.terminal import exit_after_writing, finish, warn_if_broken

if TYPE_CHECKING:
    from cpmp_toolkit.results.result import Result


@click.command()
@instance_options(recorded=True)
@plan_argument("solution")
@outputs_option(EVERY_FORMAT)
@report_options()
def report(**params: Any) -> None:
    """Turn a saved plan into tables, GIS layers and maps.

    A result file records its inputs, so `cpmp report plan.json` is enough. For a customer,site table give INSTANCE and
    its options first. The plan may break rules, and the report then names them.
    """
    from cpmp_toolkit.outputs.formats import check_outputs, write_outputs
    from cpmp_toolkit.outputs.report_options import ReportOptions

    take_stored(params, "solution")
    paths, options = params["output"], ReportOptions(**{name: params[name] for name in REPORT_OPTIONS})
    check_outputs(paths, [*input_paths(params), params["solution"]], options=options)
    result = _load(params)
    check_outputs(paths, [], result.instance, options)
    warn_if_broken(params["solution"], result)
    batch = write_outputs(result, paths, options)
    text = result.summary(title=options.title, within=options.within, baseline=options.baseline)
    finish(exit_after_writing(batch.interrupted, batch.failures), text, batch.failures)


def _load(params: dict[str, Any]) -> Result:
    """Where neither the options nor the instance say how many sites open, the plan does."""
    from cpmp_toolkit.results.any_plan import as_plan, as_reported

    try:
        return as_reported(load_instance(dict(params)), params["solution"])
    except MissingPError:
        return as_plan(load_instance(params | {"p": 1}), params["solution"])

"""The command `cpmp solve` opens p sites and assigns the customers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from cpmp_toolkit.cli.instance_options import FILE, input_paths, instance_options, load_instance
from cpmp_toolkit.cli.output_options import EVERY_FORMAT, outputs_option, report_options, with_cure
from cpmp_toolkit.cli.solve_options import solve_options
from cpmp_toolkit.cli.stored_options import take_study
from cpmp_toolkit.cli.terminal import PLEASE_REPORT, Exit, compile_notice, debugging, finish, progress_line, say
from cpmp_toolkit.results.errors import SaveError, SearchError

if TYPE_CHECKING:
    from cpmp_toolkit.results.result import Result


@click.command()
@instance_options()
@solve_options()
@outputs_option(EVERY_FORMAT)
@report_options()
@click.option("--save-study", help="Write the inputs and options to this .toml file, to run them again.", **FILE)
@click.option("--json", "as_json", is_flag=True, help="Print the result file in place of the summary.")
def solve(as_json: bool, **params: Any) -> None:
    """Open p sites and assign the customers.

    INSTANCE is the customers' file, or a .toml study file that names the inputs and options.
    """
    from cpmp_toolkit.api import solve as solving
    from cpmp_toolkit.outputs.atomic import check_writable
    from cpmp_toolkit.outputs.formats import check_outputs
    from cpmp_toolkit.results.any_plan import as_baseline

    take_study(params)
    check_outputs(params["output"], input_paths(params))
    if params["save_study"] is not None:
        check_writable(params["save_study"], input_paths(params))
    instance = load_instance(params)
    baseline = params["baseline"] and as_baseline(instance, params["baseline"])  # the file may not outlast the search
    try:
        with compile_notice(), progress_line() as progress:
            result = solving.solve(instance, **params, progress=progress)
        code = _exit_code(result)
    except SearchError as error:
        if debugging():
            raise
        say(f"Warning: {error} {PLEASE_REPORT}")
        result, code = error.result, _exit_code(error.result)
    except SaveError as error:
        say(f"Error: {with_cure(error)}")
        result, as_json = error.result, as_json or (error.saved_in is None and error.result.objective is not None)
        code = Exit.INTERRUPTED if result.stopped_by == "interrupt" else Exit.BAD_INPUT
    if as_json and result.reason:
        say(result.reason)
    shown = {"title": params["title"], "within": params["within"], "baseline": baseline}
    finish(code, _as_json(result, shown) if as_json else result.summary(**shown), utf8=as_json)


def _as_json(result: Result, shown: dict[str, Any]) -> str:
    from cpmp_toolkit.outputs.content.report import Report
    from cpmp_toolkit.outputs.report_options import ReportOptions
    from cpmp_toolkit.outputs.tables.json_file import result_text

    return result_text(Report(result, ReportOptions(**shown)))


def _exit_code(result: Result) -> Exit:
    if result.stopped_by == "interrupt":
        return Exit.INTERRUPTED
    return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_SOLUTION}.get(result.status, Exit.SOLVED)

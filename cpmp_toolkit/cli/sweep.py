"""The command `cpmp sweep` solves for each p of a range."""

from __future__ import annotations

import re
from itertools import chain, count
from typing import TYPE_CHECKING, Any

import click

from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance
from cpmp_toolkit.cli.output_options import outputs_option, report_options
from cpmp_toolkit.cli.solve_options import solve_options
from cpmp_toolkit.cli.stored_options import is_given, take_study
from cpmp_toolkit.cli.terminal import Exit, compile_notice, finish, on_terminal, say

if TYPE_CHECKING:
    from cpmp_toolkit.api.sweep import SweepResult
    from cpmp_toolkit.results.result import Result

_RANGE = re.compile(r"(\d{1,18})(?::(\d{1,18})(?::(\d{1,18}))?)?")


def _ranges(_context: click.Context, _parameter: click.Parameter, text: str) -> list[range]:
    ranges = []
    for part in text.split(","):
        match = _RANGE.fullmatch(part.strip())
        first, last, step = map(int, (match[1], match[2] or match[1], match[3] or 1)) if match else (0, 0, 0)
        if not 1 <= first <= last or step < 1:
            raise click.BadParameter(f'"{part}" is no range of p. Write 20:40, or 20:40:5 for steps, or 10,20,40.')
        ranges.append(range(first, last + 1, step))
    return ranges


@click.command()
@click.option(
    "-p",
    "ranges",
    required=True,
    callback=_ranges,
    metavar="FIRST:LAST[:STEP]",
    help="The numbers of sites to try, both ends included; or a list, such as 10,20,40.",
)
@instance_options(p=False)
@solve_options("method", "local_search", "time_limit", "iterations", "gap", "seed", "threads", "scheduler")
@outputs_option("Write .json, .csv, .xlsx, .html, .png, .svg or .pdf. With {p} in the name, the plan of each p.")
@report_options("title", "within", "background", "colour_by")
def sweep(ranges: list[range], **params: Any) -> None:
    """Solve for a range of p, to see how many sites are worth opening.

    Each p starts from the solution of the one before. The limits hold for each p, not for the whole.
    """
    from cpmp_toolkit.api import sweep as sweeping
    from cpmp_toolkit.outputs.sweep_files import check_sweep_outputs

    take_study(params)
    params["max_p"] = params["max_p"] if is_given("max_p") else None
    inputs, params["p"] = input_paths(params), min(values[0] for values in ranges)
    check_sweep_outputs(params["output"], inputs, [params["p"]])
    instance = load_instance(params)
    values, done = sweeping.checked_values(chain(*ranges), instance.m), count(1)
    check_sweep_outputs(params["output"], inputs, values)

    def progress(result: Result) -> None:
        if on_terminal():
            say(f"{next(done)} of {len(values)}: p = {result.instance.p} is {result.status}, in {result.seconds:.1f} s")

    with compile_notice():
        swept = sweeping.sweep(instance, values, **params, progress=progress)
    if len(swept.results) < len(values):
        say(f"Stopped early: the table has {len(swept.results)} of the {len(values)} values of p.")
    finish(_exit_code(swept), swept.summary(), swept.failures)


def _exit_code(swept: SweepResult) -> Exit:
    statuses = {result.status for result in swept.results.values()}
    if swept.stopped_by == "interrupt":
        return Exit.INTERRUPTED
    if swept.failures:
        return Exit.BAD_INPUT
    if statuses & {"optimal", "feasible"}:
        return Exit.SOLVED
    return Exit.INFEASIBLE if statuses == {"infeasible"} and swept.stopped_by == "finished" else Exit.NO_SOLUTION

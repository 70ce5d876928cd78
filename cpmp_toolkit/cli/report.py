"""cpmp report"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance
from cpmp_toolkit.cli.output_options import EVERY_FORMAT, basemap_option, outputs_option
from cpmp_toolkit.cli.terminal import Exit, finish


@click.command()
@instance_options()
@click.argument("solution", type=click.Path(path_type=Path))
@outputs_option(EVERY_FORMAT)
@basemap_option
def report(solution: Path, output: tuple[Path, ...], basemap: bool, **params: Any) -> None:
    """Turn a saved solution into tables, GIS layers and maps.

    SOLUTION is a result file or a customer,site table. Give the instance options that it was solved with.
    """
    from cpmp_toolkit.outputs.formats import check_outputs, write_outputs
    from cpmp_toolkit.results.result_file import load_result

    check_outputs(output, [*input_paths(params), solution], basemap=basemap)
    instance = load_instance(params)
    check_outputs(output, [], instance, basemap)
    result = load_result(solution, instance)
    batch = write_outputs(result, output, basemap)
    code = Exit.INTERRUPTED if batch.interrupted else Exit.BAD_INPUT if batch.failures else Exit.SOLVED
    finish(code, result.summary(), batch.failures)

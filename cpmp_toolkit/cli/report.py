"""cpmp report"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance
from cpmp_toolkit.cli.terminal import Exit, say, show


@click.command()
@instance_options
@click.argument("solution", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write .json, .csv, .xlsx, .geojson, .gpkg, .png, .svg, .pdf or .html. Repeatable.",
)
@click.option("--basemap", is_flag=True, help="Put tiles behind the .html map. They tell a server where you look.")
def report(solution: Path, output: tuple[Path, ...], basemap: bool, **params: Any) -> None:
    """Turn a saved solution into tables, GIS layers and maps.

    SOLUTION is a result file or a customer,site table. Give the instance options that it was solved with.
    """
    from cpmp_toolkit.outputs import check_outputs, write_outputs
    from cpmp_toolkit.result_file import load_result

    check_outputs(output, [*input_paths(params), solution], basemap=basemap)
    instance = load_instance(params)
    check_outputs(output, [], instance, basemap)
    result = load_result(solution, instance)
    failures = write_outputs(result, output, basemap)
    for failure in failures:
        say(f"Error: {failure}")
    show(result.summary())
    raise click.exceptions.Exit(int(Exit.BAD_INPUT if failures else Exit.SOLVED))

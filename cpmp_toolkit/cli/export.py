"""The command `cpmp export` writes the model for another solver."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance
from cpmp_toolkit.cli.output_options import one_output_option
from cpmp_toolkit.cli.stored_options import take_study


@click.command()
@instance_options()
@one_output_option("Write .lp or .mps.")
def export(output: Path, **params: Any) -> None:
    """Write equations (1)-(6) for another solver."""
    from cpmp_toolkit.api import export as exporting

    take_study(params)
    exporting.check_model_path(output, input_paths(params))
    exporting.export(load_instance(params), output)

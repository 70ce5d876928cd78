"""cpmp export"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from cpmp_toolkit.cli.instance_options import input_paths, instance_options, load_instance


@click.command()
@instance_options
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="FILE", help=".lp or .mps")
def export(output: Path, **params: Any) -> None:
    """Write equations (1)-(6) for another solver."""
    from cpmp_toolkit import exporting

    exporting.check_model_path(output, input_paths(params))
    exporting.export(load_instance(params), output)

"""The options that name the files to write, and the command that makes up for those that were skipped."""

from __future__ import annotations

import os
import shlex
import subprocess
from collections.abc import Callable
from pathlib import Path

import click

from cpmp_toolkit.cli.instance_options import FILE, CommandT, as_arguments
from cpmp_toolkit.results.errors import SaveError

EVERY_FORMAT = "Write .json, .csv, .xlsx, .geojson, .gpkg, .png, .svg, .pdf or .html."

basemap_option = click.option(
    "--basemap", is_flag=True, help="Put tiles behind the .html map. They tell a server where you look."
)


def outputs_option(description: str) -> Callable[[CommandT], CommandT]:
    return click.option("-o", "--output", multiple=True, help=f"{description} Repeatable.", **FILE)


def one_output_option(description: str) -> Callable[[CommandT], CommandT]:
    return click.option("-o", "--output", required=True, help=description, **FILE)


def with_cure(error: SaveError) -> str:
    """The error's line, and the `cpmp report` that writes what the running command had to skip."""
    if not error.skipped or error.saved_in is None:
        return str(error)
    params = click.get_current_context().params
    words = ["cpmp", "report", _not_an_option(params["instance"]), _not_an_option(error.saved_in)]
    words += [*as_arguments(params), *(word for path in error.skipped for word in ("-o", str(path)))]
    if params.get("basemap") and any(path.suffix.lower() == ".html" for path in error.skipped):
        words.append("--basemap")
    return f"{error} To finish, run: {subprocess.list2cmdline(words) if os.name == 'nt' else shlex.join(words)}"


def _not_an_option(path: Path) -> str:
    return str(path.absolute() if str(path).startswith("-") else path)

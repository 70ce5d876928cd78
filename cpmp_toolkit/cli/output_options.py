"""The options that name the files to write, and the command that makes up for those that were skipped."""

from __future__ import annotations

import os
import shlex
import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from cpmp_toolkit.cli.instance_options import FILE, CommandT, as_arguments, declared
from cpmp_toolkit.outputs.report_options import COLOUR_BY
from cpmp_toolkit.results.errors import SaveError

EVERY_FORMAT = "Write .json, .csv, .xlsx, .geojson, .gpkg, .png, .svg, .pdf or .html."

_OPTIONS: dict[str, dict[str, Any]] = {
    "title": {"metavar": "TEXT", "help": "The heading of the summary and of every report."},
    "within": {
        "multiple": True,
        "metavar": "D",
        "help": "Give the share of the demand within this distance, such as 500 or 2km. Repeatable.",
    },
    "baseline": {"help": "Set the plan beside today's: a result file or a customer,site table.", **FILE},
    "background": {"multiple": True, "help": "A GIS layer to draw behind the map. Repeatable.", **FILE},
    "colour_by": {"type": click.Choice(COLOUR_BY), "help": "What the colours of a map show. Default: the site."},
    "basemap": {"is_flag": True, "help": "Put tiles behind the .html map. They tell a server where you look."},
    "tiles": {"metavar": "URL", "help": "The server of --basemap, with {z}, {x} and {y} in the address."},
}
REPORT_OPTIONS = tuple(_OPTIONS)


def report_options(*names: str) -> Callable[[CommandT], CommandT]:
    """Add these fields of `ReportOptions` to a command, or all of them if none is named."""
    return declared(_OPTIONS, names)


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
    words += as_arguments(params, [name for name in REPORT_OPTIONS if applies(name, error.skipped)])
    return f"{error} To finish, run: {subprocess.list2cmdline(words) if os.name == 'nt' else shlex.join(words)}"


def applies(name: str, paths: Iterable[Path]) -> bool:
    """False for an option of the map if none of these outputs has one, since it would be refused."""
    from cpmp_toolkit.outputs.formats import FORMATS

    formats = [FORMATS[suffix] for path in paths if (suffix := path.suffix.lower()) in FORMATS]
    if name in ("basemap", "tiles"):
        return any(form.takes_basemap for form in formats)
    return name != "background" or any(form.draws_map for form in formats)


def _not_an_option(path: Path) -> str:
    return str(path.absolute() if str(path).startswith("-") else path)

"""Options that come from a file in place of the command line: from a study file, or from a result file's record."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from cpmp_instances.options import OPTIONS
from cpmp_toolkit.cli.output_options import applies


def is_given(name: str) -> bool:
    """Whether the option was typed on the command line."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def take_study(params: dict[str, Any]) -> None:
    """If INSTANCE is a study file, fill in from it what the command takes and was not given.

    Its outputs are for `solve` alone, and its search options for `solve` and `sweep`.
    """
    from cpmp_toolkit.api.study_file import SEARCH_KEYS, is_study, read_study_file

    if not is_study(study := params["instance"]):
        return
    stored, command = read_study_file(study), click.get_current_context().command.name
    skipped = {"solve": (), "sweep": ("output",)}.get(command or "", ("output", *SEARCH_KEYS))
    stored = {name: value for name, value in stored.items() if name in params and name not in skipped}
    outputs = params.get("output") or stored.get("output", ())
    if command == "sweep":  # only the plan of each p has a map
        from cpmp_toolkit.outputs.sweep_files import EACH_P

        outputs = [path for path in outputs if EACH_P in str(path)]
    _fill(params, {name: value for name, value in stored.items() if applies(name, outputs)})
    params["study"] = study


def take_stored(params: dict[str, Any], *plans: str) -> None:
    """For a command of INSTANCE and these arguments. Without INSTANCE, the last result file among them names it."""
    from cpmp_toolkit.api.study_file import is_study
    from cpmp_toolkit.results.provenance import recorded_arguments
    from cpmp_toolkit.results.stored_solution import stored_fields

    paths: list[Path] = [params[name] for name in ("instance", *plans) if params[name] is not None]
    if len(paths) > len(plans):
        take_study(params)
        return
    if (given := len(paths) - any(map(is_study, paths[:1]))) < len(plans):
        raise click.UsageError(f"Missing argument '{plans[given].upper()}'.")
    params.update(zip(plans, paths, strict=True))
    records = ((path, stored_fields(path).get("inputs")) for path in reversed(paths))
    path, record = next((pair for pair in records if pair[1] is not None), (paths[-1], None))
    replaced = frozenset(name for name, option in OPTIONS.items() if option.kind is Path and is_given(name))
    _fill(params, recorded_arguments(path, record, replaced))


def _fill(params: dict[str, Any], stored: dict[str, Any]) -> None:
    from cpmp_toolkit.api.study_file import overridden

    given = {name: value for name, value in params.items() if name != "instance" and is_given(name)}
    params.update(overridden(stored, given))
    click.get_current_context().params.update(params)  # a message that gives a command to run reads them there

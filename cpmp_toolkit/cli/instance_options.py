"""The INSTANCE argument and the options that say what problem to solve, shared by every command that reads one."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from cpmp_instances.options import OPTIONS, Option, flag_of
from cpmp_toolkit.runtime.signals import result_of

if TYPE_CHECKING:
    from cpmp_instances.instance import Instance

CommandT = TypeVar("CommandT", bound=Callable[..., Any])

FILE: dict[str, Any] = {"type": click.Path(path_type=Path), "metavar": "FILE"}


def instance_options(*, p: bool = True, recorded: bool = False) -> Callable[[CommandT], CommandT]:
    """Add INSTANCE and the instance options to a command, with or without `-p`.

    With `recorded`, a result file may stand for INSTANCE, and `take_stored` sorts the arguments out.
    """

    def decorate(command: CommandT) -> CommandT:
        for name, option in reversed(OPTIONS.items()):
            if name != "p" or p:
                command = click.option(flag_of(name), name, **_click_settings(option))(command)
        return click.argument("instance", type=FILE["type"], required=not recorded)(command)

    return decorate


def plan_argument(name: str) -> Callable[[CommandT], CommandT]:
    """A saved plan. To click it is optional, since the last argument is missing where INSTANCE is left out."""
    return click.argument(name, type=FILE["type"], required=False, metavar=name.upper())


def declared(options: dict[str, dict[str, Any]], names: tuple[str, ...]) -> Callable[[CommandT], CommandT]:
    """Add the named options of a table to a command, or all of them if none is named."""

    def decorate(command: CommandT) -> CommandT:
        for name in reversed(names or tuple(options)):
            command = click.option(flag_of(name), name, **options[name])(command)
        return command

    return decorate


def as_arguments(params: dict[str, Any], names: Iterable[str] = tuple(OPTIONS)) -> list[str]:
    """These options among `params`, as they would be typed."""
    words = []
    for name in filter(params.__contains__, names):
        for value in params[name] if isinstance(params[name], tuple | list) else [params[name]]:
            if value is not None and value is not False:
                words += [flag_of(name)] if value is True else [flag_of(name), str(value)]
    return words


def _click_settings(option: Option) -> dict[str, Any]:
    if option.kind is bool:
        return {"is_flag": True, "help": option.help}
    kind = click.Choice(option.choices) if option.choices else FILE["type"] if option.kind is Path else option.kind
    return {"type": kind, "metavar": option.metavar, "multiple": option.repeatable, "help": option.help}


def input_paths(params: dict[str, Any]) -> list[Path]:
    """The files that no output may replace. Call this before `load_instance`, which removes most of them."""
    names = ["instance", "study", "baseline", *(name for name, option in OPTIONS.items() if option.kind is Path)]
    return [params[name] for name in names if params.get(name) is not None]


def load_instance(params: dict[str, Any]) -> Instance:
    """Read the instance, and remove its argument and options from `params`."""
    from cpmp_instances.readers import read_instance

    options = {name: params.pop(name) for name in OPTIONS if name in params}
    params.pop("study", None)
    # On a thread, because the main thread would not hear a signal while a library parses a large workbook.
    pool = ThreadPoolExecutor(1, thread_name_prefix="cpmp-read")
    reading = pool.submit(read_instance, params.pop("instance"), **options)
    pool.shutdown(wait=False)
    return result_of(reading)


def load_instance_for_plans(params: dict[str, Any]) -> Instance:
    """Like `load_instance`, for a command that judges each plan by its own number of sites and so needs no p."""
    params["p"] = params["p"] or 1
    return load_instance(params)

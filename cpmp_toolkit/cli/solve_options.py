"""The options that steer a search. Each is a keyword of `solve` under the same name."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from cpmp_toolkit.cli.instance_options import CommandT, declared
from cpmp_toolkit.methods import AUTO_SECONDS, LOCAL_SEARCHES, METHODS

_OPTIONS: dict[str, dict[str, Any]] = {
    "method": {
        "type": click.Choice(list(METHODS)),
        "default": "auto",
        "show_default": True,
        "help": " ".join(f"{name}: {method.description}." for name, method in METHODS.items()),
    },
    "local_search": {
        "type": click.Choice(LOCAL_SEARCHES),
        "default": LOCAL_SEARCHES[0],
        "show_default": True,
        "help": "The local search of ga and mls.",
    },
    "time_limit": {
        "type": float,
        "metavar": "S",
        "help": f"Seconds of solving. Default: {AUTO_SECONDS:g} for auto, p for ga and mls, none for exact and mip.",
    },
    "iterations": {
        "type": int,
        "metavar": "N",
        "help": "Stop after N generations, starts, rounds or nodes, with no default time limit. The answer repeats.",
    },
    "gap": {"type": float, "metavar": "PERCENT", "help": "Stop once the proven gap is this small."},
    "seed": {"type": int, "default": 0, "metavar": "N", "help": "Default: 0."},
    "threads": {"type": int, "metavar": "N", "help": "Default: the cores that the process may use."},
    "start": {
        "type": click.Path(path_type=Path),
        "metavar": "SOLUTION",
        "help": "Begin from this result file or customer,site table. It is repaired if it is not feasible.",
    },
    "cold": {"is_flag": True, "help": "Run mip with no heuristic start."},
    "scheduler": {"metavar": "ADDRESS", "help": "Run on this Dask cluster."},
}


def solve_options(*names: str) -> Callable[[CommandT], CommandT]:
    """Add these options to a command, or all of them if none is named."""
    return declared(_OPTIONS, names)

"""The capacitated p-median problem. What this module exports is the public API."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cpmp_toolkit.version import VERSION

__version__ = VERSION

# Each name is imported when first used, so that `cpmp --help` loads neither numpy, numba nor HiGHS.
_EXPORTS = {
    "BenchResult": "cpmp_toolkit.benching",
    "CpmpError": "cpmp_instances.errors",
    "InputError": "cpmp_instances.errors",
    "InputWarning": "cpmp_instances.errors",
    "Instance": "cpmp_instances.instance",
    "SaveError": "cpmp_toolkit.errors",
    "Progress": "cpmp_toolkit.result",
    "Result": "cpmp_toolkit.result",
    "SearchError": "cpmp_toolkit.errors",
    "Solution": "cpmp_instances.solution",
    "SweepResult": "cpmp_toolkit.sweeping",
    "bench": "cpmp_toolkit.benching",
    "bins_bims": "cpmp_toolkit.blocks",
    "kns_kms": "cpmp_toolkit.blocks",
    "repair": "cpmp_toolkit.blocks",
    "generate": "cpmp_instances.generator",
    "Verification": "cpmp_toolkit.verifying",
    "export": "cpmp_toolkit.exporting",
    "load_result": "cpmp_toolkit.result_file",
    "read_instance": "cpmp_instances.readers",
    "sample_path": "cpmp_instances.generator",
    "solve": "cpmp_toolkit.solving",
    "sweep": "cpmp_toolkit.sweeping",
    "verify": "cpmp_toolkit.verifying",
}
__all__ = sorted(_EXPORTS)

if TYPE_CHECKING:  # the same names, for editors and type checkers
    from cpmp_instances.errors import CpmpError as CpmpError
    from cpmp_instances.errors import InputError as InputError
    from cpmp_instances.errors import InputWarning as InputWarning
    from cpmp_instances.generator import generate as generate
    from cpmp_instances.generator import sample_path as sample_path
    from cpmp_instances.instance import Instance as Instance
    from cpmp_instances.readers import read_instance as read_instance
    from cpmp_instances.solution import Solution as Solution
    from cpmp_toolkit.benching import BenchResult as BenchResult
    from cpmp_toolkit.benching import bench as bench
    from cpmp_toolkit.blocks import bins_bims as bins_bims
    from cpmp_toolkit.blocks import kns_kms as kns_kms
    from cpmp_toolkit.blocks import repair as repair
    from cpmp_toolkit.errors import SaveError as SaveError
    from cpmp_toolkit.errors import SearchError as SearchError
    from cpmp_toolkit.exporting import export as export
    from cpmp_toolkit.result import Progress as Progress
    from cpmp_toolkit.result import Result as Result
    from cpmp_toolkit.result_file import load_result as load_result
    from cpmp_toolkit.solving import solve as solve
    from cpmp_toolkit.sweeping import SweepResult as SweepResult
    from cpmp_toolkit.sweeping import sweep as sweep
    from cpmp_toolkit.verifying import Verification as Verification
    from cpmp_toolkit.verifying import verify as verify


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_EXPORTS[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""The capacitated p-median problem. What this module exports is the public API."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cpmp_toolkit.version import VERSION

__version__ = VERSION

# Each name is imported when first used, so that `cpmp --help` loads neither numpy, numba nor HiGHS.
_EXPORTS = {
    "BenchResult": "cpmp_toolkit.benching",
    "CompareResult": "cpmp_toolkit.api.compare",
    "CpmpError": "cpmp_instances.errors",
    "InputError": "cpmp_instances.errors",
    "InputWarning": "cpmp_instances.errors",
    "Instance": "cpmp_instances.instance",
    "OutageResult": "cpmp_toolkit.api.outage",
    "Plan": "cpmp_toolkit.results.figures",
    "Progress": "cpmp_toolkit.results.result",
    "Result": "cpmp_toolkit.results.result",
    "SaveError": "cpmp_toolkit.results.errors",
    "SearchError": "cpmp_toolkit.results.errors",
    "Solution": "cpmp_instances.solution",
    "Study": "cpmp_toolkit.api.study",
    "SweepResult": "cpmp_toolkit.api.sweep",
    "Verification": "cpmp_toolkit.api.verify",
    "bench": "cpmp_toolkit.benching",
    "bins_bims": "cpmp_toolkit.api.building_blocks",
    "compare": "cpmp_toolkit.api.compare",
    "export": "cpmp_toolkit.api.export",
    "generate": "cpmp_instances.generator",
    "kns_kms": "cpmp_toolkit.api.building_blocks",
    "load_result": "cpmp_toolkit.results.result_file",
    "outage": "cpmp_toolkit.api.outage",
    "read_instance": "cpmp_instances.readers",
    "read_study": "cpmp_toolkit.api.study",
    "repair": "cpmp_toolkit.api.building_blocks",
    "sample_path": "cpmp_instances.generator",
    "solve": "cpmp_toolkit.api.solve",
    "sweep": "cpmp_toolkit.api.sweep",
    "verify": "cpmp_toolkit.api.verify",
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
    from cpmp_toolkit.api.building_blocks import bins_bims as bins_bims
    from cpmp_toolkit.api.building_blocks import kns_kms as kns_kms
    from cpmp_toolkit.api.building_blocks import repair as repair
    from cpmp_toolkit.api.compare import CompareResult as CompareResult
    from cpmp_toolkit.api.compare import compare as compare
    from cpmp_toolkit.api.export import export as export
    from cpmp_toolkit.api.outage import OutageResult as OutageResult
    from cpmp_toolkit.api.outage import outage as outage
    from cpmp_toolkit.api.solve import solve as solve
    from cpmp_toolkit.api.study import Study as Study
    from cpmp_toolkit.api.study import read_study as read_study
    from cpmp_toolkit.api.sweep import SweepResult as SweepResult
    from cpmp_toolkit.api.sweep import sweep as sweep
    from cpmp_toolkit.api.verify import Verification as Verification
    from cpmp_toolkit.api.verify import verify as verify
    from cpmp_toolkit.benching import BenchResult as BenchResult
    from cpmp_toolkit.benching import bench as bench
    from cpmp_toolkit.results.errors import SaveError as SaveError
    from cpmp_toolkit.results.errors import SearchError as SearchError
    from cpmp_toolkit.results.figures import Plan as Plan
    from cpmp_toolkit.results.result import Progress as Progress
    from cpmp_toolkit.results.result import Result as Result
    from cpmp_toolkit.results.result_file import load_result as load_result


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_EXPORTS[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Running a study file from Python."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpmp_instances.instance import Instance
from cpmp_instances.options import OPTIONS
from cpmp_instances.readers import read_instance
from cpmp_toolkit.api.solve import solve
from cpmp_toolkit.api.study_file import overridden, read_study_file
from cpmp_toolkit.outputs.atomic import PathLike, as_paths
from cpmp_toolkit.outputs.formats import check_outputs
from cpmp_toolkit.results.provenance import FILES
from cpmp_toolkit.results.result import Result


@dataclass(frozen=True)
class Study:
    """The inputs and options of a study file. A keyword given to a method overrides the file."""

    options: Mapping[str, Any]

    def instance(self, **options: Any) -> Instance:
        """Read the instance. The keywords are those of `read_instance`."""
        stored = {name: value for name, value in self.options.items() if name in OPTIONS}
        return read_instance(self.options["instance"], **overridden(stored, options))

    def solve(self, **options: Any) -> Result:
        """Solve, and write the outputs. The keywords are those of `read_instance` and of `solve`."""
        stored = {name: value for name, value in self.options.items() if name not in OPTIONS and name != "instance"}
        rest = stored | {name: value for name, value in options.items() if name not in OPTIONS}
        check_outputs(as_paths(rest.get("output")), [self.options[name] for name in FILES if name in self.options])
        return solve(self.instance(**{name: value for name, value in options.items() if name in OPTIONS}), **rest)


def read_study(path: PathLike) -> Study:
    """Read a study file, but none of the files that it names."""
    return Study(read_study_file(Path(path)))

"""The outputs of a solve: checked before it, saved during it, and written after it."""

from __future__ import annotations

import json
import os
import secrets
import shutil
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

from cpmp_instances.errors import InputWarning
from cpmp_instances.instance import Instance
from cpmp_toolkit.outputs.atomic import OutputError, Paths, as_paths, replacing
from cpmp_toolkit.outputs.formats import check_outputs, write_outputs
from cpmp_toolkit.outputs.report_options import ReportOptions
from cpmp_toolkit.results.errors import SaveError
from cpmp_toolkit.results.result import Result
from cpmp_toolkit.runtime.run import Run

FIRST_CHECKPOINT_SECONDS = 1.0
CHECKPOINT_SECONDS = 5.0
CHECKPOINT_SHARE = 0.01
"""Checkpoints are further apart where they would take more than this share of the time: work lost against work done."""
READ_BACK = (".json", ".csv")
"""The outputs that `--start` reads."""


class Saver:
    """Writes the outputs of one solve. Making one refuses a path that could not be written later."""

    def __init__(self, instance: Instance, output: Paths | None, start: object, options: ReportOptions) -> None:
        self._paths = paths = as_paths(output)
        self._start = Path(start) if isinstance(start, str | os.PathLike) else None
        self._options = options
        self._saved_objective = float("inf")
        self._due, self._cost = FIRST_CHECKPOINT_SECONDS, 0.0
        check_outputs(paths, [], instance, options)
        if self._start is not None:  # a result file may take the place of its start: that is how a run goes on
            check_outputs([path for path in paths if not _is_json(path)], [self._start])

    def checkpoint(self, run: Run, result: Callable[[], Result]) -> None:
        """Save a better solution to the result files, if it is time to. A failure waits for `save` to report it."""
        paths, began = [path for path in self._paths if _is_json(path)], run.seconds
        if paths and run.objective != self._saved_objective and began >= self._due and run.seconds_left > self._cost:
            self._saved_objective = run.objective
            if write_outputs(result(), paths).interrupted:
                raise KeyboardInterrupt
            self._cost = run.seconds - began
            self._due = run.seconds + max(CHECKPOINT_SECONDS, self._cost / CHECKPOINT_SHARE)

    def save(self, result: Result) -> Result:
        """Write every output that can be written. Without a solution, that is the result files alone."""
        paths = self._paths
        if result.objective is None:
            paths = self._paths_without_solution()
        batch = write_outputs(result, paths, self._options)
        if batch.interrupted:
            result = replace(result, stopped_by="interrupt")
        if not batch.failures:
            return result
        saved_in = next((path for path in batch.written if path.suffix.lower() in READ_BACK), None)
        spare = None if saved_in or result.objective is None else _rescue(result)
        error = SaveError(" ".join(batch.failures) + (f" The solution is saved in {spare}." if spare else ""), result)
        error.saved_in, error.skipped = saved_in or spare, tuple(batch.skipped)
        raise error

    def _paths_without_solution(self) -> list[Path]:
        """The result files to write, after setting aside the plans that they hold. Warns of what became of each."""
        paths, said = [], []
        for path in self._paths:
            if not _is_json(path) or self._is_start(path):
                continue
            try:
                if _holds_a_plan(path):
                    said.append(f"The plan that was in {path} is kept as {_keep_a_copy(path)}.")
                paths.append(path)
            except OutputError as error:
                said.append(f"{error} So {path} keeps the earlier plan.")
        if unwritten := [path for path in self._paths if path not in paths]:
            said.append(f"Not written: {', '.join(map(str, unwritten))}.")
        if stale := [path for path in unwritten if path.exists()]:
            said.append(f"From an earlier run, and left as before: {', '.join(map(str, stale))}.")
        if said:
            warnings.warn(f"There is no solution. {' '.join(said)}", InputWarning, stacklevel=4)
        return paths

    def _is_start(self, path: Path) -> bool:
        return self._start is not None and os.path.realpath(path) == os.path.realpath(self._start)


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def _holds_a_plan(path: Path) -> bool:
    """A file that cannot be understood may hold one too."""
    try:
        return json.loads(path.read_bytes())["objective"] is not None
    except FileNotFoundError:
        return False
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return True


def _keep_a_copy(path: Path) -> Path:
    """As plan.earlier.json, or with a number if that name is taken."""
    names = (f"{path.stem}.earlier{'' if number == 1 else f'-{number}'}{path.suffix}" for number in count(1))
    copy = next(each for each in map(path.with_name, names) if not os.path.lexists(each))
    with replacing(copy) as draft:
        shutil.copy2(path, draft)
    return copy


def _rescue(result: Result) -> Path | None:
    """Save a result file among the temporary files, if there is room."""
    try:
        path = Path(tempfile.gettempdir()) / f"cpmp-result-{secrets.token_hex(4)}.json"
    except OSError:
        return None
    return path if write_outputs(result, [path]).written else None

"""The outputs of a solve: checked before it, saved during it, and written after it."""

from __future__ import annotations

import os
import secrets
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_toolkit.errors import SaveError
from cpmp_toolkit.outputs import check_outputs, write_outputs
from cpmp_toolkit.result import Result
from cpmp_toolkit.run import Run

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

FIRST_CHECKPOINT_SECONDS = 1.0
CHECKPOINT_SECONDS = 5.0
CHECKPOINT_SHARE = 0.01
"""Checkpoints are further apart where they would take more than this share of the time: work lost against work done."""
READ_BACK = (".json", ".csv")
"""The outputs that `--start` reads. They are written first."""


class Saver:
    """Refuses at once a path that could not be written later."""

    def __init__(self, instance: Instance, output: Paths | None, start: object, basemap: bool) -> None:
        given = [] if output is None else [output] if isinstance(output, str | os.PathLike) else output
        try:
            paths = list(dict.fromkeys(map(Path, given)))
        except TypeError:
            raise InputError(f"output is {output!r}. Give a path, or a list of paths.") from None
        self._paths = sorted(paths, key=lambda path: (not _is_json(path), path.suffix.lower() not in READ_BACK))
        self._start = Path(start) if isinstance(start, str | os.PathLike) else None
        self._basemap = basemap
        self._saved_objective = float("inf")
        self._due, self._cost = FIRST_CHECKPOINT_SECONDS, 0.0
        check_outputs(paths, [], instance, basemap)
        if self._start is not None:  # a result file may take the place of its start: that is how a run goes on
            check_outputs([path for path in paths if not _is_json(path)], [self._start])

    def checkpoint(self, run: Run, result: Callable[[], Result]) -> None:
        """Save a better solution to the result files, if it is time to. A failure waits for `save` to report it."""
        paths, began = [path for path in self._paths if _is_json(path)], run.seconds
        if paths and run.objective < self._saved_objective and began >= self._due and run.seconds_left > self._cost:
            self._saved_objective = run.objective
            write_outputs(result(), paths)
            self._cost = run.seconds - began
            self._due = run.seconds + max(CHECKPOINT_SECONDS, self._cost / CHECKPOINT_SHARE)

    def save(self, result: Result) -> None:
        """Write every output that can be written. Without a solution, that is the result files alone."""
        paths = self._paths
        if result.objective is None:
            paths = [path for path in paths if _is_json(path) and not self._is_start(path)]
        failures: dict[Path, list[str]] = {}
        try:
            for path in paths:
                failures[path] = write_outputs(result, [path], self._basemap)
        except KeyboardInterrupt:
            result = replace(result, stopped_by="interrupt")
            for path in paths[len(failures) :]:
                skipped = [f"{path} was not written: interrupted."]
                failures[path] = write_outputs(result, [path]) if _is_json(path) else skipped
            if not any(failures.values()):
                raise
        if lines := [line for path in paths for line in failures[path]]:
            on_disk = any(path.suffix.lower() in READ_BACK and not failures[path] for path in paths)
            spare = None if on_disk or result.objective is None else _rescue(result)
            error = SaveError(" ".join(lines) + (f" The solution is saved in {spare}." if spare else ""), result)
            error.on_disk = on_disk or spare is not None
            raise error

    def _is_start(self, path: Path) -> bool:
        return self._start is not None and os.path.realpath(path) == os.path.realpath(self._start)


def _is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def _rescue(result: Result) -> Path | None:
    """Save a result file among the temporary files, if there is room."""
    try:
        path = Path(tempfile.gettempdir()) / f"cpmp-result-{secrets.token_hex(4)}.json"
    except OSError:
        return None
    return None if write_outputs(result, [path]) else path

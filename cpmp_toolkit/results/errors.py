"""Failures that come after the search has begun. Each carries the best answer, so that nothing is lost."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpmp_instances.errors import CpmpError

if TYPE_CHECKING:
    from cpmp_toolkit.results.result import Result


class _ErrorWithResult(CpmpError):
    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.result), vars(self)


class SearchError(_ErrorWithResult):
    """A method failed, which is a fault of the toolkit. `result` holds the best checked answer until then."""


class SaveError(_ErrorWithResult):
    """An output of `solve` could not be written. The others have been, and `result` holds the answer."""

    saved_in: Path | None = None
    """A file that holds the solution: one of the outputs, or else a temporary file."""
    skipped: tuple[Path, ...] = ()
    """The outputs that Ctrl-C left no time for."""

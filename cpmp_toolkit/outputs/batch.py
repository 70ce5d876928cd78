"""Several files in a row, so that neither a failure nor Ctrl-C costs those that hold the answer."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from cpmp_instances.errors import CpmpError
from cpmp_toolkit.outputs.atomic import PathLike
from cpmp_toolkit.runtime.signals import dispensable

QUICK = (".json", ".csv", ".md")
"""Plain text that holds the answer. It is written first, in this order, and even after Ctrl-C."""


@dataclass
class Batch:
    """What became of the files."""

    written: list[Path] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)
    """Slow formats that Ctrl-C left no time for."""
    errors: list[str] = field(default_factory=list)
    interrupted: bool = False

    @property
    def failures(self) -> list[str]:
        """A line for each file that failed, and one for all that were skipped."""
        names = ", ".join(map(str, self.skipped))
        return [*self.errors, f"Ctrl-C or SIGTERM left no time to write {names}."] if names else self.errors


def write_each(paths: Iterable[PathLike], write: Callable[[Path], None]) -> Batch:
    """Write every file that can be written. A first KeyboardInterrupt is noted in the batch; a second is raised."""
    batch, waiting = Batch(), deque(sorted(dict.fromkeys(map(Path, paths)), key=_turn))
    while waiting:
        try:
            _write_one(waiting[0], write, batch)
            waiting.popleft()
        except KeyboardInterrupt:
            if batch.interrupted:
                raise
            batch.interrupted = True
    return batch


def _turn(path: Path) -> int:
    return QUICK.index(path.suffix.lower()) if path.suffix.lower() in QUICK else len(QUICK)


def _write_one(path: Path, write: Callable[[Path], None], batch: Batch) -> None:
    quick = path.suffix.lower() in QUICK
    if batch.interrupted and not quick:
        batch.skipped.append(path)
        return
    try:
        with nullcontext() if quick else dispensable():
            write(path)
        batch.written.append(path)
    except CpmpError as error:
        batch.errors.append(str(error))
    except Exception as error:  # each library fails in its own way, and none may cost the other files
        batch.errors.append(f"{path} was not written: {' '.join(str(error).split()) or type(error).__name__}.")

"""The options of one solve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Settings:
    """Defaults are already filled in: a limit of None means that there is none."""

    method: str = "auto"
    local_search: str = "kns-kms"
    time_limit: float | None = None
    iterations: int | None = None
    gap: float | None = None
    seed: int = 0
    threads: int = 1
    cold: bool = False
    scheduler: Any = None
    """The address of a Dask scheduler, or a `distributed.Client`."""

    def options(self) -> dict[str, Any]:
        """What a result file records beside the method and the seed. Each key is a keyword of `solve`."""
        names = ("local_search", "time_limit", "iterations", "gap", "threads", "cold")
        return {name: getattr(self, name) for name in names}

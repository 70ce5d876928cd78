"""The table of solution methods, which the command line, `solve` and `bench` all read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from cpmp_instances.errors import InputError

if TYPE_CHECKING:
    from cpmp_instances.instance import Instance
    from cpmp_toolkit.runtime.run import Run
    from cpmp_toolkit.runtime.settings import Settings

AUTO_SECONDS = 30.0
LOCAL_SEARCHES = ("kns-kms", "bins-bims")


class MethodModule(Protocol):
    """What the module of a method defines. Either function may refuse the instance with an InputError."""

    def warm_up(self, instance: Instance, settings: Settings) -> None:
        """Compile or load the kernels. The clock has not started."""

    def search(self, run: Run) -> None:
        """Offer solutions and bounds to the run until it says stop. A feasible start is in `run.best`."""


@dataclass(frozen=True)
class Method:
    module: str
    description: str
    default_seconds: Callable[[int], float | None]
    """The time limit for a given p, where the user sets neither a limit nor a number of iterations."""
    uses_cluster: bool = False
    takes_variants: bool = True

    def load(self) -> MethodModule:
        return cast(MethodModule, import_module(self.module))


METHODS = {
    "auto": Method("cpmp_toolkit.methods.hybrid", "the best answer in the time given", lambda p: AUTO_SECONDS, True),
    "exact": Method("cpmp_toolkit.methods.hybrid", "works toward a proof by every means", lambda p: None, True),
    "mip": Method("cpmp_toolkit.methods.mip", "the whole model in HiGHS", lambda p: None),
    "ga": Method("cpmp_toolkit.methods.paper", "the paper's genetic algorithm", float, takes_variants=False),
    "mls": Method("cpmp_toolkit.methods.paper", "the paper's multi-start local search", float, takes_variants=False),
}


def refuse_variants(instance: Instance, who: str, cure: str = "Use --method auto, exact or mip.") -> None:
    """For what solves the paper's problem alone."""
    if instance.has_variants:
        raise InputError(f"{who} follows the paper, and does not take {' or '.join(instance.variants)}. {cure}")

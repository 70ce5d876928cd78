"""The method `mip`: the whole model, with any variants, through PuLP and HiGHS."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from cpmp_instances.errors import InputError
from cpmp_instances.infeasibility import only_the_mip_can_tell
from cpmp_instances.instance import Instance
from cpmp_models.highs import Effort
from cpmp_models.whole import refuse_if_too_large, solve_whole
from cpmp_toolkit.methods import METHODS
from cpmp_toolkit.runtime.run import InnerRun, Run
from cpmp_toolkit.runtime.settings import Settings

START_GENERATIONS = 20
"""The work of the GA that makes the warm start: a better start against a later bound."""
CUSTOMERS_PER_GENERATION = 5
"""A small problem gets fewer generations, since HiGHS would be done before the GA."""
START_SHARE = 0.25
"""The GA gets at most this share of the time limit."""
START_SECONDS = 10.0
"""The GA gets at most this long, unless the run has a number of iterations and no time limit."""


def warm_up(instance: Instance, settings: Settings) -> None:
    refuse_if_too_large(instance, "The method mip", "Use --method exact for a proof, or --method auto.")
    if not settings.cold and not instance.has_variants:
        with suppress(InputError):
            METHODS["ga"].load().warm_up(instance, _start_settings(instance, settings))


def search(run: Run) -> None:
    """An iteration is a node of the branch-and-bound tree."""
    settings = run.settings
    if run.best is None and not settings.cold and not run.instance.has_variants:
        with suppress(InputError):  # sparse lists can suit the model and be too large for the GA's matrix
            METHODS["ga"].load().search(InnerRun(run, run.instance, _start_settings(run.instance, settings)))
    effort = Effort(
        run.seconds_left, run.should_stop, settings.iterations, threads=settings.threads, seed=settings.seed
    )
    outcome, run.iterations = solve_whole(run.instance, effort, run.best, run.offer, run.raise_bound)
    if outcome.bound == math.inf:
        run.prove_infeasible(only_the_mip_can_tell(run.instance))


def _start_settings(instance: Instance, settings: Settings) -> Settings:
    # With --iterations and no time limit the answer must repeat, so no clock may cut the GA short.
    seconds = None if settings.iterations else START_SECONDS
    if settings.time_limit is not None:
        seconds = min(START_SECONDS, START_SHARE * settings.time_limit)
    generations = min(START_GENERATIONS, 1 + instance.n // CUSTOMERS_PER_GENERATION)
    return replace(settings, method="ga", iterations=generations, time_limit=seconds)

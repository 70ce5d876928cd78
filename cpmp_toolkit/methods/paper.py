"""The methods `ga` and `mls`: the paper's two frameworks, on one core as in the paper."""

from __future__ import annotations

import numpy as np

from cpmp_heuristics.paper.dense import dense_problem, refuse_if_too_large
from cpmp_heuristics.paper.frameworks import Search, genetic_algorithm, multi_start
from cpmp_heuristics.repair import warm_up as warm_up_repair
from cpmp_heuristics.toy import toy_instance
from cpmp_instances.instance import Instance
from cpmp_toolkit.runtime.run import Run
from cpmp_toolkit.runtime.settings import Settings

FRAMEWORKS = {"ga": genetic_algorithm, "mls": multi_start}


def search(run: Run) -> None:
    """An iteration is a generation or a start. One that is cut short does not count."""
    settings = run.settings
    refuse_if_too_large(run.instance, f"The method {settings.method}")
    problem = dense_problem(run.instance, run.should_stop)
    if problem is None:
        return
    steps = Search(problem, settings.local_search, np.random.default_rng(settings.seed), run.should_stop, run.offer)
    for _ in FRAMEWORKS[settings.method](steps, run.best):
        if run.should_stop():
            break
        run.iterations += 1


def warm_up(instance: Instance, settings: Settings) -> None:
    """Refuse an instance that is too large; otherwise compile or load the kernels, by solving a toy."""
    refuse_if_too_large(instance, f"The method {settings.method}")
    warm_up_repair()
    search(Run(toy_instance(4.0), Settings(settings.method, settings.local_search, iterations=1)))

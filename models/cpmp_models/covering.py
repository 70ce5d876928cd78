"""The set-covering relaxation of `-p least`: the fewest sites that have everyone in reach and room for the total."""

from __future__ import annotations

import math

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.instance import Instance
from cpmp_models.arrays import Model
from cpmp_models.highs import Effort, solve_model

DEMAND_UNITS = 2**16
"""Capacities are rounded up to whole units of the total demand, so that no tolerance of HiGHS touches their row."""


def fewest_covering(instance: Instance, customers: Ints, sites: Ints, effort: Effort) -> tuple[Ints | None, float]:
    """The best cover by the pairs (customers[k], sites[k]), and a lower bound on the sites of any solution."""
    n, m, total = instance.n, instance.m, instance.demands.sum()
    required = np.flatnonzero(instance.required)
    reachable = np.minimum(instance.load_limits, np.bincount(sites, instance.demands[customers], m))
    units = np.ceil(reachable / total * DEMAND_UNITS * (1 + 1e-9)) if total else np.full(m, DEMAND_UNITS)
    lower = np.concatenate([np.ones(n), [DEMAND_UNITS], np.ones(len(required))])
    model = Model(
        np.ones(m),
        lower,
        np.full(len(lower), math.inf),
        np.concatenate([customers, np.full(m, n), n + 1 + np.arange(len(required))]),
        np.concatenate([sites, np.arange(m), required]),
        np.concatenate([np.ones(len(sites)), units, np.ones(len(required))]),
        np.ones(m, np.bool_),
    )
    best, bound, _, _ = solve_model(model, effort)
    return None if best is None else np.flatnonzero(best), bound

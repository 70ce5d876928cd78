"""Who is not served by their nearest open site."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.distances.nearest_open import nearest_open
from cpmp_toolkit.results.figures import SAME_DISTANCE, Plan


class Detours(NamedTuple):
    """Customers who pass a nearer open site, the place of the nearest among the open ones, and its distance."""

    customers: Ints
    slots: Ints
    distances: Floats


def detours(plan: Plan) -> Detours:
    distances, open_sites, everyone = plan.instance.distances, plan.result.open_sites, np.arange(plan.instance.n)
    slots = nearest_open(distances, open_sites)
    least = distances.between(everyone, open_sites[slots])
    passing = np.flatnonzero(least < plan.distances * (1 - SAME_DISTANCE))
    return Detours(passing, slots[passing], least[passing])

"""A problem of three customers, on which kernels are run once so that they compile before the clock starts."""

from __future__ import annotations

import numpy as np

from cpmp_instances.distances import MatrixDistances
from cpmp_instances.instance import Instance


def toy_instance(capacity: float) -> Instance:
    """Three demands of 2 for two of three sites. Below a capacity of 4 there is no solution."""
    ones = np.ones(3)
    return Instance(MatrixDistances(1 - np.eye(3)), 2 * ones, capacity * ones, 2, ones, ones == 0, np.full(3, -1))

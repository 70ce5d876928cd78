"""A short digest of what an instance asks, whatever its file and its ids are called."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass

import numpy as np
from numpy.typing import ArrayLike

from cpmp_instances.instance import Instance

DIGITS = 16


def fingerprint(instance: Instance) -> str:
    """Equal for two instances with the same numbers in the same order. Result files store it, so it never changes."""
    digest = hashlib.sha256()
    for part in _parts(instance):
        if isinstance(part, str):
            digest.update(part.encode())
        else:
            values = np.asarray(part, dtype="<f8") + 0.0  # adding zero turns -0.0 into 0.0
            digest.update(str(values.shape).encode())
            digest.update(values.tobytes())
    return digest.hexdigest()[:DIGITS]


def _parts(instance: Instance) -> Iterator[ArrayLike]:
    yield [instance.n, instance.m, instance.p, instance.max_distance]
    yield from (instance.demands, instance.capacities, instance.weights, instance.required, instance.own_customers)
    distances = instance.distances
    if not is_dataclass(distances):
        raise TypeError(f"{type(distances).__name__} must be a dataclass of arrays to have a fingerprint.")
    yield from (getattr(distances, field.name) for field in fields(distances))
    if instance.has_variants:
        yield from (
            instance.p_rule,
            [instance.unserved_cost, instance.split],
            instance.min_loads,
            instance.opening_costs,
        )

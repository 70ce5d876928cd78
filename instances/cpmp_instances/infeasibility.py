"""Quick proofs that an instance has no solution, in the user's own numbers."""

from __future__ import annotations

import numpy as np

from cpmp_instances.check import amount
from cpmp_instances.instance import Instance


def explain_infeasibility(instance: Instance) -> str | None:
    """Why there is no solution, or None if no quick test proves that."""
    if instance.required.sum() > instance.p:
        return f"{instance.required.sum()} sites are required, and p is {instance.p}."
    best = np.argsort(-instance.load_limits, kind="stable")[: instance.p]
    if instance.demands.sum() > instance.load_limits[best].sum() * (1 + 1e-12):
        return (
            f"The total demand is {amount(instance.demands.sum())}, "
            f"and the best {instance.p} sites hold {amount(instance.capacities[best].sum())}."
        )
    if instance.demands.max() > instance.load_limits.max():
        return (
            f"Customer {instance.customer_ids[int(instance.demands.argmax())]} has a demand of "
            f"{amount(instance.demands.max())}, and the largest site holds {amount(instance.capacities.max())}."
        )
    return None


def limits_in_force(instance: Instance) -> str:
    """What to say when only the MIP could tell that there is no solution."""
    limit = f", a distance limit of {amount(instance.max_distance)}" if np.isfinite(instance.max_distance) else ""
    return f"The limits in force are p = {instance.p}{limit} and the capacities. Relax one of them."

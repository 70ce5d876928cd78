"""Quick proofs that an instance has no solution, in the user's own numbers and ids."""

from __future__ import annotations

import math

import numpy as np

from cpmp_instances.check import amount
from cpmp_instances.distances import ListDistances, MatrixDistances, PointDistances
from cpmp_instances.infeasibility.capacity import (
    best_sites,
    held_by,
    too_few_places,
    too_large,
    too_little_capacity,
    too_many_required,
)
from cpmp_instances.infeasibility.pairs import out_of_reach, own_nodes
from cpmp_instances.infeasibility.wording import counted, named, with_unit
from cpmp_instances.instance import Instance


def explain_infeasibility(instance: Instance) -> str | None:
    """Why there is no solution, or None if no quick test proves that."""
    for test in (too_many_required, too_large, too_little_capacity, too_few_places, own_nodes, out_of_reach):
        if reason := test(instance):
            return reason
    return None


def only_the_mip_can_tell(instance: Instance) -> str:
    return f"The MIP proves that there is no solution. No quick test finds a single cause.\n{limits_in_force(instance)}"


def limits_in_force(instance: Instance) -> str:
    """What limits a solution, and how to relax each: for when no quick test finds the cause."""
    limits = [f"p = {instance.p} (raise -p)"] if instance.p < instance.m else []
    held = held_by(instance)[best_sites(instance)[: instance.p]].sum()
    if np.isfinite(instance.capacities).any():
        room = f", and the best {counted(instance.p, 'site')} can hold {amount(held)}" if held < math.inf else ""
        total = f"the total demand is {amount(instance.demands.sum())}{room}"
        limits.append(f"the capacities: {total}, but no customer can be split (raise them, or split large customers)")
    if instance.max_distance < math.inf:
        limits.append(f"the distance limit of {with_unit(instance, instance.max_distance)} (raise --max-distance)")
    if _has_missing_pairs(instance):
        limits.append("pairs without a distance, which are forbidden (add distances or roads)")
    if instance.required.any():
        limits.append(
            f"the required {named('site', instance.site_ids, np.flatnonzero(instance.required))} (require fewer)"
        )
    if instance.self_assign:
        limits.append("self-assignment (leave out --self-assign)")
    return "The limits in force, and how to relax each:\n" + "\n".join(f"- {limit}" for limit in limits)


def _has_missing_pairs(instance: Instance) -> bool:
    distances = instance.distances
    if isinstance(distances, ListDistances):
        return len(distances.sites) < instance.n * instance.m
    if isinstance(distances, MatrixDistances):
        return bool(distances.matrix.max() == math.inf)
    return not isinstance(distances, PointDistances)

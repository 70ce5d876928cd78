"""Quick proofs that an instance has no solution, in the user's own numbers and ids."""

from __future__ import annotations

import math

import numpy as np

from cpmp_instances.check import amount
from cpmp_instances.infeasibility.capacity import (
    best_sites,
    held_by,
    too_coarse,
    too_large,
    too_little_capacity,
    too_many_of_a_size,
    too_many_required,
)
from cpmp_instances.infeasibility.distance_limit import or_reach_farther
from cpmp_instances.infeasibility.least_loads import too_little_demand, too_little_in_reach
from cpmp_instances.infeasibility.pairs import Shortfall, out_of_reach, own_nodes
from cpmp_instances.infeasibility.reach import has_missing_pairs
from cpmp_instances.infeasibility.wording import counted, named, or_leave_unserved, with_unit
from cpmp_instances.instance import Instance


def explain_infeasibility(instance: Instance) -> str | None:
    """Why there is no solution, or None if no quick test proves that."""
    reason = _first_proof(instance)
    if not isinstance(reason, Shortfall):
        return reason
    text = f"{reason.cause}\n{reason.cure}{or_reach_farther(instance)}."
    return f"{text}\n{or_leave_unserved(instance)}" if reason.lacks_room else text


def is_plainly_infeasible(instance: Instance) -> bool:
    """Whether a quick test proves that there is no solution. Faster than finding the advice too."""
    return _first_proof(instance) is not None


def _first_proof(instance: Instance) -> str | Shortfall | None:
    on_room = () if instance.allows_unserved else (too_large, too_little_capacity, too_many_of_a_size, too_coarse)
    on_reach = () if instance.allows_unserved else (out_of_reach,)
    for test in (too_many_required, *on_room, own_nodes, too_little_demand, *on_reach, too_little_in_reach):
        if reason := test(instance):
            return reason
    return None


def only_the_mip_can_tell(instance: Instance) -> str:
    return f"The MIP proves that there is no solution. No quick test finds a single cause.\n{limits_in_force(instance)}"


def limits_in_force(instance: Instance) -> str:
    """What limits a solution, and how to relax each: for when no quick test finds the cause."""
    most = "-p" if instance.p_rule == "fixed" else "--max-p"
    limits = [f"p = {instance.p} (raise {most})"] if instance.p < instance.m and not instance.allows_unserved else []
    if instance.min_loads.any():
        fewer = ", or let -p any find the number of sites" if instance.min_p > 1 else ""
        limits.append(f"least loads of up to {amount(instance.min_loads.max())} (lower --min-load{fewer})")
    held = held_by(instance)[best_sites(instance)[: instance.p]].sum()
    if np.isfinite(instance.capacities).any():
        room = f", and the best {counted(instance.p, 'site')} can hold {amount(held)}" if held < math.inf else ""
        total = f"the total demand is {amount(instance.demands.sum())}{room}"
        cure = " (raise them)" if instance.split else ", but no customer can be split (raise them, or add --split)"
        limits.append(f"the capacities: {total}{cure}")
    if instance.max_distance < math.inf:
        limits.append(f"the distance limit of {with_unit(instance, instance.max_distance)} (raise --max-distance)")
    if has_missing_pairs(instance):
        limits.append("pairs without a distance, which are forbidden (add distances or roads)")
    if instance.required.any():
        limits.append(
            f"the required {named('site', instance.site_ids, np.flatnonzero(instance.required))} (require fewer)"
        )
    if instance.self_assign:
        limits.append("self-assignment (leave out --self-assign)")
    lines = ["The limits in force, and how to relax each:", *(f"- {limit}" for limit in limits)]
    return "\n".join(lines if instance.allows_unserved else [*lines, or_leave_unserved(instance)])

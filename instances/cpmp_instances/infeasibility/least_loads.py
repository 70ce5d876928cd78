"""Proofs that the sites which must open cannot all be given their least loads."""

from __future__ import annotations

import numpy as np

from cpmp_instances.check import amount
from cpmp_instances.infeasibility import reach
from cpmp_instances.infeasibility.capacity import ROUNDING, exceeds
from cpmp_instances.infeasibility.pairs import Shortfall
from cpmp_instances.infeasibility.wording import counted, named, within
from cpmp_instances.instance import Instance


def too_little_demand(instance: Instance) -> str | None:
    if not instance.min_loads.any():
        return None
    required = int(instance.required.sum())
    count, total = max(instance.min_p, required), instance.demands.sum()
    smallest = np.lexsort((instance.min_loads, ~instance.required))
    if not exceeds(instance.load_floors[smallest[:count]].sum(), total):
        return None
    most = int(np.searchsorted(np.cumsum(instance.load_floors[smallest]), total * (1 + ROUNDING), "right"))
    fewer = f", or open at most {counted(most, 'site')}; -p any finds the number" if most >= max(1, required) else ""
    needed = instance.min_loads[smallest[:count]].sum()
    among = f", with the {required:,} required," if required else ""
    return (
        f"The least loads of {counted(count, 'site')}{among} come to {amount(needed)} or more, "
        f"and the total demand is {amount(total)}.\nLower --min-load{fewer}."
    )


def too_little_in_reach(instance: Instance) -> Shortfall | None:
    if not instance.min_loads.any() or (pairs := reach.usable_pairs(instance)) is None:
        return None
    customers, sites = pairs
    in_reach = np.bincount(sites, instance.demands[customers], instance.m)
    starved = np.flatnonzero(instance.load_floors > in_reach * (1 + ROUNDING))
    stuck, left = starved[instance.required[starved]], instance.m - len(starved)
    if not len(stuck) and left >= instance.min_p:
        return None

    def remark(j: int) -> str:
        return f"{amount(in_reach[j])} of {amount(instance.min_loads[j])}"

    which = named(
        "required site" if len(stuck) else "site", instance.site_ids, stuck if len(stuck) else starved, remark
    )
    rest = "" if len(stuck) else f" That leaves {counted(left, 'site')}, and at least {instance.min_p:,} must open."
    fewer = ", or require fewer sites" if len(stuck) else ", or let -p any find the number of sites" if left else ""
    cause = f"The demand {within(instance)} is below the least load of the {which}.{rest}"
    return Shortfall(cause, f"Lower --min-load{fewer}", lacks_room=False)

"""Proves infeasibility from demands, capacities and p alone, by bin-packing bounds."""

from __future__ import annotations

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.check import amount
from cpmp_instances.infeasibility.wording import counted, named, or_leave_unserved, p_option
from cpmp_instances.instance import CAPACITY_TOLERANCE, Instance

ROUNDING = 1e-12
"""One sum proves itself greater than another only by more than this share."""
MOST_DECIMALS = 3
"""A common divisor of the demands is looked for only if they have at most this many decimals."""


def held_by(instance: Instance) -> Floats:
    """The capacities to show: without the tolerance, and without a fraction that no whole demand can use."""
    return np.minimum(instance.capacities, instance.load_limits)


def best_sites(instance: Instance) -> Ints:
    """The required sites, then the others from the largest down."""
    return np.lexsort((-instance.load_limits, ~instance.required))


def exceeds(demand: float, room: float) -> bool:
    return demand > room * (1 + ROUNDING)


def too_many_required(instance: Instance) -> str | None:
    required = np.flatnonzero(instance.required)
    if len(required) <= instance.p:
        return None
    return (
        f"{len(required):,} sites are required, and {p_option(instance)} is {instance.p}: "
        f"{named('site', instance.site_ids, required)}.\n"
        f"Raise {p_option(instance)} to at least {len(required)}, or require fewer sites."
    )


def too_large(instance: Instance) -> str | None:
    demands = instance.demands
    large = np.flatnonzero(demands > instance.load_limits.max())
    if not len(large) or instance.split:
        return None
    large = large[np.argsort(-demands[large], kind="stable")]
    who = named("customer", instance.customer_ids, large, lambda i: f"demand {amount(demands[i])}")
    return (
        f"No site is large enough for {who}: the largest holds {amount(instance.capacities.max())}.\n"
        "A customer goes to one site whole. Add --split to share it between sites, or raise a capacity.\n"
        f"{or_leave_unserved(instance)}"
    )


def too_little_capacity(instance: Instance) -> str | None:
    best, total, p = best_sites(instance), instance.demands.sum(), instance.p
    if not exceeds(total, instance.load_limits[best[:p]].sum()):
        return None
    held = held_by(instance)[best]
    sites = f"the best {p:,} sites hold" if p > 1 else "the best site holds"
    among = f", with the {instance.required.sum():,} required" if instance.required.any() else ""
    least = max(p + 1, int(np.searchsorted(np.cumsum(instance.load_limits[best]) * (1 + ROUNDING), total)) + 1)
    cure = f"It takes at least p = {least} to hold that much. Raise {p_option(instance)}, or the capacities."
    if least > instance.m:
        cure = (
            f"No p will do: all {instance.m:,} together hold {amount(held.sum())}. Add sites, or raise the capacities."
        )
    return (
        f"The total demand is {amount(total)}, and {sites} {amount(held[:p].sum())}{among}.\n{cure}\n"
        + or_leave_unserved(instance)
    )


def too_coarse(instance: Instance) -> str | None:
    """Where every demand is a multiple of some unit, so is every load, and the rest of a capacity is of no use."""
    if instance.split:
        return None
    for decimals in range(MOST_DECIMALS + 1):
        scaled = instance.demands * 10.0**decimals
        if 0 < scaled.sum() < 1 / ROUNDING and np.allclose(scaled, np.round(scaled), rtol=ROUNDING, atol=0):
            break
    else:
        return None
    counts, p = np.round(scaled).astype(np.int64), instance.p
    divisor = int(np.gcd.reduce(counts))
    unit, limits = divisor / 10.0**decimals, instance.load_limits[best_sites(instance)[:p]]
    units = np.floor(limits / unit * (1 + CAPACITY_TOLERANCE)).sum()
    if units >= counts.sum() // divisor:
        return None
    return (
        f"The total demand is {amount(instance.demands.sum())}, all in multiples of {amount(unit)}, and in such "
        f"multiples the best {counted(p, 'site')} can hold {amount(units * unit)}.\n"
        f"Raise {p_option(instance)} or the capacities, or add --split.\n{or_leave_unserved(instance)}"
    )


def too_many_of_a_size(instance: Instance) -> str | None:
    """Count the customers of some size, against how many of that size the best sites take."""
    if instance.split:
        return None
    sizes = np.sort(instance.demands[instance.demands > 0])[::-1]
    limits, p = instance.load_limits[best_sites(instance)[: instance.p]], instance.p
    ranks = {0, p, 2 * p, 3 * p, len(sizes) // 2, len(sizes) - 1}
    for size in sorted({float(sizes[rank]) for rank in ranks if 0 <= rank < len(sizes)}, reverse=True):
        with np.errstate(over="ignore"):
            count, fitting = np.count_nonzero(sizes >= size), np.floor(limits / size * (1 + ROUNDING)).sum()
        if count > fitting:
            sites = counted(p, "site") + (", the required included," if instance.required.any() else "")
            return (
                f"The best {sites} can take only {counted(int(fitting), 'customer')} with a demand of {amount(size)} "
                f"or more, as none is split, and the input has {count:,}.\n"
                f"Raise {p_option(instance)} or the capacities, or add --split.\n{or_leave_unserved(instance)}"
            )
    return None

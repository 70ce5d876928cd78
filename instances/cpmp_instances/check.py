"""The independent check. Plain numpy, sharing nothing with the search."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.instance import CAPACITY_TOLERANCE, Instance


@dataclass(frozen=True)
class Violation:
    """One broken rule: "(2)", "(3)", "(4)", "(6)", "forbidden pair", "required site" or "self-assignment"."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """The objective, recomputed from the input, and every broken rule."""

    objective: float
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def amount(value: float) -> str:
    """A number for a message, with every digit that could tell it from its limit."""
    return f"{value:,.12g}"


def check(instance: Instance, assignment: Ints, open_sites: Ints) -> Verdict:
    """Judge an answer of valid site indices, in which -1 marks a customer without a site."""
    served = np.flatnonzero(assignment >= 0)
    costs = instance.costs(served, assignment[served])
    violations = (
        *_customer_violations(instance, assignment, open_sites, served, costs),
        *_site_violations(instance, assignment, open_sites, served),
    )
    return Verdict(float(costs.sum()), violations)


def _customer_violations(
    instance: Instance, assignment: Ints, open_sites: Ints, served: Ints, costs: Floats
) -> Iterator[Violation]:
    def pair(i: int) -> str:
        return f"customer {instance.customer_ids[i]} goes to site {instance.site_ids[assignment[i]]}"

    for i in np.flatnonzero(assignment < 0).tolist():
        yield Violation("(2)", f"customer {instance.customer_ids[i]} has no site")
    for i in served[~np.isin(assignment[served], open_sites)]:
        yield Violation("(3)", f"{pair(i)}, which is not open")
    forbidden = served[np.isinf(costs)]
    for i, distance in zip(forbidden, instance.distances.between(forbidden, assignment[forbidden]), strict=True):
        too_far = f"{amount(distance)} away against a limit of {amount(instance.max_distance)}"
        yield Violation("forbidden pair", f"{pair(i)}, {too_far if np.isfinite(distance) else 'which it cannot reach'}")


def _site_violations(instance: Instance, assignment: Ints, open_sites: Ints, served: Ints) -> Iterator[Violation]:
    is_open = np.bincount(open_sites, minlength=instance.m) > 0
    if is_open.sum() != instance.p:
        yield Violation("(4)", f"{is_open.sum()} sites are open, and p is {instance.p}")
    elif len(open_sites) != instance.p:
        yield Violation("(4)", "a site is listed as open more than once")
    loads = np.bincount(assignment[served], instance.demands[served], instance.m)
    for j in np.flatnonzero(loads > instance.capacities * (1 + CAPACITY_TOLERANCE)).tolist():
        carries = f"carries {amount(loads[j])} against a capacity of {amount(instance.capacities[j])}"
        yield Violation("(6)", f"site {instance.site_ids[j]} {carries}")
    for j in np.flatnonzero(instance.required & ~is_open).tolist():
        yield Violation("required site", f"site {instance.site_ids[j]} is not open")
    owners = np.flatnonzero(is_open & (instance.own_customers >= 0))
    for j in owners[assignment[instance.own_customers[owners]] != owners].tolist():
        yield Violation("self-assignment", f"site {instance.site_ids[j]} is open and does not serve its own node")

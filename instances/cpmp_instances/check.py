"""The independent check. Plain numpy, sharing nothing with the search."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.instance import CAPACITY_TOLERANCE, Instance
from cpmp_instances.solution import NO_SHARES, SHARE_TOLERANCE, Shares, Solution


@dataclass(frozen=True)
class Violation:
    """One broken rule.

    It is "(2)", "(3)", "(4)", "(6)", "forbidden pair", "required site", "excluded site", "self-assignment", "split"
    or "least load".
    """

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


class ObjectiveParts(NamedTuple):
    """The terms of the objective: weight × distance, the cost of the unserved, and the cost of opening the sites."""

    distance: float
    unserved: float = 0.0
    opening: float = 0.0


@dataclass(frozen=True)
class Verdict:
    """The objective, recomputed from the input, and every broken rule."""

    objective: float
    violations: tuple[Violation, ...]
    objective_parts: ObjectiveParts | None = field(default=None, kw_only=True)

    @property
    def feasible(self) -> bool:
        return not self.violations


def amount(value: float) -> str:
    """A number for a message, with every digit that could tell it from its limit."""
    return f"{value:,.12g}"


def check(instance: Instance, assignment: Ints, open_sites: Ints, shares: Shares = NO_SHARES) -> Verdict:
    """Judge an answer of valid site indices, in which -1 marks a customer without a site."""
    return check_solution(instance, Solution(open_sites, assignment).with_shares(shares))


def check_solution(instance: Instance, solution: Solution) -> Verdict:
    """Judge a solution of valid indices, with its shares."""
    flows, left = solution.flows(), solution.unserved()
    costs = instance.costs(flows.customers, flows.sites)
    violations = (
        *_service_violations(instance, solution, left),
        *_pair_violations(instance, solution.open_sites, flows, costs),
        *_count_violations(instance, solution.open_sites),
        *_site_violations(instance, solution, flows),
    )
    parts = ObjectiveParts(
        float((costs * flows.fractions).sum()),
        instance.unserved_cost * float((left * instance.weights).sum()) if instance.allows_unserved else 0.0,
        float(instance.opening_costs[np.unique(solution.open_sites)].sum()),
    )
    return Verdict(math.fsum(parts), violations, objective_parts=parts)


def _service_violations(instance: Instance, solution: Solution, left: Floats) -> Iterator[Violation]:
    shares = solution.shares
    if not instance.allows_unserved:
        for i in np.flatnonzero(left).tolist():
            lack = "has no site" if left[i] == 1 else f"has no site for a share of {amount(left[i])}"
            yield Violation("(2)", f"customer {instance.customer_ids[i]} {lack}")
    totals = np.bincount(shares.customers, shares.fractions)
    for i in np.flatnonzero(~(totals <= 1 + SHARE_TOLERANCE)).tolist():
        yield Violation("(2)", f"the shares of customer {instance.customer_ids[i]} add up to {amount(totals[i])}")
    for i in np.unique(shares.customers[shares.fractions <= 0]).tolist():
        yield Violation("(2)", f"customer {instance.customer_ids[i]} has a share of zero or less")
    if not instance.split:
        for i in np.unique(shares.customers).tolist():
            yield Violation("split", f"customer {instance.customer_ids[i]} is divided, which needs --split")


def _pair_violations(instance: Instance, open_sites: Ints, flows: Shares, costs: Floats) -> Iterator[Violation]:
    customers, sites, _ = flows

    def pair(row: int) -> str:
        return f"customer {instance.customer_ids[customers[row]]} goes to site {instance.site_ids[sites[row]]}"

    for row in np.flatnonzero(~np.isin(sites, open_sites)).tolist():
        yield Violation("(3)", f"{pair(row)}, which is not open")
    forbidden = np.flatnonzero(np.isinf(costs))
    distances = instance.distances.between(customers[forbidden], sites[forbidden])
    for row, distance in zip(forbidden.tolist(), distances, strict=True):
        too_far = f"{amount(distance)} away against a limit of {amount(instance.max_distance)}"
        why = too_far if np.isfinite(distance) else "which it cannot reach"
        yield Violation("forbidden pair", f"{pair(row)}, {why}")


def _count_violations(instance: Instance, open_sites: Ints) -> Iterator[Violation]:
    count = len(np.unique(open_sites))
    if not instance.min_p <= count <= instance.p:
        wanted = f"p is {instance.p}" if instance.p_rule == "fixed" else f"from 1 to {instance.p} may be"
        yield Violation("(4)", f"{count} sites are open, and {wanted}")
    elif len(open_sites) != count:
        yield Violation("(4)", "a site is listed as open more than once")


def _site_violations(instance: Instance, solution: Solution, flows: Shares) -> Iterator[Violation]:
    is_open = np.bincount(solution.open_sites, minlength=instance.m) > 0
    loads = np.bincount(flows.sites, instance.demands[flows.customers] * flows.fractions, instance.m)
    for j in np.flatnonzero(loads > instance.capacities * (1 + CAPACITY_TOLERANCE)).tolist():
        carries = f"carries {amount(loads[j])} against a capacity of {amount(instance.capacities[j])}"
        yield Violation("(6)", f"site {instance.site_ids[j]} {carries}")
    for j in np.flatnonzero(is_open & (loads < instance.min_loads * (1 - CAPACITY_TOLERANCE))).tolist():
        carries = f"carries {amount(loads[j])} against a least load of {amount(instance.min_loads[j])}"
        yield Violation("least load", f"site {instance.site_ids[j]} {carries}")
    for j in np.flatnonzero(instance.required & ~is_open).tolist():
        yield Violation("required site", f"site {instance.site_ids[j]} is not open")
    owners = np.flatnonzero(is_open & (instance.own_customers >= 0))
    own = instance.own_customers[owners]
    for j in owners[(solution.assignment[own] != owners) | np.isin(own, solution.shares.customers)].tolist():
        yield Violation("self-assignment", f"site {instance.site_ids[j]} is open and does not serve its own node")

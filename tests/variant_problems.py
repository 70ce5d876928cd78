"""Small random problems over every combination of the variants, and their optima by enumeration."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from cpmp_instances.distances import MatrixDistances
from problems import random_instance


def variant_instance(seed, most_customers=5, most_sites=4):
    """The seed's last digits count through the combinations. Some of these are infeasible."""
    instance, rng = random_instance(seed, most_customers, most_sites), np.random.default_rng([seed, 14])
    unserved, split, least_load, opening = (bool(seed >> bit & 1) for bit in range(4))
    rule = ("fixed", "any", "least")[seed % 3]
    distances = instance.distances.dense()
    usual = float(np.median(distances[np.isfinite(distances)])) if np.isfinite(distances).any() else 1.0
    changes = {"split": split, "p_rule": "any" if unserved and rule == "least" else rule}
    changes["capacities"] = instance.capacities * rng.choice([1, 1, 0.6])
    if rule != "fixed":
        changes["p"] = int(rng.integers(instance.p, instance.m + 1))
    if unserved:
        changes["unserved_cost"] = usual * rng.choice([0, 0.8, 1.5, 10, 1e4])
    if least_load:
        loads = instance.demands.sum() / instance.p * rng.uniform(0, 1.1, instance.m if rng.random() < 0.5 else None)
        changes["min_loads"] = np.minimum(np.floor(loads) if rng.random() < 0.5 else loads, changes["capacities"])
    if opening:
        changes["opening_costs"] = np.round(usual * rng.uniform(0, 3, instance.m), rng.choice([0, 9]))
    return replace(instance, **changes)


def with_stand_ins(instance, seed):
    """Tiny distances, some of them replaced by a huge number for "no road", and weights with a heavy tail."""
    rng = np.random.default_rng([seed, 11])
    unit = 10.0 ** rng.integers(-4, 1)
    matrix = instance.distances.dense() * unit + rng.choice([0, 0, 1e5])
    matrix[rng.random(matrix.shape) < 0.3] = 10.0 ** rng.integers(6, 31)
    weights = instance.weights * rng.lognormal(0, rng.choice([0, 3]), instance.n)
    changes = {"unserved_cost": instance.unserved_cost * unit, "opening_costs": instance.opening_costs * unit}
    return replace(instance, distances=MatrixDistances(matrix), weights=weights, max_distance=math.inf, **changes)


def best_plan(instance):
    """The number of sites and the objective of the optimum; None and infinity if there is no solution."""
    best = None, math.inf
    for count in [instance.p] if instance.p_rule == "fixed" else range(1, instance.p + 1):
        for sites in map(np.array, itertools.combinations(range(instance.m), count)):
            if instance.required[sites].sum() == instance.required.sum():
                serving = (_best_shares if instance.split else _best_assignment)(instance, sites)
                objective = serving + instance.opening_costs[sites].sum()
                best = (count, objective) if objective < best[1] else best
        if instance.p_rule == "least" and best[0]:
            break
    return best


def _costs(instance, sites):
    """A row for each customer. The last column is for going unserved, and an own customer has its site alone."""
    costs = instance.costs(np.arange(instance.n)[:, None], sites[None, :])
    unserved = instance.unserved_cost * instance.weights if instance.unserved_cost < math.inf else math.inf
    costs = np.column_stack([costs, np.broadcast_to(unserved, instance.n)])
    for slot, own in enumerate(instance.own_customers[sites]):
        if own >= 0:
            costs[own, np.arange(len(sites) + 1) != slot] = math.inf
    return costs


def _best_assignment(instance, sites):
    slots = np.indices((len(sites) + 1,) * instance.n).reshape(instance.n, -1).T
    loads = np.stack([(slots == slot) @ instance.demands for slot in range(len(sites))], axis=1)
    fits = (loads <= instance.capacities[sites] * (1 + 1e-9)) & (loads >= instance.min_loads[sites] * (1 - 1e-9))
    return _costs(instance, sites)[np.arange(instance.n), slots[fits.all(axis=1)]].sum(axis=1).min(initial=math.inf)


def _best_shares(instance, sites):
    """A linear programme. Costs far above the rest come in only if there is no solution without them."""
    costs = _costs(instance, sites)
    loads = np.kron(instance.demands, np.eye(len(sites) + 1)[:-1])
    limits = np.append(np.minimum(instance.capacities[sites], instance.demands.sum() + 1), -instance.min_loads[sites])
    whole = np.kron(np.eye(instance.n), np.ones(len(sites) + 1))
    best, finite = math.inf, np.unique(costs[np.isfinite(costs)])
    for most in finite[np.append(finite[1:] > 1e3 * finite[:-1], True)[: len(finite)]]:
        allowed = (costs <= most).ravel()
        prices = np.where(allowed, costs.ravel(), 0)
        bounds = np.column_stack([np.zeros(costs.size), allowed])
        found = linprog(
            1e4 * prices / (most or 1), np.vstack([loads, -loads]), limits, whole, np.ones(instance.n), bounds
        )
        best = min(best, prices @ np.where(found.x > 1e-12, found.x, 0)) if found.status == 0 else best
    return best

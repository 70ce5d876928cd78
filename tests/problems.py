"""Small random problems over the whole data model, and their optima by brute force."""

import itertools
import math
import os
from pathlib import Path

import numpy as np
import pytest

from cpmp_instances.distances import ListDistances, MatrixDistances, PointDistances
from cpmp_instances.instance import Instance
from cpmp_instances.options import METRICS


def data_file(name):
    """A file of the public data; skips the test where there is none."""
    if "CPMP_DATA" not in os.environ:
        pytest.skip("CPMP_DATA is not set")
    return Path(os.environ["CPMP_DATA"]) / name


def random_instance(seed, most_customers=7, most_sites=5):
    """Any kind of distance and any mix of side conditions. Some of these are infeasible."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(max(1, most_customers - 6), most_customers + 1))
    m = int(rng.integers(max(1, most_sites - 4), most_sites + 1))
    p = int(rng.integers(1, max(min(m, 4), m // 3) + 1))
    self_assign = m <= n and rng.random() < 0.25
    distances = _random_distances(rng, n, m, self_assign)
    demands = rng.integers(0, 10, n).astype(float) if rng.random() < 0.6 else rng.uniform(0, 5, n)
    share = max(demands.sum() / p, demands.max())
    uneven, even = share * rng.uniform(0.6, 1.8, m), np.full(m, math.ceil(share * rng.uniform(1.0, 1.3)))
    capacities = [uneven, even, even, np.where(rng.random(m) < 0.6, np.inf, uneven)][rng.integers(4)]
    weights = [np.ones(n), np.ones(n), demands, rng.uniform(0, 3, n)][rng.integers(4)]
    required = np.zeros(m, bool)
    if rng.random() < 0.3:
        required[rng.choice(m, rng.integers(1, p + 1), replace=False)] = True
    finite = distances.dense()[np.isfinite(distances.dense())]
    limit = 1.0001 * float(np.quantile(finite, 0.8)) if len(finite) and rng.random() < 0.2 else math.inf
    own = np.arange(m) if self_assign else np.full(m, -1)
    return Instance(distances, demands, capacities, p, weights, required, own, limit)


def _random_distances(rng, n, m, sites_are_customers):
    kind = rng.integers(4)
    if kind < 2:
        customers = rng.integers(0, 12, (n, 2)).astype(float) if kind else rng.uniform(0, 50, (n, 2))
        sites = customers[:m] if sites_are_customers else rng.uniform(0, 12 if kind else 50, (m, 2))
        return PointDistances(customers, sites, METRICS[rng.integers(len(METRICS))])
    matrix = rng.integers(0, 30, (n, m)).astype(float) if rng.random() < 0.5 else rng.uniform(0, 30, (n, m))
    matrix[rng.random((n, m)) < rng.choice([0, 0.25])] = np.inf
    if kind == 2:
        return MatrixDistances(matrix)
    rows, columns = np.indices((n, m)).reshape(2, -1)
    return ListDistances.from_pairs(rows, columns, matrix.ravel(), (n, m))


def planar_instance(seed, n, p, fill=0.85):
    """The benchmarks' kind: every customer is a site, and capacities are even."""
    rng = np.random.default_rng(seed)
    points, demands = rng.uniform(0, 1000, (n, 2)), rng.integers(1, 100, n).astype(float)
    capacities = np.full(n, math.ceil(demands.sum() / p / fill))
    return Instance(PointDistances(points, points), demands, capacities, p, np.ones(n), np.zeros(n), np.full(n, -1))


def brute_force(instance):
    """The least objective over every choice of sites and every assignment; infinite if there is none."""
    n, m, p = instance.n, instance.m, instance.p
    costs = instance.costs(np.arange(n)[:, None], np.arange(m)[None, :])
    slots = np.indices((p,) * n).reshape(n, -1).T
    loads = np.stack([(slots == slot) @ instance.demands for slot in range(p)], axis=1)
    best = math.inf
    for chosen in map(np.array, itertools.combinations(range(m), p)):
        if instance.required[chosen].sum() < instance.required.sum():
            continue
        allowed = (loads <= instance.capacities[chosen] * (1 + 1e-9)).all(axis=1)
        for slot, own in enumerate(instance.own_customers[chosen]):
            if own >= 0:
                allowed &= slots[:, own] == slot
        best = min(best, costs[np.arange(n), chosen[slots[allowed]]].sum(axis=1).min(initial=math.inf))
    return best

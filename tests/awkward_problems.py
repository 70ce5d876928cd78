"""Random problems of up to 90 customers whose costs and capacities strain floating-point arithmetic."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmp_instances.distances import MatrixDistances
from cpmp_toolkit import Instance


class Awkward(NamedTuple):
    instance: Instance
    tamed: Instance
    """The same problem without the constant in its distances, and with the pairs of a stand-in forbidden."""
    planted: float
    """The objective of a solution around which the problem was built."""


def awkward_problem(seed):
    """20 to 90 customers. Any mix of ties, a constant, a stand-in for "no road", heavy tails and exactly full sites."""
    rng = np.random.default_rng([seed, 11])
    n, m = int(20 * 4.5 ** rng.random() ** 2), int(rng.integers(5, 16))
    p, everyone = int(rng.integers(2, min(m, 7))), np.arange(n)
    lengths = _lengths(rng, n, m)
    opened = rng.permutation(m)[:p]
    planted = opened[np.argmin((lengths[:, opened] + 1) * rng.lognormal(0, 1.5, (n, p)), axis=1)]
    lengths = lengths * 10.0 ** rng.choice([0, 0, -3])
    no_road = rng.random((n, m)) < rng.choice([0, 0.3, 0.5, 0.7])
    no_road[everyone, planted] = False
    stand_in = 10.0 ** rng.integers(6, 31)
    distances = np.where(no_road, stand_in, lengths + rng.choice([0, 0, 0, 1e3, 1e5]))

    whole = rng.integers(1, 60, n).astype(float)
    demands = [whole, whole, whole / 10, np.ceil(rng.lognormal(2, 1.5, n)), np.ones(n)][rng.integers(5)]
    weights = [np.ones(n), np.ones(n), demands, rng.lognormal(0, 3, n)][rng.integers(4)]
    loads = np.bincount(planted, demands, m)
    capacities = np.where(loads > 0, loads, rng.choice(loads[opened], m)) / rng.choice([1, 1, 1, 0.97, 0.8])
    required = opened[: rng.choice([0, 0, 0, 1, p])].tolist()

    terms = {"p": p, "demands": demands, "capacities": capacities, "weights": weights, "require": required}
    instance = Instance.from_matrix(distances, **terms)
    tamed = replace(instance, distances=MatrixDistances(np.where(no_road, np.inf, lengths)))
    return Awkward(instance, tamed, float(weights @ distances[everyone, planted]))


def jigsaw_problem(seed):
    """So few ways to fill the sites exactly that a search finds those with a stand-in first, and the others late."""
    rng = np.random.default_rng([seed, 12])
    n, p = int(rng.integers(11, 19)), int(rng.integers(3, 5))
    planted, demands = rng.permutation(n) % p, rng.integers(10, 100, n) * 1.0
    lengths = _lengths(rng, n, 2 * p) * 10.0 ** rng.choice([0, 0, -3])
    no_road = rng.random(lengths.shape) < rng.uniform(0.3, 0.6)
    no_road[np.arange(n), planted] = no_road[np.arange(n), p + planted] = False
    distances, capacities = np.where(no_road, 10.0 ** rng.integers(6, 31), lengths), np.bincount(planted, demands)
    instance = Instance.from_matrix(distances, p=p, demands=demands, capacities=np.tile(capacities, 2))
    tamed = replace(instance, distances=MatrixDistances(np.where(no_road, np.inf, lengths)))
    return Awkward(instance, tamed, float(lengths[np.arange(n), planted].sum()))


def _lengths(rng, n, m):
    """Up to about 100: in the plane, on a coarse grid that is full of ties, or without any geometry."""
    points, kind = rng.uniform(0, 70, (n + m, 2)), rng.integers(4)
    if kind >= 2:
        return rng.integers(1, 100, (n, m)) * 1.0 if kind == 2 else rng.integers(1, 5, (n, m)) * 25.0
    customers = points[:n] // 20 * 20 if kind else points[:n]
    return np.linalg.norm(customers[:, None] - points[None, n:] // 20 * 20, axis=2)

"""Which sites each customer may use, as far as that can be worked out in a moment."""

from __future__ import annotations

import math

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.distances import ListDistances, MatrixDistances, PointDistances
from cpmp_instances.instance import Instance
from cpmp_instances.limits import MOST_MAGNITUDE

DENSE_PAIRS = 2_000_000
"""Up to this many pairs, every distance is looked at."""
MOST_ALLOWED_PAIRS = 5_000_000
"""More allowed pairs than this are not listed."""
MOST_TREE_POINTS = 1_500_000
"""Customers and sites together, for a k-d tree to find the nearest sites in about a second."""
MOST_BALL_POINTS = 250_000
"""Customers and sites together, for a k-d tree to list all pairs within the distance limit in about a second."""
MOST_BALL_PAIRS = 1_000_000
"""A k-d tree does not list the pairs within the distance limit if they are estimated to be more than this."""
SAMPLE_CUSTOMERS = 200
"""About how many customers the number of pairs within the distance limit is estimated from."""
ROUNDING = 1e-9
"""A k-d tree's arithmetic differs from that of the distances by far less than this share."""


def may_forbid(instance: Instance) -> bool:
    """False where every customer can surely use every site."""
    distances = instance.distances
    if isinstance(distances, MatrixDistances):
        longest = distances.matrix.max()
        return bool(longest > instance.max_distance or longest == math.inf)
    return not isinstance(distances, PointDistances) or instance.max_distance < math.inf


def has_missing_pairs(instance: Instance) -> bool:
    """False where every pair surely has a distance."""
    distances = instance.distances
    if isinstance(distances, ListDistances):
        return len(distances.sites) < instance.n * instance.m
    if isinstance(distances, MatrixDistances):
        return bool(distances.matrix.max() == math.inf)
    return not isinstance(distances, PointDistances)


def nearest_distances(instance: Instance) -> Floats | None:
    """How far each customer's nearest site is, or a hair less. None where that would take long."""
    distances = instance.distances
    if isinstance(distances, MatrixDistances):
        return np.asarray(distances.matrix.min(axis=1))
    if isinstance(distances, ListDistances):
        nearest = np.full(instance.n, np.inf)
        np.minimum.at(nearest, distances.customers(), distances.values)
        return nearest
    if not isinstance(distances, PointDistances):
        from cpmp_instances.distances.network import NetworkDistances

        return distances.nearest_sites()[1] if isinstance(distances, NetworkDistances) else None
    if distances.customers is distances.sites:
        return np.zeros(instance.n)
    if instance.n * instance.m <= DENSE_PAIRS:
        return np.asarray(distances.dense().min(axis=1))
    if instance.n + instance.m > MOST_TREE_POINTS:
        return None
    from scipy.spatial import KDTree

    tree = KDTree(distances.in_space(distances.sites), balanced_tree=False)
    _, sites = tree.query(distances.in_space(distances.customers), p=_norm(distances))
    return distances.between(np.arange(instance.n), sites) * (1 - ROUNDING)


def allowed_pairs(instance: Instance) -> tuple[Ints, Ints] | None:
    """The customer and the site of every allowed pair, by customer. None where they are too many to list."""
    distances, limit = instance.distances, min(instance.max_distance, np.finfo(np.float64).max)
    if isinstance(distances, ListDistances):
        kept = distances.values <= limit
        return (distances.customers()[kept], distances.sites[kept]) if kept.sum() <= MOST_ALLOWED_PAIRS else None
    if isinstance(distances, MatrixDistances):
        allowed = distances.matrix <= limit
    elif not isinstance(distances, PointDistances):
        return None
    elif instance.n * instance.m <= DENSE_PAIRS:
        allowed = distances.dense() <= limit
    else:
        return _pairs_within(distances, limit) if instance.n + instance.m <= MOST_BALL_POINTS else None
    if np.count_nonzero(allowed) > MOST_ALLOWED_PAIRS:
        return None
    customers, sites = np.nonzero(allowed)
    return customers, sites


def usable_pairs(instance: Instance) -> tuple[Ints, Ints] | None:
    """The allowed pairs whose site is large enough for the customer, or for a share of it. None if too many."""
    if (pairs := allowed_pairs(instance)) is None:
        return None
    customers, sites = pairs
    kept = instance.demands[customers] <= instance.load_limits[sites]
    if instance.split:
        kept |= instance.capacities[sites] > 0
    return customers[kept], sites[kept]


def _norm(distances: PointDistances) -> int:
    return 1 if distances.metric == "manhattan" else 2


def _pairs_within(distances: PointDistances, limit: float) -> tuple[Ints, Ints] | None:
    from scipy.spatial import KDTree

    if limit > MOST_MAGNITUDE:
        return None
    here, there = distances.in_space(distances.customers), KDTree(distances.in_space(distances.sites))
    radius = (limit + (distances.metric in ("floor", "round"))) * (1 + ROUNDING) + ROUNDING * np.abs(here).max()
    sample = here[:: max(1, len(here) // SAMPLE_CUSTOMERS)]
    in_reach = there.query_ball_point(sample, radius, _norm(distances), return_length=True)
    if in_reach.mean() * len(here) > MOST_BALL_PAIRS:
        return None
    pairs = KDTree(here).sparse_distance_matrix(there, radius, _norm(distances), output_type="ndarray")
    pairs = pairs[np.argsort(pairs["i"], kind="stable")]
    kept = distances.between(pairs["i"], pairs["j"]) <= limit
    return pairs["i"][kept], pairs["j"][kept]

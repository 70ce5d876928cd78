"""Who is not served by their nearest open site."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.distances import Distances, ListDistances, PointDistances
from cpmp_instances.distances.network import NetworkDistances
from cpmp_toolkit.results.figures import SAME_DISTANCE, Plan

PAIRS_AT_ONCE = 4_000_000
"""Bounds the memory of one block of distances."""


class Detours(NamedTuple):
    """Customers who pass a nearer open site, the place of the nearest among the open ones, and its distance."""

    customers: Ints
    slots: Ints
    distances: Floats


def detours(plan: Plan) -> Detours:
    distances, open_sites, everyone = plan.instance.distances, plan.result.open_sites, np.arange(plan.instance.n)
    if isinstance(distances, PointDistances):
        slots = _nearest_in_space(distances, open_sites)
    elif isinstance(distances, ListDistances):
        slots = _nearest_listed(distances.subset(everyone, open_sites))
    elif isinstance(distances, NetworkDistances):
        slots = replace(distances, site_nodes=distances.site_nodes[open_sites]).nearest_sites()[0]
    else:
        slots = _nearest_by_blocks(distances, open_sites)
    least = distances.between(everyone, open_sites[slots])
    passing = np.flatnonzero(least < plan.distances * (1 - SAME_DISTANCE))
    return Detours(passing, slots[passing], least[passing])


def _nearest_in_space(distances: PointDistances, open_sites: Ints) -> Ints:
    tree = KDTree(distances.in_space(distances.sites[open_sites]))
    norm = 1 if distances.metric == "manhattan" else 2
    return np.asarray(tree.query(distances.in_space(distances.customers), p=norm)[1])


def _nearest_listed(to_open: ListDistances) -> Ints:
    """An unserved customer may have an empty list, and gets slot 0."""
    slots, listed = np.zeros(to_open.shape[0], np.int64), np.flatnonzero(np.diff(to_open.starts))
    slots[listed] = to_open.sites[np.lexsort((to_open.values, to_open.customers()))[to_open.starts[listed]]]
    return slots


def _nearest_by_blocks(distances: Distances, open_sites: Ints) -> Ints:
    n = distances.shape[0]
    slots, least, width = np.zeros(n, np.int64), np.full(n, np.inf), max(1, PAIRS_AT_ONCE // n)
    for first in range(0, len(open_sites), width):
        block = distances.between(np.arange(n)[:, None], open_sites[None, first : first + width])
        nearer = block.min(axis=1) < least
        slots[nearer], least[nearer] = first + block.argmin(axis=1)[nearer], block.min(axis=1)[nearer]
    return slots

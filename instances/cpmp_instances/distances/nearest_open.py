"""Finds each customer's nearest open site, by the quickest way for each kind of distances."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cpmp_instances.arrays import Ints
from cpmp_instances.distances import Distances, ListDistances, PointDistances
from cpmp_instances.distances.network import NetworkDistances

PAIRS_AT_ONCE = 4_000_000
"""Bounds the memory of one block of distances."""


def nearest_open(distances: Distances, open_sites: Ints) -> Ints:
    """An index into `open_sites` for each customer. One who can reach none of them gets any."""
    if isinstance(distances, PointDistances):
        return _nearest_in_space(distances, open_sites)
    if isinstance(distances, ListDistances):
        return _nearest_listed(distances.subset(np.arange(distances.shape[0]), open_sites))
    if isinstance(distances, NetworkDistances):
        return replace(distances, site_nodes=distances.site_nodes[open_sites]).nearest_sites()[0]
    return _nearest_by_blocks(distances, open_sites)


def _nearest_in_space(distances: PointDistances, open_sites: Ints) -> Ints:
    tree = KDTree(distances.in_space(distances.sites[open_sites]))
    norm = 1 if distances.metric == "manhattan" else 2
    return np.asarray(tree.query(distances.in_space(distances.customers), p=norm)[1])


def _nearest_listed(to_open: ListDistances) -> Ints:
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

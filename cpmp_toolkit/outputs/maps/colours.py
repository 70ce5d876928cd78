"""A colour for each cluster, unlike those of its neighbours."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array
from scipy.spatial import Delaunay, KDTree, QhullError

from cpmp_instances.arrays import Floats, Ints
from cpmp_toolkit.results.figures import Plan

PALETTE = ("#2b6cb0", "#e8850c", "#2f9e44", "#b5487e", "#8a56c9", "#17b3c9", "#8c5a3c", "#f0a0c8", "#b0ad12", "#4d5966")
"""The colours of clusters. None is red, which marks what is wrong."""
MOST_POINTS = 40_000
"""Borders are found among this many customers: more would find shorter borders, slowly."""
NEARBY_SITES = 16
BORDER_PENALTY = 100.0
"""Sharing a colour across a border is worse than sharing it with all the nearby sites together."""


def cluster_colours(plan: Plan, customers: Floats, sites: Floats, given: Ints | None = None) -> Ints:
    """For each open site, an index into the palette. The clusters with most neighbours choose first.

    A site keeps its colour in `given`, unless that is -1.
    """
    if not plan.p:
        return np.empty(0, np.int64)
    sample = np.flatnonzero(plan.slots >= 0)[:: -(-plan.instance.n // MOST_POINTS)]
    borders = _borders(
        np.concatenate([sites, customers[sample]]), np.concatenate([np.arange(plan.p), plan.slots[sample]])
    )
    count = min(NEARBY_SITES, plan.p)
    nearby = KDTree(sites).query(sites, count)[1].reshape(-1)
    rows = np.concatenate([borders[:, 0], np.repeat(np.arange(plan.p), count)])
    columns = np.concatenate([borders[:, 1], nearby])
    penalties = np.concatenate([np.full(len(borders), BORDER_PENALTY), np.tile(1 / np.arange(1, count + 1), plan.p)])
    graph = coo_array((penalties, (rows, columns)), shape=(plan.p, plan.p))
    graph = (graph + graph.T).tocsr()
    none = len(PALETTE)
    colours = np.full(plan.p, none) if given is None else np.where(given < 0, none, given)
    order = np.argsort(-graph.sum(axis=1), kind="stable")
    for slot in order[colours[order] == none]:
        around = slice(graph.indptr[slot], graph.indptr[slot + 1])
        colours[slot] = np.bincount(colours[graph.indices[around]], graph.data[around], none + 1)[:none].argmin()
    return colours


def _borders(points: Floats, clusters: Ints) -> Ints:
    """The pairs of clusters that an edge of the Delaunay triangulation joins."""
    points, first = np.unique(points, axis=0, return_index=True)
    try:
        corners = clusters[first][Delaunay(points - points.mean(axis=0)).simplices]
        pairs = np.column_stack([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])
    except QhullError:  # the points lie on one line, along which they are sorted
        pairs = np.column_stack([clusters[first][:-1], clusters[first][1:]])
    return np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0)

"""Shortest paths in a road graph, from customer to site."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from cpmp_instances.arrays import Floats, Ints, frozen, starts_of
from cpmp_instances.distances import ComputedDistances, Distances, ListDistances, MatrixDistances
from cpmp_instances.distances.graph import Graph

MATRIX_PAIRS = 4_000_000
"""Up to this many pairs, all distances are worked out once and kept."""
MATRIX_VISITS = 30_000_000
"""No matrix is made if its searches would visit more nodes than this, which takes some seconds."""
ALWAYS_MATRIX_PAIRS = 300_000
"""Up to this many pairs get a matrix however large the graph is."""
BATCH_VISITS = 2_000_000
"""Nodes visited between two returns to Python, which is when Ctrl-C is noticed."""
SEARCH_MARGIN = 1.5
"""A search for the matrix stops at this multiple of the longest distance so far, and is repeated if that was short."""


def shortest_paths(
    node_count: int, tails: Ints, heads: Ints, lengths: Floats, customers: Ints, sites: Ints
) -> Distances:
    """Distances along directed edges between the nodes of the customers and those of the sites."""
    return network_of(node_count, tails, heads, lengths, customers, sites)[0].as_matrix_if_small()


def network_of(
    node_count: int, tails: Ints, heads: Ints, lengths: Floats, customers: Ints, sites: Ints
) -> tuple[NetworkDistances, Ints]:
    """The graph, and which of the given edges each of its own is. Of parallel edges it keeps the shortest."""
    keys = heads.astype(np.int64) * node_count + tails
    order = np.argsort(keys, kind="stable")
    repeats = np.diff(keys[order], prepend=-1) == 0
    parallel = np.flatnonzero(repeats | np.roll(repeats, -1))
    order[parallel] = order[parallel][np.lexsort((lengths[order[parallel]], keys[order[parallel]]))]
    order = order[~repeats]
    starts = starts_of(np.bincount(heads[order], minlength=node_count))
    network = NetworkDistances(
        frozen(starts.astype(np.int32)),
        frozen(tails[order].astype(np.int32)),
        frozen(lengths[order].astype(np.float64)),
        frozen(customers.astype(np.int32)),
        frozen(sites.astype(np.int32)),
    )
    return network, order


@dataclass(frozen=True, eq=False)
class NetworkDistances(Graph, ComputedDistances):
    """Distances that are searched for when asked, since a matrix of all would be too large."""

    def between(self, customers: Ints, sites: Ints) -> Floats:
        """One search from each distinct site, which ends at the last customer asked for."""
        from cpmp_instances.distances.dijkstra import path_lengths

        targets, sources = np.broadcast_arrays(self.customer_nodes[customers], self.site_nodes[sites])
        return path_lengths(self, sources.ravel(), targets.ravel()).reshape(targets.shape)

    def subset(self, customers: Ints, sites: Ints) -> Distances:
        part = replace(self, customer_nodes=self.customer_nodes[customers], site_nodes=self.site_nodes[sites])
        n, m = part.shape
        return MatrixDistances(part.dense()) if n * m <= ALWAYS_MATRIX_PAIRS else part

    def warm_up(self) -> None:
        starts, nodes = frozen(np.arange(3, dtype=np.int32)), frozen(np.arange(2, dtype=np.int32))
        one_street = NetworkDistances(starts, frozen(1 - nodes), frozen(np.ones(2)), nodes, nodes)
        one_street.dense()
        one_street.shortlist(1, 4)

    def shortlist(self, p: int, most_pairs: int) -> tuple[ListDistances, Floats]:
        from cpmp_instances.distances.nearest_sites import shortlist

        return shortlist(self, p, most_pairs)

    def as_matrix_if_small(self) -> Distances:
        n, m = self.shape
        if n * m > ALWAYS_MATRIX_PAIRS and (n * m > MATRIX_PAIRS or min(n, m) * self.node_count > MATRIX_VISITS):
            return self
        graph, sources, targets = self.backward_graph(), self.site_nodes, self.customer_nodes
        if n < m:
            graph, sources, targets = graph.T.tocsr(), targets, sources
        rows = _rows(graph, sources, targets)
        return MatrixDistances(frozen(np.ascontiguousarray(rows if n < m else rows.T)))


def _rows(graph: Any, sources: Ints, targets: Ints) -> Floats:
    """The distances from each source to the targets. A search stops early where the places fill little of the graph."""
    parts = csgraph.connected_components(graph, connection="weak")[1]
    batches = np.array_split(sources, min(len(sources), math.ceil(len(sources) * len(parts) / BATCH_VISITS)))
    blocks, longest = [], 0.0
    for batch in batches:
        block = csgraph.dijkstra(graph, indices=batch, limit=SEARCH_MARGIN * longest or np.inf)[:, targets]
        cut_short = (np.isinf(block) & (parts[batch, None] == parts[targets])).any(axis=1)
        if 0 < longest < math.inf and cut_short.any():
            block[cut_short] = csgraph.dijkstra(graph, indices=batch[cut_short])[:, targets]
        # Where one-way streets leave pairs without a route, a limit would only double the work.
        unreachable = (np.isinf(block) & (parts[batch, None] == parts[targets])).any()
        longest = math.inf if unreachable else max(longest, block.max(initial=0.0, where=np.isfinite(block)))
        blocks.append(block)
    return np.concatenate(blocks)

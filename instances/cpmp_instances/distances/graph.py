"""A directed road graph in compressed rows, with the nodes at which the customers and the sites lie."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from cpmp_instances.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Graph:
    """The edges into node v come from `tails[starts[v]:starts[v + 1]]`, so a search spreads backward from a site."""

    starts: Ints
    tails: Ints
    lengths: Floats
    customer_nodes: Ints
    site_nodes: Ints

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.customer_nodes), len(self.site_nodes)

    @property
    def node_count(self) -> int:
        return len(self.starts) - 1

    def backward_graph(self) -> Any:
        """For scipy: a path from a site to a customer here is the road from that customer to that site."""
        return csr_array((self.lengths.copy(), self.tails.copy(), self.starts.copy()), (self.node_count,) * 2)

    def nearest_sites(self) -> tuple[Ints, Floats]:
        """Each customer's nearest site, or -1, and the distance to it."""
        distances, _, sources = csgraph.dijkstra(
            self.backward_graph(), indices=self.site_nodes, min_only=True, return_predecessors=True
        )
        site_at = np.full(self.node_count + 1, -1)
        site_at[self.site_nodes] = np.arange(self.shape[1])
        return site_at[np.maximum(sources[self.customer_nodes], -1)], distances[self.customer_nodes]

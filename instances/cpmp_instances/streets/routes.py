"""Traces shortest paths along the streets, for drawing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from cpmp_instances.arrays import Floats, Ints, spans, starts_of
from cpmp_instances.distances import Distances
from cpmp_instances.streets.chains import interpolated
from cpmp_instances.streets.street_graph import StreetGraph
from cpmp_instances.streets.street_map import Lines

SEARCH_MARGIN_M = 1.0
"""A search goes this far past the longest route wanted, which was summed in another order."""


@dataclass(frozen=True, eq=False)
class Router:
    """The points of the chains and of the places are in one coordinate system."""

    graph: StreetGraph
    distances: Distances
    chain_points: Floats
    customer_points: Floats
    site_points: Floats

    def routes(self, customers: Ints, sites: Ints, merged: bool) -> Lines:
        customers, sites, network = np.asarray(customers, np.int64), np.asarray(sites, np.int64), self.graph.network
        nothing = np.empty(0, np.int64)
        steps = [(nothing, nothing, nothing), *self._steps(customers, sites, merged)]
        pairs, tails, heads = map(np.concatenate, zip(*steps, strict=True))
        order = np.argsort(pairs, kind="stable")
        pairs, tails, heads = pairs[order], tails[order], heads[order]
        keys = np.repeat(np.arange(network.node_count) * network.node_count, np.diff(network.starts)) + network.tails
        edges = np.searchsorted(keys, heads * network.node_count + tails)
        positions, owners = _positions(self.graph.origins[edges], self.graph.ends[edges], pairs)
        whole = np.ones(len(sites), np.bool_)
        whole[pairs] = False
        whole[pairs[heads == network.site_nodes[sites[pairs]]]] = True
        points = [
            self.customer_points[customers],
            interpolated(self.chain_points, positions),
            self.site_points[sites[whole]],
        ]
        return _lines(np.concatenate(points), np.concatenate([np.arange(len(sites)), owners, np.flatnonzero(whole)]))

    def _steps(self, customers: Ints, sites: Ints, merged: bool) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The pairs that take one more edge toward their site, with the tails and the heads of those edges."""
        network, lengths = self.graph.network, self.distances.between(customers, sites)
        graph, passed_for = network.backward_graph(), np.full(network.node_count, -1)
        order = np.flatnonzero(np.isfinite(lengths))
        order = order[np.argsort(sites[order], kind="stable")]
        for pairs in np.split(order, np.flatnonzero(np.diff(sites[order])) + 1) if len(order) else ():
            goal, limit = network.site_nodes[sites[pairs[0]]], lengths[pairs].max() + SEARCH_MARGIN_M
            onward = csgraph.dijkstra(graph, indices=goal, limit=limit, return_predecessors=True)[1]
            at = network.customer_nodes[customers[pairs]]
            while len(pairs):
                yield pairs, at, onward[at].astype(np.int64)
                at = onward[at]
                going = np.flatnonzero(at != goal)
                if merged:
                    going = going[passed_for[at[going]] != goal]
                    going = going[np.unique(at[going], return_index=True)[1]]
                    passed_for[at[going]] = goal
                pairs, at = pairs[going], at[going]


def _positions(origins: Floats, ends: Floats, pairs: Ints) -> tuple[Floats, Ints]:
    """Each edge's origin, the points that it passes and its end; and the pair that each of those belongs to."""
    upward = ends >= origins
    counts = (np.ceil(np.maximum(origins, ends)) - np.floor(np.minimum(origins, ends))).astype(np.int64) + 1
    first, steps = np.where(upward, np.floor(origins), np.ceil(origins)), spans(np.zeros_like(counts), counts)
    positions = np.repeat(first, counts) + np.repeat(np.where(upward, 1, -1), counts) * steps
    last = np.cumsum(counts) - 1
    positions[last - counts + 1], positions[last] = origins, ends
    return positions, np.repeat(pairs, counts)


def _lines(points: Floats, owners: Ints) -> Lines:
    """A line for each owner, in which no point is repeated, unless it is the only one."""
    order = np.argsort(owners, kind="stable")
    points, owners = points[order], owners[order]
    first = np.diff(owners, prepend=-1) != 0
    kept = first.copy()
    kept[1:] |= (points[1:] != points[:-1]).any(axis=1)
    kept[np.flatnonzero(first)[np.bincount(owners[kept]) < 2] + 1] = True
    return Lines(points[kept], starts_of(np.bincount(owners[kept])))

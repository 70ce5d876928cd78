"""The lengths of given shortest paths. The check relies on this, so it shares no code with the shortlist."""

from __future__ import annotations

import heapq

import numpy as np

from cpmp_instances.arrays import Floats, Ints, frozen
from cpmp_instances.distances.graph import Graph
from cpmp_instances.jit import kernel

BATCH_VISITS = 1_000_000
"""Nodes visited between two returns to Python, which is when Ctrl-C is noticed."""


def path_lengths(network: Graph, sources: Ints, targets: Ints) -> Floats:
    """The distance from each target node to its source node."""
    order = np.argsort(sources, kind="stable")
    graph = (frozen(network.starts.view()), frozen(network.tails.view()), frozen(network.lengths.view()))
    sources, targets = sources[order].astype(np.int64), targets[order].astype(np.int64)
    found, lengths, done = np.empty(len(order)), np.empty(len(order)), 0
    while done < len(order):
        done = _search(graph, sources, targets, found, done)
    lengths[order] = found
    return lengths


@kernel
def _search(graph: tuple[Ints, Ints, Floats], sources: Ints, targets: Ints, found: Floats, first: int) -> int:
    """Dijkstra from one source after another, from pair `first` on. Returns the first pair not yet done."""
    starts, tails, lengths = graph
    distance = np.empty(len(starts))
    reached_by, wanted_by = np.full(len(starts), -1), np.full(len(starts), -1)
    visits = 0
    while first < len(sources) and visits < BATCH_VISITS:
        source, end, waiting = sources[first], first, 0
        while end < len(sources) and sources[end] == source:
            waiting += wanted_by[targets[end]] != source
            wanted_by[targets[end]] = source
            end += 1
        distance[source], reached_by[source] = 0.0, source
        queue = [(0.0, source)]
        while waiting and queue:
            so_far, node = heapq.heappop(queue)
            if so_far > distance[node]:
                continue
            visits += 1
            waiting -= wanted_by[node] == source
            for edge in range(starts[node], starts[node + 1]):
                tail, further = np.int64(tails[edge]), so_far + lengths[edge]
                if reached_by[tail] != source or further < distance[tail]:
                    distance[tail], reached_by[tail] = further, source
                    heapq.heappush(queue, (further, tail))
        for pair in range(first, end):
            found[pair] = distance[targets[pair]] if reached_by[targets[pair]] == source else np.inf
        first = end
    return first

"""The graph on which distances are shortest paths: junctions, the points where sites join, and a leaf for each place.

A customer's leaf has edges out to both ends of its stretch of street, and a site's leaf has one edge in. So no route
passes through a place, and many customers add no nodes to the streets themselves.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.distances.network import NetworkDistances, network_of
from cpmp_instances.streets.chains import SAME_SPOT_M, Chains

DECIMALS = 6
"""Lengths are rounded to micrometres, so that a street of 300 m passes a limit of 300."""


class Joined(NamedTuple):
    """Customers or sites on the chains."""

    positions: Floats
    approaches: Floats


class StreetGraph(NamedTuple):
    network: NetworkDistances
    origins: Floats
    """The position at which each edge of the network enters its chain."""
    ends: Floats
    """The position at which each edge leaves its chain."""


class _Edges(NamedTuple):
    tails: Ints
    heads: Ints
    lengths: Floats
    origins: Floats
    ends: Floats


def street_graph(chains: Chains, customers: Joined, sites: Joined) -> StreetGraph:
    stops, nodes, goes_on = _stops(chains, sites.positions)
    site_leaves = nodes.max() + 1 + np.arange(len(sites.positions))
    customer_leaves = site_leaves[-1] + 1 + np.arange(len(customers.positions))
    site_nodes = nodes[np.searchsorted(stops, sites.positions)]
    groups = [_Edges(site_nodes, site_leaves, sites.approaches, sites.positions, sites.positions)]
    low, below = np.flatnonzero(goes_on), np.searchsorted(stops, customers.positions, side="right") - 1
    for upward in (True, False):
        lengths, is_open = chains.travel(stops[low], stops[low + 1], upward)
        tails, heads = (low[is_open], low[is_open] + 1)[:: 1 if upward else -1]
        groups.append(_Edges(nodes[tails], nodes[heads], lengths[is_open], stops[tails], stops[heads]))
        at = below + (upward & (customers.positions > stops[below]))
        ends = (customers.positions, stops[at])[:: 1 if upward else -1]
        lengths, is_open = chains.travel(ends[0], ends[1], upward)
        leaving = _Edges(customer_leaves, nodes[at], customers.approaches + lengths, customers.positions, stops[at])
        groups.append(_Edges(*(each[is_open | (lengths < SAME_SPOT_M)] for each in leaving)))
    edges = _Edges(*map(np.concatenate, zip(*groups, strict=True)))
    del groups
    network, kept = network_of(
        int(customer_leaves[-1]) + 1,
        edges.tails,
        edges.heads,
        np.maximum(edges.lengths.round(DECIMALS), 0),
        customer_leaves,
        site_leaves,
    )
    return StreetGraph(network, edges.origins[kept], edges.ends[kept])


def _stops(chains: Chains, site_positions: Floats) -> tuple[Floats, Ints, Ints]:
    """The positions that are nodes, in order; the node of each; and whether its chain goes on to the next stop."""
    ends = np.concatenate([chains.starts[:-1], chains.starts[1:] - 1])
    stops = np.unique(np.concatenate([ends, site_positions]))
    junctions, numbers = np.unique(chains.vertices[ends], return_inverse=True)
    nodes, at = np.full(len(stops), -1), np.searchsorted(stops, ends)
    nodes[at] = numbers
    nodes[nodes < 0] = len(junctions) + np.arange(len(stops) - len(ends))
    goes_on = np.ones(len(stops), np.bool_)
    goes_on[at[len(ends) // 2 :]] = False
    return stops, nodes, goes_on

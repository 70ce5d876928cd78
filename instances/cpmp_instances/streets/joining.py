"""Chooses the street that each place joins, passing over fragments that lead nowhere.

A part is a strongly connected component: from any of its streets, every other can be reached. Places join the large
parts, and islands, which are small parts that lie well apart and have both customers and sites.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.streets.nearest_street import Joins, StreetIndex
from cpmp_instances.streets.segments import Segments
from cpmp_instances.streets.surface import norms


class JoiningParameters(NamedTuple):
    """What tells a network of its own from a fragment, such as the paths of a park. Lengths are in metres."""

    large_length: float = 50_000.0
    """A part with this length of streets is large."""
    large_share: float = 0.5
    """A part with this share of the longest part's length is large, however short it is."""
    island_gap: float = 250.0
    """A small part lies apart if no longer part that places may join comes this near."""
    long_island: float = 2_000.0
    """A part with this length of streets needs only `long_island_gap`."""
    long_island_gap: float = 50.0
    """Sets a long part apart: the width of a river, and more than that of a fence or a street."""


PARAMETERS = JoiningParameters()


class Joining(NamedTuple):
    """Each array has the customers and then the sites."""

    joins: Joins
    parts: Ints
    """The part that each place joins."""
    cut_off: Flags
    """Places whose own streets lie apart and lack customers or sites, and which therefore join others."""
    joined_share: float
    """The share of the streets' length that is in the parts joined."""


def join_places(segments: Segments, places: Floats, customer_count: int) -> Joining:
    """`places` are points in space: the customers, and then the sites."""
    parts = _parts(segments)
    inside = parts >= 0
    lengths = np.asarray(np.bincount(parts[inside], segments.lengths[inside]), np.float64)
    large = inside & (lengths >= min(PARAMETERS.large_length, PARAMETERS.large_share * lengths.max()))[parts]
    is_site, cut_off = np.arange(len(places)) >= customer_count, np.zeros(len(places), np.bool_)
    mainland = StreetIndex(segments, large)
    joins = mainland.nearest(places)
    small = _within_reach(segments, np.where(large, -1, parts), places, joins)
    if len(apart := _lying_apart(segments, parts, lengths, small, mainland)):
        near = StreetIndex(segments, np.isin(parts, apart)).nearest(places)
        own = np.where(near.gaps < joins.gaps, parts[near.segments], -1)
        islands = np.intersect1d(own[is_site & (own >= 0)], own[~is_site])
        cut_off = (own >= 0) & ~np.isin(own, islands)
        if len(islands):
            near = StreetIndex(segments, np.isin(parts, islands)).nearest(places)
            nearer = near.gaps < joins.gaps
            joins.put(nearer, near.take(nearer))
    joined = parts[joins.segments]
    stranded = ~np.isin(joined, joined[is_site])
    if stranded.any() and not stranded[~is_site].all():
        joins.put(stranded, StreetIndex(segments, np.isin(parts, joined[is_site])).nearest(places[stranded]))
        joined, cut_off = parts[joins.segments], cut_off | stranded
    return Joining(joins, joined, cut_off, float(lengths[np.unique(joined)].sum() / (segments.lengths.sum() or 1.0)))


def _parts(segments: Segments) -> Ints:
    """The part of each segment, or -1 for a one-way street from which there is no way back."""
    forward, backward = np.isfinite(segments.forward), np.isfinite(segments.backward)
    tails = np.concatenate([segments.tails[forward], segments.heads[backward]])
    heads = np.concatenate([segments.heads[forward], segments.tails[backward]])
    graph = coo_array((np.ones(len(tails)), (tails, heads)), (len(segments.points),) * 2).tocsr()
    labels = csgraph.connected_components(graph, connection="strong")[1]
    inside = labels[segments.tails] == labels[segments.heads]
    if not inside.any():  # a map of one-way streets without a circuit
        labels, inside = csgraph.connected_components(graph, connection="weak")[1], ~inside
    parts = np.full(len(inside), -1)
    parts[inside] = np.unique(labels[segments.tails[inside]], return_inverse=True)[1]
    return parts


def _within_reach(segments: Segments, parts: Ints, places: Floats, joins: Joins) -> Ints:
    """The parts that may be nearer to some place than its present join is, and a few more."""
    members, far = np.flatnonzero(parts >= 0), joins.gaps > PARAMETERS.long_island_gap / 2
    if not len(members) or not far.any():
        return np.empty(0, np.int64)
    tails, heads = (segments.in_space[ends[members]] for ends in (segments.tails, segments.heads))
    gaps = KDTree(places[far]).query(tails)[0]
    return np.unique(parts[members[gaps <= joins.gaps.max() + norms(heads - tails)]])


def _lying_apart(segments: Segments, parts: Ints, lengths: Floats, small: Ints, mainland: StreetIndex) -> Ints:
    """Those of the `small` parts that are far from the large ones, and from each longer one that lies apart."""
    members = np.flatnonzero(np.isin(parts, small))
    owners = np.tile(parts[members], 2)
    vertices = segments.in_space[np.concatenate([segments.tails[members], segments.heads[members]])]
    needed = np.where(lengths >= PARAMETERS.long_island, PARAMETERS.long_island_gap, PARAMETERS.island_gap)
    apart: list[int] = []
    index = mainland
    while len(owners):
        left = ~np.isin(owners, [*apart[-1:], *owners[index.within(vertices, needed[owners])].tolist()])
        owners, vertices = owners[left], vertices[left]
        if len(owners):
            apart.append(int(owners[lengths[owners].argmax()]))
            index = StreetIndex(segments, parts == apart[-1])
    return np.array(apart, np.int64)

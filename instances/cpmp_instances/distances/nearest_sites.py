"""Each customer's nearest sites in a road graph, without all-pairs shortest paths."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from cpmp_instances.arrays import Floats, Ints, frozen, starts_of
from cpmp_instances.distances import ListDistances
from cpmp_instances.distances.graph import Graph
from cpmp_instances.jit import int64, kernel, tiny


class ShortlistParameters(NamedTuple):
    """How long each customer's list of sites is, and how the searches for it are cut short."""

    open_sites_in_reach: int = 8
    """A list is long enough to hold this many open sites, on average. More is slower; fewer may lose good plans."""
    spread_sites: int = 8
    """Where memory cuts the lists short, each also gets this many of p sites that are spread like the customers."""
    most_labels: int = 30_000_000
    """Every node keeps a list while searching, customer or not, at 12 bytes an entry."""
    pilot_sites: int = 8
    """Long lists are cut off at the distance of this many sampled sites. More is evener; fewer is faster."""
    pilot_surplus: float = 1.3
    """The cut-off aims at this many times a full list. More leaves fewer lists short; less is faster."""
    pilot_least_lists: int = 8
    """The cut-off repays its own search only if the sites would fill this many lists."""
    radius_growth: float = 1.25
    """From one round of the searches to the next. More lets in far sites, to be pushed out; less adds rounds."""
    longest_resumed_list: int = 128
    """A search that goes on in a later round looks for its site in each list, which costs too much in longer ones."""
    landmarks: int = 4
    """Far-apart customers whose distances stand in for coordinates. Each costs a search of the whole graph."""


PARAMETERS = ShortlistParameters()
BATCH_VISITS = 1_000_000
"""Nodes visited between two returns to Python, which is when Ctrl-C is noticed."""


class Nearest(NamedTuple):
    """For each node, its nearest sites so far, as a heap with the farthest on top."""

    distances: Floats
    sites: Ints
    vacant: Ints
    """How many places are still empty. A heap fills from its end, where there is least to sift."""
    omitted: Floats
    """A site must be nearer than this to get in."""


class Frontier(NamedTuple):
    """The nodes that searches have reached and not yet settled. Those of one site lie together."""

    sites: Ints
    nodes: Ints
    distances: Floats


def shortlist(network: Graph, p: int, most_pairs: int) -> tuple[ListDistances, Floats]:
    n, m = network.shape
    wanted = min(m, math.ceil(PARAMETERS.open_sites_in_reach * m / p))
    room = max(2, min(most_pairs // n, PARAMETERS.most_labels // network.node_count))
    spread = min(PARAMETERS.spread_sites, p, room // 2) if room < wanted else 0
    count = min(wanted, room - spread)
    order = np.random.default_rng(0).permutation(m)
    near = _nearest(network, order, count, _ceiling(network, order, count))
    at = network.customer_nodes
    distances, sites, omitted = near.distances[at], near.sites[at], near.omitted[at]
    del near
    if spread:
        far = _nearest(network, _spread_sites(network, p, order), spread)
        distances, sites = np.hstack([distances, far.distances[at]]), np.hstack([sites, far.sites[at]])
    # A site at a ceiling is listed, so the ceiling itself lies one step above what is sure.
    sure = np.where(np.isinf(omitted) | (count == m), np.inf, np.nextafter(omitted, 0))
    return _lists(distances, sites, m), sure


def _lists(distances: Floats, sites: Ints, m: int) -> ListDistances:
    order = np.argsort(sites, axis=1)
    distances, sites = np.take_along_axis(distances, order, 1), np.take_along_axis(sites, order, 1)
    kept = np.diff(sites, axis=1, prepend=np.int32(-1)) > 0
    return ListDistances(starts_of(kept.sum(axis=1)), sites[kept], distances[kept], m)


def _ceiling(network: Graph, order: Ints, count: int) -> Floats | None:
    """For each node, a distance that holds somewhat more than `count` sites, to stop even the first searches."""
    if count <= PARAMETERS.longest_resumed_list or len(order) < PARAMETERS.pilot_least_lists * count:
        return None
    sample = order[: round(len(order) * PARAMETERS.pilot_sites / (PARAMETERS.pilot_surplus * count))]
    return np.nextafter(_nearest(network, sample, PARAMETERS.pilot_sites, everywhere=True).omitted, np.inf)


def _nearest(
    network: Graph, sites: Ints, count: int, ceiling: Floats | None = None, everywhere: bool = False
) -> Nearest:
    """The `count` nearest of these sites, which come in random order, among those nearer than a node's ceiling.

    Without a ceiling, all searches grow to one radius after another, so that few far sites get in before the near ones.
    The lists are then sure only at the customers, unless they are wanted `everywhere`.
    """
    shape, room = (network.node_count, count), len(network.tails) + 1
    omitted = np.full(network.node_count, np.inf) if ceiling is None else ceiling.copy()
    vacant = np.full(network.node_count, count, np.int32)
    nearest = Nearest(np.full(shape, np.inf), np.full(shape, -1, np.int32), vacant, omitted)
    graph = (frozen(network.starts.view()), frozen(network.tails.view()), frozen(network.lengths.view()))
    frontier = Frontier(sites.astype(np.int32), network.site_nodes[sites].astype(np.int32), np.zeros(len(sites)))
    beyond = Frontier(np.empty(2 * room, np.int32), np.empty(2 * room, np.int32), np.empty(2 * room))
    radius, resumed = 0.0 if ceiling is None and count <= PARAMETERS.longest_resumed_list else math.inf, False
    while True:
        done, pieces = 0, []
        while done < len(frontier.sites):
            done, size = _spread(graph, frontier, done, radius, resumed, nearest, beyond)
            pieces.append([each[:size].copy() for each in beyond])
        frontier = Frontier(*map(np.concatenate, zip(*pieces, strict=True)))
        if not len(frontier.sites) or (not everywhere and omitted[network.customer_nodes].max() <= radius):
            return nearest
        radius, resumed = PARAMETERS.radius_growth * float(np.median(frontier.distances)), True


@kernel
def _spread(
    graph: tuple[Ints, Ints, Floats],
    frontier: Frontier,
    first: int,
    radius: float,
    resumed: bool,
    nearest: Nearest,
    beyond: Frontier,
) -> tuple[int, int]:
    """Dijkstra up to the radius from one site after another, from entry `first` of the frontier on.

    A search stops at a node that has enough nearer sites: those are nearer for every path through it as well.
    Returns the first entry not yet done, and how many entries were put in `beyond`, where the searches go on later.
    """
    starts, tails, lengths = graph
    distances, listed, vacant, omitted = nearest
    distance, reached_by = np.empty(len(omitted)), np.full(len(omitted), -1, np.int32)
    keys, queued = np.empty(len(tails) + len(omitted)), np.empty(len(tails) + len(omitted), np.int64)
    visits = left = 0
    while first < len(frontier.sites) and visits < BATCH_VISITS and left + len(tails) < len(beyond.sites):
        site, size = frontier.sites[first], 0
        while first < len(frontier.sites) and frontier.sites[first] == site:
            node = int64(frontier.nodes[first])
            if frontier.distances[first] < omitted[node]:
                distance[node], reached_by[node] = frontier.distances[first], site
                size = _push(keys, queued, size, distance[node], node)
            first += 1
        while size and keys[0] <= radius:
            so_far, node = keys[0], queued[0]
            size = _pop(keys, queued, size)
            if so_far > distance[node] or (resumed and _is_listed(listed, node, site, vacant[node])):
                continue
            visits += 1
            vacant[node] = max(vacant[node] - 1, 0)
            omitted[node] = min(omitted[node], _replace(distances, listed, node, so_far, site, vacant[node]))
            for edge in range(starts[node], starts[node + 1]):
                tail, further = int(tails[edge]), so_far + lengths[edge]
                if further < omitted[tail] and (reached_by[tail] != site or further < distance[tail]):
                    distance[tail], reached_by[tail] = further, site
                    size = _push(keys, queued, size, further, tail)
        for at in range(size):
            if keys[at] == distance[queued[at]]:
                beyond.sites[left], beyond.nodes[left], beyond.distances[left] = site, queued[at], keys[at]
                left += 1
    return first, left


@tiny
def _is_listed(listed: Ints, node: int, site: int, first: int) -> bool:
    found = False
    for at in range(first, listed.shape[1]):
        found |= listed[node, at] == site
    return found


@tiny
def _push(keys: Floats, nodes: Ints, size: int, key: float, node: int) -> int:
    """Add to a heap with the least key on top, and return its size."""
    at = size
    while at and keys[(at - 1) >> 1] > key:
        keys[at], nodes[at] = keys[(at - 1) >> 1], nodes[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], nodes[at] = key, node
    return size + 1


@tiny
def _pop(keys: Floats, nodes: Ints, size: int) -> int:
    """Remove the top, and return the size. Moving the gap all the way down first saves unpredictable branches."""
    at, last = 0, size - 1
    while 2 * at + 1 < last:
        child = 2 * at + 1 + int(keys[2 * at + 2] < keys[2 * at + 1])
        keys[at], nodes[at] = keys[child], nodes[child]
        at = child
    if at < last:
        _push(keys, nodes, at, keys[last], nodes[last])
    return last


@tiny
def _replace(distances: Floats, sites: Ints, node: int, distance: float, site: int, at: int) -> float:
    """Put a site in a node's heap in place of entry `at`, and return the distance on top."""
    count = distances.shape[1]
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count and distances[node, child + 1] > distances[node, child]:
            child += 1
        if distances[node, child] <= distance:
            break
        distances[node, at], sites[node, at] = distances[node, child], sites[node, child]
        at = child
    distances[node, at], sites[node, at] = distance, site
    return float(distances[node, 0])


def _spread_sites(network: Graph, p: int, order: Ints) -> Ints:
    """p sites, each in the middle of an equal share of the customers, in the sequence of `order`."""
    nearest, _ = network.nearest_sites()
    places = _landmark_distances(network)
    chosen = np.zeros(len(order), np.bool_)
    groups = [(np.flatnonzero(nearest >= 0), p)]
    while groups:
        members, share = groups.pop()
        if not len(members):
            continue
        points = places[members]
        if share == 1:
            chosen[nearest[members[np.abs(points - points.mean(axis=0)).sum(axis=1).argmin()]]] = True
            continue
        members = members[np.argsort(points[:, points.std(axis=0).argmax()], kind="stable")]
        cut = len(members) * (share // 2) // share
        groups += [(members[:cut], share // 2), (members[cut:], share - share // 2)]
    chosen[order[~chosen[order]][: p - chosen.sum()]] = True
    return np.asarray(order[chosen[order]])


def _landmark_distances(network: Graph) -> Floats:
    """Coordinates of a kind for the customers: their distances to a few of them that are far apart."""
    graph, nodes = network.backward_graph(), network.customer_nodes
    columns: list[Floats] = []
    landmark = 0
    for _ in range(PARAMETERS.landmarks + 1):
        distances = csgraph.dijkstra(graph, directed=False, indices=nodes[landmark])[nodes]
        reached = np.isfinite(distances)
        columns.append(np.where(reached, distances, 2 * distances[reached].max() + 1))
        landmark = int(np.min(columns, axis=0).argmax())
    return np.column_stack(columns)

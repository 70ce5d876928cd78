"""From the lines of a map to straight segments between shared vertices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.streets.street_map import Lines
from cpmp_instances.streets.surface import Surface


@dataclass(frozen=True, eq=False)
class Ways:
    """Streets as a map gives them. A way is cut wherever a point is NaN."""

    lines: Lines
    nodes: Ints
    """A number for each point. Ways join where they share one."""
    directions: Ints
    """For each way: 1 if it may be used only as drawn, -1 if only the other way, and 0 if both."""
    lengths: Floats | None = None
    """Metres, in place of the drawn lengths; NaN where the map gives none."""

    def owners(self) -> Ints:
        """The way of each point."""
        return np.repeat(np.arange(len(self.directions)), np.diff(self.lines.starts))

    def steps(self) -> Ints:
        """The points from which a segment leads to the next point."""
        owners, known = self.owners(), np.asarray(np.isfinite(self.lines.points).all(axis=1))
        apart = self.nodes[:-1] != self.nodes[1:]
        return np.flatnonzero((owners[:-1] == owners[1:]) & known[:-1] & known[1:] & apart)

    def drawn_lengths(self, surface: Surface) -> Floats:
        steps = self.steps()
        ends = (surface.in_space(self.lines.points[at]) for at in (steps, steps + 1))
        return np.asarray(np.bincount(self.owners()[steps], surface.between(*ends), len(self.directions)), np.float64)


@dataclass(frozen=True, eq=False)
class Segments:
    """In the order of the ways. No two join the same two vertices."""

    points: Floats
    """The vertices, in the coordinates of the map."""
    in_space: Floats
    tails: Ints
    heads: Ints
    forward: Floats
    """The metres from tail to head; infinite against a one-way street."""
    backward: Floats

    @property
    def lengths(self) -> Floats:
        return np.minimum(self.forward, self.backward)


def segments_of(ways: Ways, surface: Surface) -> Segments:
    steps = ways.steps()
    ends = np.concatenate([steps, steps + 1])
    _, first, vertices = np.unique(ways.nodes[ends], return_index=True, return_inverse=True)
    points = ways.lines.points[ends[first]]
    in_space, (tails, heads) = surface.in_space(points), np.split(vertices, 2)
    lengths, owners = surface.between(in_space[tails], in_space[heads]), ways.owners()[steps]
    if ways.lengths is not None:
        lengths = _stretched(lengths, owners, ways.lengths)
    directions = ways.directions[owners]
    forward, backward = np.where(directions >= 0, lengths, np.inf), np.where(directions <= 0, lengths, np.inf)
    return _without_repeats(Segments(points, in_space, tails, heads, forward, backward))


def _stretched(drawn: Floats, owners: Ints, totals: Floats) -> Floats:
    """Each way's stated length, shared among its segments as their drawn lengths are."""
    weights = np.where(np.bincount(owners, drawn)[owners] > 0, drawn, 1.0)
    stated = totals[owners] * (weights / np.bincount(owners, weights)[owners])
    return np.where(np.isnan(stated), drawn, stated)


def _without_repeats(all_: Segments) -> Segments:
    """Merge lines that lie on each other, such as a row for each direction, so that a place joins both."""
    keys = np.minimum(all_.tails, all_.heads) * len(all_.points) + np.maximum(all_.tails, all_.heads)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    if len(first) == len(keys):
        return all_
    twin = first[group]
    turned: Flags = all_.tails != all_.tails[twin]
    forward, backward = all_.forward.copy(), all_.backward.copy()
    np.minimum.at(forward, twin, np.where(turned, all_.backward, all_.forward))
    np.minimum.at(backward, twin, np.where(turned, all_.forward, all_.backward))
    kept = np.sort(first)
    return Segments(all_.points, all_.in_space, all_.tails[kept], all_.heads[kept], forward[kept], backward[kept])

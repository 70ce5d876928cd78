"""Finds the nearest point of any street, exactly, with a k-d tree of points along the segments."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cpmp_instances.arrays import Flags, Floats, Ints, spans
from cpmp_instances.streets.segments import Segments
from cpmp_instances.streets.surface import norms

FIRST_CANDIDATES = 8
"""The samples tried for each place at first. Places that these do not settle get four times as many, and so on."""
BATCH_CANDIDATES = 500_000
"""Bounds the memory of one query."""


class Joins(NamedTuple):
    """Where each place meets the streets."""

    segments: Ints
    fractions: Floats
    """From the segment's tail, 0, to its head, 1."""
    gaps: Floats
    """The straight line from the place to there."""

    def take(self, places: Ints | Flags | slice) -> Joins:
        return Joins(self.segments[places], self.fractions[places], self.gaps[places])

    def put(self, places: Ints | Flags, joins: Joins) -> None:
        for own, new in zip(self, joins, strict=True):
            own[places] = new


class StreetIndex:
    """Some of a map's segments, at least one, ready for queries."""

    def __init__(self, segments: Segments, chosen: Flags) -> None:
        self._segments, ids = segments, np.flatnonzero(chosen)
        tails, along = self._ends(ids)
        lengths = norms(along)
        counts = np.maximum(np.ceil(lengths / (1.5 * lengths.mean() or 1.0)), 1).astype(np.int64)
        self._reach = float((lengths / counts).max() / 2)
        """No point of a segment is farther than this from one of the segment's samples."""
        own = np.repeat(np.arange(len(ids)), counts)
        fractions = (spans(np.zeros_like(counts), counts) + 0.5) / counts[own]
        self._tree = KDTree(tails[own] + fractions[:, None] * along[own], balanced_tree=False, compact_nodes=False)
        self._sampled = ids[own]

    def nearest(self, places: Floats) -> Joins:
        """For points in space. Of equally near segments, the first in the map is taken."""
        joins = Joins(np.empty(len(places), np.int64), np.empty(len(places)), np.empty(len(places)))
        waiting, count = np.arange(len(places)), FIRST_CANDIDATES
        while len(waiting):
            count, unsure = min(count, len(self._sampled)), []
            for batch in np.array_split(waiting, min(len(waiting), 1 + len(waiting) * count // BATCH_CANDIDATES)):
                found, farthest = self._among_nearest(places[batch], count)
                joins.put(batch, found)
                unsure.append(batch[(farthest <= found.gaps + self._reach) & (count < len(self._sampled))])
            waiting, count = np.concatenate(unsure), 4 * count
        return joins

    def within(self, places: Floats, limits: Floats) -> Flags:
        """Whether a segment is nearer to each place than its limit."""
        near = np.isfinite(self._tree.query(places, distance_upper_bound=limits.max() + self._reach)[0])
        near[near] = self.nearest(places[near]).gaps < limits[near]
        return np.asarray(near)

    def _among_nearest(self, places: Floats, count: int) -> tuple[Joins, Floats]:
        """The best join on the segments of the `count` nearest samples, and the distance to the last of those."""
        distances, samples = (each.reshape(len(places), count) for each in self._tree.query(places, count))
        candidates = np.sort(self._sampled[samples], axis=1)
        tails, along = self._ends(candidates)
        offsets, squares = places[:, None] - tails, np.einsum("...i,...i", along, along)
        fractions = np.clip(np.einsum("...i,...i", offsets, along) / np.where(squares > 0, squares, 1.0), 0, 1)
        gaps = norms(offsets - fractions[..., None] * along)
        best = np.arange(len(places)), gaps.argmin(axis=1)
        return Joins(candidates[best], fractions[best], gaps[best]), distances[:, -1]

    def _ends(self, ids: Ints) -> tuple[Floats, Floats]:
        """The tail of each segment, and the vector to its head."""
        segments = self._segments
        tails = segments.in_space[segments.tails[ids]]
        return tails, segments.in_space[segments.heads[ids]] - tails

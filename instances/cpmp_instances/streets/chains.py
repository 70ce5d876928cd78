"""Merges runs of segments without a junction into chains, so that a search need not stop at every bend.

The chains' points are laid end to end. A position is an index into them with a fraction: 7.25 is a quarter of the way
from point 7 to point 8.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.streets.nearest_street import Joins
from cpmp_instances.streets.segments import Segments

SAME_SPOT_M = 0.05
"""Points of a street that are this near are one, so that rounding sends nobody round a one-way block."""


@dataclass(frozen=True, eq=False)
class Chains:
    vertices: Ints
    """The vertex of each point."""
    starts: Ints
    tail_points: Ints
    """The point at the tail of each segment."""
    forward: Floats
    """The metres up to each point, for going up the positions. Differences within one chain are lengths."""
    backward: Floats
    forward_open: Flags
    """For each point, whether the segment that starts there may be used going up the positions."""
    backward_open: Flags

    def positions(self, joins: Joins) -> Floats:
        tails = self.tail_points[joins.segments]
        to_vertex = np.minimum(joins.fractions, 1 - joins.fractions) * (self.forward[tails + 1] - self.forward[tails])
        return np.asarray(tails + np.where(to_vertex < SAME_SPOT_M, joins.fractions.round(), joins.fractions))

    def travel(self, low: Floats, high: Floats, upward: bool) -> tuple[Floats, Flags]:
        """The metres between two positions on one chain, and whether that direction is open."""
        metres, is_open = (self.forward, self.forward_open) if upward else (self.backward, self.backward_open)
        return interpolated(metres, high) - interpolated(metres, low), is_open[low.astype(np.int64)]


def chains_of(segments: Segments) -> Chains:
    tails, heads = segments.tails, segments.heads
    forward_open, backward_open = np.isfinite(segments.forward), np.isfinite(segments.backward)
    degrees = np.bincount(np.concatenate([tails, heads]))
    goes_on = (heads[:-1] == tails[1:]) & (degrees[tails[1:]] == 2)
    goes_on &= (forward_open[:-1] == forward_open[1:]) & (backward_open[:-1] == backward_open[1:])
    first = np.append(True, ~goes_on)
    at = np.arange(len(tails)) + np.cumsum(first) - 1
    count = int(at[-1]) + 2
    vertices, metres, is_open = np.empty(count, np.int64), np.zeros((2, count)), np.zeros((2, count), np.bool_)
    vertices[at], vertices[at + 1] = tails, heads
    is_open[:, at] = forward_open, backward_open
    metres[0, at + 1] = np.where(forward_open, segments.forward, segments.backward)
    metres[1, at + 1] = np.where(backward_open, segments.backward, segments.forward)
    forward, backward = metres.cumsum(axis=1)
    return Chains(vertices, np.append(at[first], count), at, forward, backward, is_open[0], is_open[1])


def interpolated(values: Floats, positions: Floats) -> Floats:
    """The values, or rows, at positions that may lie between two points."""
    below = positions.astype(np.int64)
    result = values[below]
    between = np.flatnonzero(positions != below)
    result[between] += ((values[below[between] + 1] - result[between]).T * (positions - below)[between]).T
    return result

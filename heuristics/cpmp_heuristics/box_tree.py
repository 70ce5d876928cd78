"""A tree of bounding boxes over runs of points, stored as a binary heap. It is fast if they are in spatial order."""

from __future__ import annotations

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.jit import tiny


def heap_of(combine: np.ufunc, values: Floats, neutral: float, leaf: int) -> Floats:
    """Node 1 combines all the values, node k those of nodes 2k and 2k + 1, and a leaf a run of `leaf` values."""
    leaves = combine.reduceat(values, np.arange(0, len(values), leaf))
    width = 1 << (len(leaves) - 1).bit_length()
    nodes = np.full((2 * width, *values.shape[1:]), neutral)
    nodes[width : width + len(leaves)] = leaves
    while width > 1:
        nodes[width // 2 : width] = combine(nodes[width : 2 * width : 2], nodes[width + 1 : 2 * width : 2])
        width //= 2
    return nodes


def boxes_of(xyz: Floats, leaf: int) -> tuple[Floats, Floats]:
    """The low and the high corner of each node's box."""
    return heap_of(np.minimum, xyz, np.inf, leaf), heap_of(np.maximum, xyz, -np.inf, leaf)


@tiny
def square_to_box(low: Floats, high: Floats, node: int, xyz: Floats, point: int) -> float:
    """The squared distance from a point to a node's box; infinite for an empty node."""
    square = 0.0
    for axis in range(3):
        outside = max(low[node, axis] - xyz[point, axis], xyz[point, axis] - high[node, axis], 0.0)
        square += outside * outside
    return float(square)

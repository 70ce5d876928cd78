"""The ground that streets lie on: the globe for degrees, and otherwise a plane."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.distances import EARTH_RADIUS_M, PointDistances


@dataclass(frozen=True)
class Surface:
    """Measures in Cartesian metres, so that no projection distorts a large map and the date line is no edge."""

    geographic: bool
    metres_per_unit: float = 1.0
    """Of planar coordinates."""

    def in_space(self, points: Floats) -> Floats:
        if self.geographic:
            return PointDistances(points, points, "haversine").in_space(points)
        return points * self.metres_per_unit

    def between(self, here: Floats, there: Floats) -> Floats:
        """The metres over the ground between points in space, which may lie a little under it."""
        if not self.geographic:
            return norms(here - there)
        chords = norms(here / norms(here)[:, None] - there / norms(there)[:, None])
        return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.minimum(chords / 2, 1.0)))


def norms(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))

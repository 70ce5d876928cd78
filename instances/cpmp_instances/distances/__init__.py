"""Where distances come from: coordinates, a dense matrix or sparse lists. Infinity forbids a pair."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmp_instances.arrays import Floats, Ints, spans, starts_of

EARTH_RADIUS_M = 6_371_008.8


class Distances(ABC):
    """Distances from n customers to m sites, with no promise that all of them fit in memory."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The numbers of customers and of sites."""

    @abstractmethod
    def between(self, customers: Ints, sites: Ints) -> Floats:
        """The distance of each pair; the two index arrays are broadcast together."""

    @abstractmethod
    def subset(self, customers: Ints, sites: Ints) -> Distances:
        """The distances among these customers and these distinct sites, renumbered in the order given."""

    def dense(self) -> Floats:
        """The whole matrix. The caller makes sure that it fits."""
        n, m = self.shape
        return self.between(np.arange(n)[:, None], np.arange(m)[None, :])


@dataclass(frozen=True, eq=False)
class PointDistances(Distances):
    """Rows of (x, y). For `haversine`, x is the longitude and y the latitude, and distances are metres."""

    customers: Floats
    sites: Floats
    metric: str = "euclidean"

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.customers), len(self.sites)

    def between(self, customers: Ints, sites: Ints) -> Floats:
        here, there = self.customers[customers], self.sites[sites]
        dx, dy = here[..., 0] - there[..., 0], here[..., 1] - there[..., 1]
        if self.metric == "manhattan":
            distances = np.abs(dx) + np.abs(dy)
        elif self.metric == "haversine":
            across = np.cos(np.radians(here[..., 1])) * np.cos(np.radians(there[..., 1]))
            half_chord = np.sqrt(np.sin(np.radians(dy) / 2) ** 2 + across * np.sin(np.radians(dx) / 2) ** 2)
            distances = 2 * EARTH_RADIUS_M * np.arcsin(np.minimum(half_chord, 1.0))
        else:
            distances = np.sqrt(dx * dx + dy * dy)
            if self.metric != "euclidean":
                distances = np.floor(distances + (0.5 if self.metric == "round" else 0.0))
        return np.asarray(distances, dtype=np.float64)

    def subset(self, customers: Ints, sites: Ints) -> PointDistances:
        return PointDistances(self.customers[customers], self.sites[sites], self.metric)

    def in_space(self, points: Floats) -> Floats:
        """Points in three dimensions, for k-d trees. A straight line there is at most the distance before rounding."""
        if self.metric != "haversine":
            return np.column_stack([points, np.zeros(len(points))])
        lon, lat = np.radians(points).T
        unit: Floats = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return EARTH_RADIUS_M * unit


@dataclass(frozen=True, eq=False)
class MatrixDistances(Distances):
    """A row for each customer and a column for each site."""

    matrix: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape[0], self.matrix.shape[1]

    def between(self, customers: Ints, sites: Ints) -> Floats:
        return np.asarray(self.matrix[customers, sites])

    def subset(self, customers: Ints, sites: Ints) -> MatrixDistances:
        return MatrixDistances(self.matrix[np.ix_(customers, sites)])


@dataclass(frozen=True, eq=False)
class ListDistances(Distances):
    """Customer i may use `sites[starts[i]:starts[i + 1]]`, which ascend. Every other pair is forbidden."""

    starts: Ints
    sites: Ints
    values: Floats
    site_count: int

    @classmethod
    def from_pairs(cls, customers: Ints, sites: Ints, values: Floats, shape: tuple[int, int]) -> ListDistances:
        """From distinct pairs in any order."""
        kept = np.flatnonzero(np.isfinite(values))
        kept = kept[np.argsort(customers[kept].astype(np.int64) * shape[1] + sites[kept], kind="stable")]
        starts = starts_of(np.bincount(customers[kept], minlength=shape[0]))
        return cls(starts.astype(np.int64), sites[kept].astype(np.int32), values[kept].astype(np.float64), shape[1])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.starts) - 1, self.site_count

    def customers(self) -> Ints:
        """The customer of each listed pair."""
        return np.repeat(np.arange(self.shape[0]), np.diff(self.starts))

    @cached_property
    def _keys(self) -> Ints:
        return np.asarray(self.customers() * self.site_count + self.sites)

    def between(self, customers: Ints, sites: Ints) -> Floats:
        wanted = np.asarray(customers, dtype=np.int64) * self.site_count + sites
        if not len(self.sites):
            return np.full(wanted.shape, np.inf)
        at = np.minimum(np.searchsorted(self._keys, wanted), len(self.sites) - 1)
        return np.where(self._keys[at] == wanted, self.values[at], np.inf)

    def subset(self, customers: Ints, sites: Ints) -> ListDistances:
        renumbered = np.full(self.site_count, -1)
        renumbered[sites] = np.arange(len(sites))
        counts = self.starts[customers + 1] - self.starts[customers]
        pairs = spans(self.starts[customers], counts)
        rows, columns = np.repeat(np.arange(len(customers)), counts), renumbered[self.sites[pairs]]
        kept = columns >= 0
        return self.from_pairs(rows[kept], columns[kept], self.values[pairs[kept]], (len(customers), len(sites)))


class ComputedDistances(Distances):
    """Distances too dear to ask for pair by pair, such as shortest paths. The search works on a shortlist."""

    @abstractmethod
    def warm_up(self) -> None:
        """Compile or load the kernels."""

    @abstractmethod
    def shortlist(self, p: int, most_pairs: int) -> tuple[ListDistances, Floats]:
        """About `most_pairs` pairs at most, fit for opening p sites, and a lower bound on each customer's others.

        No pair left out is shorter than its customer's bound, which is infinite where the list is whole.
        """

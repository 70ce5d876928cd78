"""Where the customers, the sites and the routes between them lie, in the coordinates of a map or a GIS layer."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.distances import PointDistances
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.readers.formats.gis.geometry import WGS84, unit_of
from cpmp_instances.streets.street_map import Lines
from cpmp_toolkit.outputs.maps.lines import NO_LINES, chained, straight, touching
from cpmp_toolkit.results.figures import Plan

STREETS_MARGIN = 0.6
"""Streets are kept as far as this share of the map's longer side around it."""


class Places:
    """Rows of (x, y), which is (longitude, latitude) if `geographic`.

    Longitudes run on past 180° where the places lie on both sides of it, so that a map stays in one piece.
    """

    def __init__(self, instance: Instance, in_degrees: bool = False) -> None:
        self.instance, labels = instance, instance.labels
        assert labels.customer_points is not None and labels.site_points is not None, "the table of formats sees to it"
        self.geographic = labels.geographic or in_degrees
        self.crs = WGS84 if self.geographic else labels.crs
        self._projected = in_degrees and not labels.geographic
        customers, sites = self._unprojected(labels.customer_points), self._unprojected(labels.site_points)
        self._middle = _middle_meridian(np.concatenate([customers[:, 0], sites[:, 0]])) if self.geographic else 0.0
        self.customers, self.sites = self.in_one_piece(customers), self.in_one_piece(sites)

    @property
    def unit(self) -> str:
        """That of a length on the map, which need not be that of the distances: they may be minutes."""
        if self.geographic:
            return "m"
        if self.crs is not None:
            return unit_of(self.crs)
        return self.instance.labels.unit if isinstance(self.instance.distances, PointDistances) else ""

    def placed(self, points: Floats) -> Floats:
        """Points in the instance's coordinates, such as those of its streets and districts."""
        return self.in_one_piece(self._unprojected(points))

    def _unprojected(self, points: Floats) -> Floats:
        if not self._projected or not len(points):
            return points
        from pyproj import Transformer

        transformer = Transformer.from_crs(str(self.instance.labels.crs), WGS84, always_xy=True)
        moved = np.column_stack(transformer.transform(*points.T.tolist()))
        if not np.isfinite(moved).all():
            raise InputError("Some points lie outside their coordinate system. Check the one that the layers name.")
        return moved

    def in_one_piece(self, points: Floats) -> Floats:
        if not self.geographic:
            return points
        return np.column_stack([points[:, 0] - 360 * np.round((points[:, 0] - self._middle) / 360), points[:, 1]])

    def sites_of(self, plan: Plan) -> Floats:
        """The open sites of a plan, whose instance may have other candidates than this one."""
        assert plan.instance.labels.site_points is not None
        return self.placed(plan.instance.labels.site_points[plan.result.open_sites])

    def routes(self, instance: Instance, customers: Ints, sites: Ints, merged: bool = False) -> Lines:
        """Along the streets if the instance has any, and otherwise straight."""
        labels = instance.labels
        assert labels.site_points is not None
        if labels.streets is None or not len(customers):
            return straight(self.customers[customers], self.placed(labels.site_points)[sites])
        routes = labels.streets.routes(customers, sites, merged)
        return Lines(self.placed(routes.points), routes.starts)

    def routes_of(self, plan: Plan, merged: bool = False) -> Lines:
        """A line for each of the plan's served trips."""
        trips = plan.served_trips
        return self.routes(plan.instance, trips.customers, plan.result.open_sites[trips.slots], merged)

    def around(self, margin: float) -> Floats:
        """The corners of a box that holds the places, with this share of its longer side to spare."""
        points = np.concatenate([self.customers, self.sites])
        spare = margin * (np.ptp(points, axis=0).max() or (0.01 if self.geographic else 1.0))
        return np.array([points.min(axis=0) - spare, points.max(axis=0) + spare])

    @cached_property
    def streets(self) -> Lines:
        streets = self.instance.labels.streets
        if streets is None:
            return NO_LINES
        lines = Lines(self.placed(streets.lines.points), streets.lines.starts)
        return chained(touching(lines, self.around(STREETS_MARGIN)))


def _middle_meridian(longitudes: Floats) -> float:
    """The meridian opposite the widest band of longitudes that holds no place."""
    around = np.unique(longitudes % 360)
    gaps = np.diff(around, append=around[0] + 360)
    west, width = float(around[gaps.argmax()]), float(gaps.max())
    middle = (west + width / 2 + 180) % 360
    return middle - 360 if (180 - west) % 360 < width and middle > 180 else middle

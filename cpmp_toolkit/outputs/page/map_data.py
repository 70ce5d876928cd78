"""A scene as the page's map takes it. y runs down, and places on Earth are in Web Mercator, on the unit square."""

from __future__ import annotations

import math
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.distances import EARTH_RADIUS_M
from cpmp_instances.streets.street_map import Lines
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.maps.colourings import Colouring
from cpmp_toolkit.outputs.maps.lines import thinned
from cpmp_toolkit.outputs.maps.scene import MOST_WHOLE_ROUTES, Scene, View
from cpmp_toolkit.outputs.page.table_data import short

OSM_DOMAIN = "openstreetmap.org"
MERCATOR_LIMIT = 85.051
"""The latitude at which the tiles end."""
STEPS = 4_000_000
"""Positions are whole numbers, of which the map's longer side has this many."""
MOST_POINTS = 300_000
"""Lines with more points than this in all are made coarse, to keep the page small."""
COARSE_STEP = 1000
"""A coarse line keeps one point for each square with this side that it passes through."""
COARSE_UNIT = 100
"""The positions of a coarse line are rounded to multiples of this."""


def map_data(report: Report) -> dict[str, Any]:
    scene = Scene(report, in_degrees=report.options.basemap)
    grid, (rings, owners), tiles = _Grid(scene), scene.districts, report.options.tile_url
    host = urlsplit(tiles).hostname or ""
    return {
        "origin": grid.origin.tolist(),
        "step": grid.step,
        "bounds": [sorted(axis) for axis in grid.points(scene.bounds)],
        "equator": 2 * math.pi * EARTH_RADIUS_M if scene.places.geographic else None,
        "unit": scene.places.unit,
        "tiles": {"url": tiles, "host": host, "osm": f".{host}".endswith(f".{OSM_DOMAIN}")} if tiles else None,
        "customers": grid.points(scene.places.customers),
        "demand": short(report.plan.instance.demands),
        "sizing": {"customer": scene.customer_sizing._asdict(), "site": scene.site_sizing._asdict()},
        "streets": grid.lines(scene.places.streets),
        "areas": grid.lines(scene.background.areas),
        "strokes": grid.lines(scene.background.strokes),
        "districts": grid.lines(rings) | {"customer": owners.tolist()},
        "colouring": scene.first_colouring,
        "views": [_view(scene, view, grid) for view in (scene.after, scene.before) if view],
        "detours": dict(zip(("customer", "slot", "distance"), map(short, report.detours), strict=True)),
        "displaced": _displaced(scene, grid) if report.outage else None,
    }


class _Grid:
    def __init__(self, scene: Scene) -> None:
        self._geographic = scene.places.geographic
        corners = self._flat(scene.bounds)
        self.origin = corners.min(axis=0)
        self.step = (float(np.ptp(corners, axis=0).max()) or (1e-5 if self._geographic else 1.0)) / STEPS

    def _flat(self, points: Floats) -> Floats:
        if not self._geographic:
            return np.column_stack([points[:, 0], -points[:, 1]])
        latitudes = np.radians(np.clip(points[:, 1], -MERCATOR_LIMIT, MERCATOR_LIMIT))
        return np.column_stack([0.5 + points[:, 0] / 360, 0.5 - np.arcsinh(np.tan(latitudes)) / (2 * math.pi)])

    def _steps(self, points: Floats) -> Floats:
        return np.asarray(((self._flat(points) - self.origin) / self.step).round())

    def points(self, points: Floats) -> list[list[int]]:
        return [short(axis) for axis in self._steps(points).T]

    def lines(self, lines: Lines) -> dict[str, Any]:
        """Each point is given by its difference from the one before."""
        step, unit = (COARSE_STEP, COARSE_UNIT) if len(lines.points) > MOST_POINTS else (1, 1)
        lines = thinned(Lines(self._steps(lines.points), lines.starts), step)
        moves = [short(np.diff((axis / unit).round(), prepend=0)) for axis in lines.points.T]
        return {"unit": unit, "moves": moves, "counts": np.diff(lines.starts).tolist()}


def _view(scene: Scene, view: View, grid: _Grid) -> dict[str, Any]:
    plan, trips = view.plan, view.plan.served_trips
    figures = {name: short(values) for name, values in plan.sites.items() if name != "site"}
    return {
        "sites": {"points": grid.points(view.sites), "name": plan.site_names.tolist(), **figures},
        "overloads": short(plan.overloads),
        "closed": {"points": grid.points(view.closed), "name": view.closed_names, "closing": short(view.closing)},
        "slots": plan.slots.tolist(),
        "trips": {
            "customer": None if len(plan.unserved) + len(plan.split) == 0 else trips.customers.tolist(),
            "slot": None if len(plan.unserved) + len(plan.split) == 0 else trips.slots.tolist(),
            "share": short(trips.shares) if len(plan.split) else None,
            "distance": short(trips.distances),
            "routes": grid.lines(scene.routes(view)) if plan.instance.labels.streets else None,
        },
        "unserved": {"customer": plan.unserved.tolist(), "share": short(plan.unserved_shares[plan.unserved])},
        "split": plan.split.tolist(),
        "colourings": {name: _colouring(colouring) for name, colouring in view.colourings.items()},
        "keys": [key._asdict() for key in view.keys],
    }


def _colouring(colouring: Colouring) -> dict[str, Any]:
    return colouring._asdict() | {
        "sites": colouring.sites.tolist(),
        "customers": None if colouring.customers is None else colouring.customers.tolist(),
        "keys": [key._asdict() for key in colouring.keys],
    }


def _displaced(scene: Scene, grid: _Grid) -> dict[str, Any]:
    """The trips of the displaced who find room, and those who are left out."""
    report, moves = scene.report, scene.report.displaced
    assert report.outage
    instance, placed, lost = report.plan.instance, moves.sites >= 0, report.slot_of[moves.lost_sites]
    on_streets = instance.labels.streets is not None and len(lost) <= MOST_WHOLE_ROUTES
    routes = scene.places.routes(instance, moves.customers[placed], moves.sites[placed]) if on_streets else None
    figures = ("displaced", "left_out", "mean_added_distance")
    return {
        "trips": {
            "lost": lost[placed].tolist(),
            "customer": moves.customers[placed].tolist(),
            "slot": report.slot_of[moves.sites[placed]].tolist(),
            "routes": grid.lines(routes) if routes else None,
        },
        "leftOut": {"lost": lost[~placed].tolist(), "customer": moves.customers[~placed].tolist()},
        "slots": report.slot_of[report.outage.site_indices].tolist(),
        **{name: short(report.outage.sites[name]) for name in figures},
    }

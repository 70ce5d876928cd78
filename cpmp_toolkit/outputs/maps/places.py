"""Where the customers and sites lie, for maps and GIS layers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_toolkit.results.figures import Columns, Plan


class Places(NamedTuple):
    """Rows of (x, y), which is (longitude, latitude) if `geographic`. `sites` has every candidate."""

    customers: Floats
    sites: Floats
    geographic: bool


class Layer(NamedTuple):
    name: str
    coordinates: Floats
    """A row of (x, y) for each point, or two such rows for each line."""
    columns: Columns


def as_given(instance: Instance) -> Places:
    labels = instance.labels
    assert labels.customer_points is not None and labels.site_points is not None, "the table of formats sees to this"
    return Places(labels.customer_points, labels.site_points, labels.geographic)


def in_degrees(instance: Instance) -> Places:
    """On WGS 84."""
    places = as_given(instance)
    if places.geographic:
        return places
    from pyproj import Transformer

    transformer = Transformer.from_crs(str(instance.labels.crs), "EPSG:4326", always_xy=True)
    customers, sites = (np.column_stack(transformer.transform(*points.T.tolist())) for points in places[:2])
    if not (np.isfinite(customers).all() and np.isfinite(sites).all()):
        raise InputError("Some points lie outside their coordinate system. Check the one that the layers name.")
    return Places(customers, sites, True)


def in_one_piece(places: Places) -> Places:
    """Longitudes that run on past 180° where the places lie on both sides of it."""
    if not places.geographic:
        return places
    longitudes = np.concatenate([places.customers[:, 0], places.sites[:, 0]])
    if np.ptp(longitudes) <= 180 or np.ptp(longitudes % 360) > 180:
        return places
    customers, sites = (np.column_stack([points[:, 0] % 360, points[:, 1]]) for points in places[:2])
    return Places(customers, sites, True)


def closed_sites(plan: Plan, places: Places) -> Ints:
    """The closed sites worth marking: none where the candidates are just the customers."""
    if np.array_equal(places.sites, places.customers):
        return np.empty(0, np.int64)
    return np.setdiff1d(np.arange(plan.instance.m), plan.result.open_sites)


def layers(plan: Plan, places: Places) -> list[Layer]:
    """In the order of drawing: assignment lines, customers, open sites."""
    ends = np.array(places.sites[plan.result.assignment], dtype=np.float64)
    if places.geographic:  # a line takes the short way round the Earth
        ends[:, 0] -= 360 * np.round((ends[:, 0] - places.customers[:, 0]) / 360)
    return [
        Layer("assignments", np.stack([places.customers, ends], axis=1), plan.customers),
        Layer("customers", places.customers, plan.customers),
        Layer("sites", places.sites[plan.result.open_sites], plan.sites),
    ]

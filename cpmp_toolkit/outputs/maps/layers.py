"""A report as GIS layers, for GeoJSON and the GeoPackage alike."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cpmp_toolkit.outputs.content import records
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.maps.places import Places
from cpmp_toolkit.results.figures import Columns, Plan

RESERVED = ("layer", "fid", "geom")
"""Names that the files use themselves, so that no column of the input may have them."""


class Layer(NamedTuple):
    name: str
    kind: str
    """"Point", "LineString" or "MultiPolygon"."""
    shapes: Any
    """Rows of (x, y), `Lines`, or an array of shapely's polygons."""
    columns: Columns


def layers(report: Report, places: Places) -> list[Layer]:
    """In the order of drawing. Of the layers that only some plans have, none is empty."""
    plan, customers = report.plan, records.customers(report, RESERVED)
    closed = records.closed_sites(report, RESERVED)
    under = [Layer("streets", "LineString", places.streets, {})] if len(places.streets.points) else []
    under += _districts(plan, places, customers)
    if report.comparison:
        before = report.comparison.before
        under.append(Layer("assignments_before", "LineString", places.routes_of(before), _served(before)))
    if report.outage:
        under += _displaced(report, places)
    return [
        *under,
        *([Layer("closed_sites", "Point", places.placed(report.closed.points), closed)] if report.closed.ids else []),
        Layer("assignments", "LineString", places.routes_of(plan), _served(plan)),
        Layer("customers", "Point", places.customers, customers),
        Layer("sites", "Point", places.sites_of(plan), records.sites(report, RESERVED)),
    ]


def summary(report: Report) -> dict[str, Any]:
    """What a GIS file says of the plan as a whole."""
    result, parts = report.result, report.result.objective_parts
    about: dict[str, Any] = {"title": report.title, "summary": " ".join([*report.lead, report.proof])}
    if parts is not None and math.isfinite(sum(parts)):
        about |= {"objective": result.objective, "objective_parts": parts._asdict()}
    return about | {"attribution": report.credit} if report.credit else about


def _served(plan: Plan) -> Columns:
    return records.rows(records.trips(plan), plan.trips.slots >= 0)


def _districts(plan: Plan, places: Places, customers: Columns) -> list[Layer]:
    shapes = plan.instance.labels.customer_shapes
    if shapes is None:
        return []
    import shapely

    areas = np.isin(shapely.get_type_id(shapes), (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON))
    polygons = shapely.transform(shapes[areas], places.placed)
    return [Layer("districts", "MultiPolygon", polygons, records.rows(customers, areas))] if areas.any() else []


def _displaced(report: Report, places: Places) -> list[Layer]:
    assert report.outage
    moves = report.displaced
    placed = moves.sites >= 0
    routes = places.routes(report.plan.instance, moves.customers[placed], moves.sites[placed])
    found = [
        Layer("displaced", "LineString", routes, records.rows(report.outage.moves, placed)),
        Layer(
            "left_out", "Point", places.customers[moves.customers[~placed]], records.rows(report.outage.moves, ~placed)
        ),
    ]
    return [layer for layer in found if len(layer.columns["customer"])]

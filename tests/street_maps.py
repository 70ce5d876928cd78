"""Small street maps drawn in metres, written in each format, and instances on them."""

import json
import math

import numpy as np

from cpmp_instances.distances import EARTH_RADIUS_M
from reading import read, write

METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)
ROUNDING = 0.05
"""OpenStreetMap keeps coordinates to about a centimetre."""


def degrees(x, y, lon=10.0):
    """On the equator, where a degree is as long from west to east as from south to north."""
    return (lon + x / METRES_PER_DEGREE + 180) % 360 - 180, y / METRES_PER_DEGREE


def osm_text(ways, lon=10.0, left_out=(), sign=1, nodes_last=False):
    """A way is its points and its tags. Equal points are one node; a third number makes a point another node."""
    ids = {point: sign * (k + 1) for k, point in enumerate(dict.fromkeys(p for points, _ in ways for p in points))}
    nodes = [
        '<node id="{}" lon="{:.7f}" lat="{:.7f}"/>\n'.format(number, *degrees(*point[:2], lon))
        for point, number in ids.items()
        if point not in left_out
    ]
    lines = [
        f'<way id="{k + 1}">'
        + "".join(f'<nd ref="{ids[point]}"/>' for point in points)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in ({"highway": "residential"} | tags).items())
        + "</way>\n"
        for k, (points, tags) in enumerate(ways)
    ]
    return (
        f'<?xml version="1.0"?>\n<osm version="0.6">\n{"".join(lines + nodes if nodes_last else nodes + lines)}</osm>'
    )


def geojson_text(ways):
    features = [
        {
            "type": "Feature",
            "properties": columns,
            "geometry": {"type": "LineString", "coordinates": [degrees(*point) for point in points]},
        }
        for points, columns in ways
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def places(prefix, points, lon=10.0):
    rows = (f"{prefix}{k}," + "{!r},{!r}\n".format(*degrees(*point, lon)) for k, point in enumerate(points))
    return "id,lon,lat\n" + "".join(rows)


def on_map(folder, path, customers, sites, lon=10.0, **options):
    tables = places("c", customers, lon), sites and places("s", sites, lon)
    return read(folder, *tables, streets=path, **{"p": 1, "capacity": "none", **options})


def on_osm(folder, ways, customers, sites, **options):
    return on_map(folder, write(folder, "town.osm", osm_text(ways)), customers, sites, **options)


def on_layer(folder, ways, customers, sites, **options):
    return on_map(folder, write(folder, "town.geojson", geojson_text(ways)), customers, sites, **options)


def assert_metres(instance, expected):
    np.testing.assert_allclose(instance.distances.dense(), expected, atol=ROUNDING, rtol=0)


def block(size, **tags):
    """One way round a square, against the clock."""
    return [(0, 0), (size, 0), (size, size), (0, size), (0, 0)], tags

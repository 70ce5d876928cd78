"""Each format of a street map, its coordinate system and its columns, and the maps that are refused."""

import bz2
import contextlib
import gzip
import re
import sys
import warnings

import numpy as np
import pytest

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.street_maps import osm
from fuzzing import damaged, fuzz
from reading import lacking, read, refusal, write
from street_maps import assert_metres, block, degrees, geojson_text, on_layer, on_map, on_osm, osm_text, places

osmium, geopandas, shapely = map(pytest.importorskip, ("osmium", "geopandas", "shapely"))
pytestmark = pytest.mark.filterwarnings("error::cpmp_instances.errors.InputWarning")

CORNER = [([(0, 0), (300, 0)], {}), ([(300, 0), (300, 400)], {})]
TRIP = [(100, -10)], [(320, 300)]
TRIP_METRES = [[10 + 200 + 300 + 20]]
UTM, UTM_ORIGIN = "EPSG:32632", np.array([500_000, 5_000_000])


def pbf(folder):
    with osmium.SimpleWriter(folder / "made.osm.pbf", overwrite=True) as writer:
        osmium.apply(write(folder, "made.osm", osm_text(CORNER)), writer)
    return (folder / "made.osm.pbf").read_bytes()


def with_own_coordinates(text):
    nodes = dict(re.findall(r'<node id="(\d+)"(.*)/>', text))
    return re.sub(r'<nd ref="(\d+)"', lambda found: found[0] + nodes[found[1]], re.sub("<node.*\n", "", text))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("町.osm.pbf", pbf),
        ("town.osm.gz", lambda _: gzip.compress(osm_text(CORNER).encode())),
        ("town.OSM.bz2", lambda _: bz2.compress(osm_text(CORNER).encode())),
        ("map", lambda _: osm_text(CORNER, nodes_last=True)),
        ("drawn.osm", lambda _: osm_text(CORNER, sign=-1)),
        ("geometry.osm", lambda _: with_own_coordinates(osm_text(CORNER))),
    ],
)
def test_openstreetmap_is_read_as_servers_and_editors_write_it(tmp_path, name, content):
    instance = on_map(tmp_path, write(tmp_path, name, content(tmp_path)), *TRIP)
    assert_metres(instance, TRIP_METRES)
    assert instance.labels.streets.credit == "© OpenStreetMap contributors"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("town.osm.pbf", lambda _: b"", "is empty"),
        ("town.osm.pbf", lambda folder: pbf(folder)[:-20], "is damaged"),
        ("town.osm.pbf", lambda _: "<html>Not found</html>", "is damaged"),
        ("town.osm", lambda _: osm_text(CORNER)[:-30], "is damaged"),
        ("town.osm", lambda _: osm_text(CORNER).replace("<osm", '<!DOCTYPE a [<!ENTITY b "c">]><osm'), "entities"),
        ("town.osm", lambda _: osm_text([]), "has no streets"),
        ("town.osm", lambda _: osm_text(CORNER).replace("highway", "waterway"), "has no streets"),
        ("town.osm", lambda _: osm_text(CORNER).replace("residential", "motorway"), "try --mode drive"),
        ("town.osm", lambda _: re.sub("<node.*", "", osm_text(CORNER)), "without their nodes"),
        ("town.geojson", lambda _: geojson_text([]), "town.geojson"),
        ("town.csv", lambda _: "from,to,length\na,b,1\n", "--network"),
    ],
)
def test_a_map_that_cannot_serve_is_refused_with_the_cause(tmp_path, name, content, cause):
    assert not lacking(refusal(on_map, tmp_path, write(tmp_path, name, content(tmp_path)), *TRIP), name, cause)


def test_a_missing_extra_and_too_many_points_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(osm, "MOST_PLACES", 3)
    assert "the limit is 3" in refusal(on_osm, tmp_path, CORNER, *TRIP)
    monkeypatch.setitem(sys.modules, "osmium", None)
    assert '".[streets]"' in refusal(on_osm, tmp_path, CORNER, *TRIP)


def test_a_map_of_elsewhere_is_refused_with_both_extents(tmp_path):
    path = write(tmp_path, "town.osm", osm_text(CORNER))
    message = refusal(on_map, tmp_path, path, *TRIP, lon=11)
    assert not lacking(message, "does not cover customers.csv", "longitude 10 to 10.0027", "longitude 11.0009")
    swapped = (places(kind, points).replace("lon,lat", "lat,lon") for kind, points in zip("cs", TRIP, strict=True))
    assert "swapped" in refusal(read, tmp_path, *swapped, streets=path, p=1, capacity="none")


def utm_layer(**columns):
    return geopandas.GeoDataFrame(
        columns, geometry=[shapely.LineString(UTM_ORIGIN + line) for line, _ in CORNER], crs=UTM
    )


def utm_places(points):
    return "x,y\n" + "".join("{},{}\n".format(*UTM_ORIGIN + point) for point in points)


@pytest.mark.parametrize(
    ("name", "system", "tolerance"),
    [
        ("town.gpkg", UTM, 1e-9),
        ("town.shp", "+proj=utm +zone=32 +datum=WGS84 +units=us-ft", 1e-6),
        ("town.gpkg", "EPSG:3857", 0.004),
        ("town.geojson", "EPSG:4326", 0.004),
        ("town.gpkg", "EPSG:6933", 0.004),
    ],
)
def test_a_layer_in_any_system_gives_metres_and_routes_in_that_of_the_places(tmp_path, name, system, tolerance):
    utm_layer().to_crs(system).to_file(tmp_path / name)
    instance = read(tmp_path, *map(utm_places, TRIP), crs=UTM, streets=tmp_path / name, p=1, capacity="none")
    np.testing.assert_allclose(instance.distances.dense(), TRIP_METRES, rtol=tolerance)
    route = instance.labels.streets.routes([0], [0]).points - UTM_ORIGIN
    np.testing.assert_allclose(route, [(100, -10), (100, 0), (300, 0), (300, 300), (320, 300)], atol=0.3)
    assert instance.labels.streets.credit == ""


@pytest.mark.parametrize(
    "cell",
    [
        lambda line: line.wkt,
        lambda line: "SRID=4326;" + shapely.MultiLineString([line]).wkt,
        lambda line: shapely.to_wkb(shapely.set_srid(line, 4326), hex=True, include_srid=True),
    ],
)
def test_a_csv_file_may_hold_the_lines_in_a_column(tmp_path, cell):
    cells = [cell(shapely.LineString([degrees(*point) for point in line])) for line, _ in CORNER]
    text = 'street,the_geom,length\nA,"{}",600\nplanned,,1\nB,"{}",400\n'.format(*cells)
    assert_metres(on_map(tmp_path, write(tmp_path, "town.csv", text), *TRIP), [[10 + 400 + 300 + 20]])
    broken = write(tmp_path, "town.csv", text.replace(cells[1], cells[1][:-9]))
    assert "row 4, column the_geom" in refusal(on_map, tmp_path, broken, *TRIP)


def test_of_a_geopackage_with_nodes_and_edges_the_lines_are_read(tmp_path):
    path, edges = tmp_path / "town.gpkg", utm_layer()
    edges.centroid.to_file(path, layer="nodes")
    edges.to_file(path, layer="edges")
    tables, options = list(map(utm_places, TRIP)), {"streets": path, "p": 1, "capacity": "none"}
    assert_metres(read(tmp_path, *tables, **options), TRIP_METRES)
    edges.to_file(path, layer="rivers")
    assert not lacking(refusal(read, tmp_path, *tables, **options), "edges, rivers", "--sheet streets=NAME")


def test_bare_x_and_y_take_the_system_of_a_layer_and_are_refused_beside_degrees(tmp_path):
    options = {"p": 1, "capacity": "none"}
    assert_metres(read(tmp_path, *map(utm_places, TRIP), streets=utm_layer(), **options), TRIP_METRES)
    assert "--crs" in refusal(read, tmp_path, *map(utm_places, TRIP), streets=utm_layer().to_crs(4326), **options)


@pytest.mark.parametrize(
    ("title", "lengths", "metres"),
    [
        ("length", [600, 400], 730),
        ("length_km", [0.6, 0.4], 730),
        ("LENGTH", [300 / 0.3048, 400 / 0.3048], 530),
        ("length", [600, None], 730),
        ("Shape_Length", [0.0027, 0.0036], 530),
    ],
)
def test_a_column_of_lengths_stretches_each_line(tmp_path, title, lengths, metres):
    ways = [(line, {title: length}) for (line, _), length in zip(CORNER, lengths, strict=True)]
    assert_metres(on_layer(tmp_path, ways, *TRIP), [[metres]])


def test_lengths_that_cannot_be_metres_are_used_only_if_named(tmp_path):
    ways = [(line, {"length": length}) for (line, _), length in zip(CORNER, [3, 4], strict=True)]
    with pytest.warns(InputWarning, match="drawn lengths are used"):
        assert_metres(on_layer(tmp_path, ways, *TRIP), TRIP_METRES)
    with pytest.warns(InputWarning, match="Check its unit"):
        assert_metres(on_layer(tmp_path, ways, *TRIP, network_column="length=length"), [[10 + 2 + 3 + 20]])


def test_the_parts_of_a_feature_share_its_length_and_a_row_without_a_shape_is_passed_over(tmp_path):
    shapes = [shapely.MultiLineString(list(utm_layer().geometry)), None]
    layer = geopandas.GeoDataFrame({"length": [1400, 5]}, geometry=shapes, crs=UTM)
    assert_metres(read(tmp_path, *map(utm_places, TRIP), streets=layer, p=1, capacity="none"), [[10 + 1000 + 20]])


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"oneway": True}, {}),
        ({"Verkehr": "FT"}, {"network_column": "oneway=Verkehr"}),
        ({"highway": "primary", "other_tags": '"lanes"=>"2","oneway"=>"yes"'}, {}),
    ],
)
def test_a_layer_says_in_several_ways_what_is_one_way(tmp_path, columns, options):
    assert_metres(
        on_layer(tmp_path, [block(400, **columns)], [(300, 0)], [(200, 0)], mode="drive", **options), [[1500]]
    )


def test_a_row_for_each_direction_is_one_street(tmp_path):
    ways = [(line, {"oneway": 1}) for line in ([(0, 0), (900, 0)], [(900, 0), (0, 0)])]
    assert_metres(on_layer(tmp_path, ways, [(100, 0), (400, 0)], [(200, 0)], mode="drive"), [[100], [200]])


def test_lines_that_cross_without_a_vertex_are_warned_of(tmp_path):
    ways = [([(0, 0), (1000, 0)], {}), *(([(x, -200), (x, 200)], {}) for x in (200, 500, 800))]
    with pytest.warns(InputWarning, match="in pieces: the places join only 45%"):
        on_layer(tmp_path, ways, [(0, 0)], [(900, 0)])


def graphml():
    """A one-way street from 1 to 2, a two-way street round three sides of the block, and a motorway back."""
    bends = [degrees(*point) for point in [(400, 0), (400, 300), (0, 300), (0, 0)]]
    edges = [
        (1, 2, {"length": 400, "highway": "['residential', 'service']"}),
        (2, 1, {"length": 1100, "highway": "residential", "geometry": shapely.LineString(bends).wkt}),
        (1, 2, {"length": 1100, "highway": "residential", "geometry": shapely.LineString(bends[::-1]).wkt}),
        (2, 1, {"length": 500, "highway": "motorway", "geometry": shapely.LineString(bends[::2] + bends[3:]).wkt}),
    ]
    keys = [("graph", "crs"), ("node", "x"), ("node", "y"), *(("edge", name) for name in edges[1][2])]
    parts = [f'<key id="{name}" for="{kind}" attr.name="{name}" attr.type="string"/>' for kind, name in keys]
    parts.append('<graph edgedefault="directed"><data key="crs">epsg:4326</data>')
    for number, (x, y) in ((1, bends[3]), (2, bends[0])):
        parts.append(f'<node id="{number}"><data key="x">{x}</data><data key="y">{y}</data></node>')
    for source, target, data in edges:
        cells = "".join(f'<data key="{name}">{value}</data>' for name, value in data.items())
        parts.append(f'<edge source="{source}" target="{target}">{cells}</edge>')
    return '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n' + "\n".join(parts) + "</graph></graphml>"


@pytest.mark.parametrize(("mode", "back"), [("walk", 100), ("drive", 100 + 500 + 200)])
def test_graphml_keeps_its_bends_lengths_and_directions(tmp_path, mode, back):
    path = write(tmp_path, "town.graphml", graphml())
    instance = on_map(tmp_path, path, [(410, 100), (300, -5)], [(200, 0), (410, 200)], mode=mode)
    from_the_side = 10 + 110 + (200 if mode == "walk" else 500 + 200)
    assert_metres(instance, [[from_the_side, 10 + 110 + 10], [5 + back, 5 + 100 + 220 + 10]])
    assert "OpenStreetMap" in instance.labels.streets.credit


@pytest.mark.parametrize("name", ["town.osm", "town.osm.pbf", "town.graphml", "town.geojson"])
def test_fuzz_a_damaged_map_is_read_or_refused(tmp_path, name):
    layer = geojson_text([block(400, length=1600, oneway=1)])
    sample = {"osm": osm_text(CORNER), "pbf": pbf(tmp_path), "graphml": graphml(), "geojson": layer}[
        name.split(".")[-1]
    ]

    def holds(data):
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            instance = on_map(tmp_path, write(tmp_path, name, data), *TRIP, mode="drive")
            assert instance.distances.dense().min() >= 0
            assert np.isfinite(instance.labels.streets.routes([0], [0]).points).all()

    fuzz(holds, damaged([sample]))

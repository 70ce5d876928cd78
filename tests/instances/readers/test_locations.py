"""Points in every notation and coordinate system give distances on the ground, or a warning."""

import json

import numpy as np
import pytest

from cpmp_instances.readers import read_instance
from reading import doubt, lacking, matrix, read, refusal, write

geopandas, pyproj, shapely = map(pytest.importorskip, ("geopandas", "pyproj", "shapely"))
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*are taken for longitude and latitude")

METRES = 1111.95
"""A hundredth of a degree of latitude."""


def table(folder, text, **options):
    return read(folder, text, None, capacity="none", p=1, **options)


def projected(code, places):
    """A table of x and y in this system, for places given by longitude and latitude."""
    move = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform
    return "x,y\n" + "".join("{:.6f},{:.6f}\n".format(*move(*place)) for place in places)


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("geometry", "POINT (8.5 {})"),
        ("geom", "POINT\xa0(8.5\xa0{})"),
        ("WKT", "Point Z(8.5 {} 120)"),
        ("where", "SRID=4326;POINT(8.5 {})"),
        ("geometry", '"MULTIPOINT ((8.5 {}))"'),
        ("geometry", '"c(8.5, {})"'),
        ("geo", '"{{""type"": ""Point"", ""coordinates"": [8.5, {}]}}"'),
        ("lat_lon", '"{}, 8.5"'),
        ("LatLng", '"({},8.5)"'),
        ("Longitude/Latitude", "8.5 {}"),
        ("Coordinates (lat long)", "{};8.5"),
        ("緯度経度", '"{},8.5"'),
    ],
)
def test_a_point_may_be_in_one_cell(tmp_path, title, cell):
    instance = table(tmp_path, f"id,{title}\na,{cell.format(50.0)}\nb,{cell.format(50.01)}\n")
    assert instance.labels.customer_points.tolist() == [[8.5, 50], [8.5, 50.01]]
    assert matrix(instance)[0][1] == pytest.approx(METRES, rel=1e-4)


def test_well_known_text_in_metres_is_planar_and_in_degrees_asks_for_confirmation(tmp_path):
    assert matrix(table(tmp_path, "geometry\nPOINT (4000 7000)\nPOINT (4300 7400)\n"))[0][1] == 500
    assert "--metric haversine" in doubt(table, tmp_path, "geometry\nPOINT (8.5 50)\nPOINT (8.5 50.01)\n")[1]


def test_a_pair_whose_order_is_not_stated_is_refused(tmp_path):
    assert not lacking(refusal(table, tmp_path, 'id,location\na,"50.1, 8.5"\nb,"50.2, 8.6"\n'), "location", "lat_lon")


def test_cells_that_are_no_points_are_counted(tmp_path):
    text = "id,wkt\na,POINT (1 2)\nb,POINT (3 4)\nc,POINT (5 6)\nd,\ne,POINT (1)\n"
    assert not lacking(refusal(table, tmp_path, text), "row 5", "first of 2")


@pytest.mark.parametrize(("lon", "lat"), [(8.5, 50), (-122.4, 37.7), (151.2, -33.8), (-0.1, 51.5), (32.5, 0.3)])
def test_degrees_under_x_and_y_are_noticed(tmp_path, lon, lat):
    text = f"X,Y\n{lon},{lat}\n{lon},{lat + 0.01}\n"
    instance, said = doubt(table, tmp_path, text)
    assert matrix(instance)[0][1] == pytest.approx(0.01) and "--metric haversine" in said
    for options in ({"metric": "haversine"}, {"crs": "EPSG:4326"}):
        assert matrix(table(tmp_path, text, **options))[0][1] == pytest.approx(METRES, rel=1e-4)
    assert table(tmp_path, text, metric="euclidean").labels.unit == ""


@pytest.mark.parametrize(
    "text", ["x,y\n0.1,0.9\n0.8,0.05\n0.5,0.5\n", "x,y\n12,40\n15,44\n", "x,y\n500.5,40\n510,44\n"]
)
def test_made_up_coordinates_are_not_taken_for_degrees(tmp_path, text):
    assert not table(tmp_path, text).labels.geographic


@pytest.mark.parametrize(("ours", "theirs"), [(2154, 3035), (32631, 32632), (27572, 2154), (2154, 4326)])
def test_tables_in_two_systems_are_noticed_and_joined_by_the_option(tmp_path, ours, theirs):
    tables = projected(ours, [(5, 45), (5.02, 45.02)]), projected(theirs, [(5, 45.01), (5.02, 45.03)])
    assert not lacking(doubt(read, tmp_path, *tables, capacity="none")[1], "sites.csv", "--crs sites=CODE")
    instance = read(tmp_path, *tables, capacity="none", crs=[f"EPSG:{ours}", f"sites=EPSG:{theirs}"])
    assert np.diag(matrix(instance)) == pytest.approx(METRES, rel=0.003) and instance.labels.unit == "m"


@pytest.mark.parametrize("code", ["ESRI:54009", "ESRI:54008", "ESRI:54030", "EPSG:6933", "EPSG:8857", "EPSG:3857"])
def test_a_projection_that_is_far_from_the_ground_is_not_measured_in(tmp_path, code):
    places = [(140, 60), (140, 60.01), (140.02, 60)]
    layer = geopandas.GeoDataFrame(geometry=shapely.points(places), crs=4326).to_crs(code)
    for instance in (table(tmp_path, projected(code, places), crs=code), read_instance(layer, p=1, capacity="none")):
        assert matrix(instance)[0][1:] == pytest.approx([METRES, METRES], rel=1e-3)


def test_a_world_projection_is_kept_where_it_is_true_to_the_ground(tmp_path):
    assert table(tmp_path, projected("ESRI:54008", [(1, 1), (1, 1.01)]), crs="ESRI:54008").labels.crs == "ESRI:54008"


def test_a_planar_metric_keeps_a_distorted_projection_with_a_warning(tmp_path):
    text = projected("ESRI:54009", [(140, 60), (140, 60.01)])
    instance, said = doubt(table, tmp_path, text, crs="ESRI:54009", metric="euclidean")
    assert not instance.labels.geographic and "off by up to" in said


def test_a_system_that_does_not_fit_the_points_is_noticed(tmp_path):
    swapped = projected(2154, [(5, 45), (5, 45.01)]).replace("x,y", "y,x")
    assert "swapped" in doubt(table, tmp_path, swapped, crs="2154")[1]
    assert "EPSG:2154" in refusal(table, tmp_path, swapped, crs="Lambert")
    assert "--crs is not used" in doubt(table, tmp_path, "lon,lat\n5,45\n5,46\n", crs="2154")[1]


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.parquet", "a.csv"])
def test_a_district_stands_on_its_mainland(tmp_path, name):
    mainland, islet = shapely.box(8.0, 50.0, 8.1, 50.9), shapely.box(9.0, 50.0, 9.3, 50.01)
    district = shapely.MultiPolygon([mainland, islet])
    assert islet.contains(shapely.point_on_surface(district))
    layer = geopandas.GeoDataFrame({"name": ["coast"]}, geometry=[district], crs=4326)
    {"a.parquet": layer.to_parquet, "a.csv": layer.to_csv}.get(name, layer.to_file)(tmp_path / name)
    (point,) = read_instance(tmp_path / name, p=1, capacity="none").labels.customer_points
    assert mainland.contains(shapely.Point(point))


@pytest.mark.parametrize(
    ("page", "mark", "name"),
    [("cp1250", 0xC8, "Győr"), ("cp852", 0x64, "Plzeň"), ("cp1251", 0xC9, "Тверь"), ("cp936", 0x4D, "苏州")],
)
def test_a_shapefile_is_read_in_the_code_page_that_its_dbf_names(tmp_path, page, mark, name):
    path, columns = tmp_path / "a.shp", tmp_path / "a.dbf"
    geopandas.GeoDataFrame({"name": [name]}, geometry=[shapely.Point(8, 50)], crs=4326).to_file(path, encoding=page)
    path.with_suffix(".cpg").unlink(missing_ok=True)
    data = columns.read_bytes()
    columns.write_bytes(data[:29] + bytes([mark]) + data[30:])
    assert list(read_instance(path, p=1, capacity="none").customer_ids) == [name]


def test_other_json_is_named(tmp_path):
    for document, word in (({"type": "Topology", "arcs": []}, "TopoJSON"), ({"durations": []}, "--distances")):
        assert word in refusal(read_instance, write(tmp_path, "a.json", json.dumps(document)), p=1)

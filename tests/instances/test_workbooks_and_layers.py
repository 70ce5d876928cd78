import json
import shutil

import numpy as np
import pytest

from cpmp_instances.instance import Instance
from cpmp_instances.readers import read_instance
from reading import lacking, refusal, write

xlsxwriter = pytest.importorskip("xlsxwriter")
geopandas = pytest.importorskip("geopandas")
shapely = pytest.importorskip("shapely")

DISTRICTS = [["Districts"], [], ["名称", "x", "y", "人口"], ["007", 1.371, 0, "1,371"], [12, 2, 5, 20]]
SHELTERS = [["id", "x", "y", "capacity"], ["S", 1, 0, 2000], ["T", 2, 5, 2000]]
METRES = 1111.95
"""Between the two places of `layer`."""


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for k, row in enumerate(rows):
                sheet.write_row(k + 1, 1, row)
    return path


def layer(crs=4326):
    points = geopandas.points_from_xy([141, 141], [37, 37.01])
    return geopandas.GeoDataFrame({"名称": ["007", "七尾"], "人口": [3, 4]}, geometry=points, crs=4326).to_crs(crs)


def test_a_workbook_is_read_past_its_cover_and_title(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Cover=[["About these data"]], Data=DISTRICTS, Empty=[])
    instance = read_instance(path, p=1, capacity="none")
    assert (list(instance.customer_ids), instance.demands.tolist()) == (["007", "12"], [1371, 20])
    assert instance.labels.customer_points[0, 0] == 1.371
    assert "sheet Data" in instance.labels.notes[0]


def test_one_workbook_may_hold_every_input(tmp_path):
    path = workbook(tmp_path / "a.xlsx", D=DISTRICTS, S=SHELTERS, M=[["", "S", "T"], ["007", 1, ""], [12, 3, 4]])
    assert not lacking(refusal(read_instance, path, p=1), "D, S, M", "--sheet NAME")
    assert "--sheet sites=NAME" in refusal(read_instance, path, sites=path, sheet="D", p=1)
    assert '"Z"' in refusal(read_instance, path, sheet="Z", p=1)
    instance = read_instance(path, sites=path, distances=path, sheet=["d", "sites=S", "distances=M"], p=1)
    assert instance.distances.dense().tolist() == [[1, np.inf], [3, 4]]


def test_a_bad_cell_is_named_by_the_row_that_the_sheet_shows(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[*DISTRICTS, ["c", 1, 1, True]])
    assert "a.xlsx, sheet Data, row 7, column 人口" in refusal(read_instance, path, p=1, capacity=9)


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.gpkg", "a.shp", "a.zip", "a.geojson"])
@pytest.mark.parametrize("content", [b"", b"id,x\n1,2\n", b"PK\x03\x04cut", b'{"type": "FeatureCollection", "fea'])
def test_a_file_that_is_not_what_its_name_says_is_refused(tmp_path, name, content):
    assert name in refusal(read_instance, write(tmp_path, name, content), p=1)


@pytest.mark.parametrize(
    ("name", "crs"), [("a.geojson", 4326), ("a.geojson", 32654), ("a.gpkg", 3857), ("a.gpkg", 6668), ("a.shp", 32654)]
)
def test_a_layer_gives_ground_distances_in_any_coordinate_system(tmp_path, name, crs):
    layer(crs).to_file(tmp_path / name)
    instance = read_instance(tmp_path / name, p=1, capacity=9)
    assert (list(instance.customer_ids), instance.demands.tolist()) == (["007", "七尾"], [3, 4])
    assert instance.distances.dense()[0, 1] == pytest.approx(METRES, rel=0.003)
    assert (instance.labels.unit, instance.labels.crs) == ("m", "EPSG:32654" if crs == 32654 else None)


@pytest.mark.parametrize(("ours", "theirs"), [(4326, 32654), (32654, 4326), (32654, 6677)])
def test_customers_and_sites_may_be_in_different_systems(ours, theirs):
    for instance in (
        read_instance(layer(ours), sites=layer(theirs), p=1, capacity=9),
        Instance.from_points(layer(ours), sites=layer(theirs).geometry, p=1),
    ):
        np.testing.assert_allclose(instance.distances.dense(), [[0, METRES], [METRES, 0]], atol=3)


def test_a_zipped_shapefile_that_does_not_name_its_encoding_is_read(tmp_path):
    (tmp_path / "in").mkdir()
    layer().to_file(tmp_path / "in/a.shp", encoding="cp932")
    (tmp_path / "in/a.cpg").unlink()
    for path in (tmp_path / "in/a.shp", shutil.make_archive(tmp_path / "a", "zip", tmp_path / "in")):
        assert list(read_instance(path, p=1, capacity=9).customer_ids) == ["007", "七尾"]


def test_a_geopackage_of_several_layers_needs_a_choice(tmp_path):
    layer().to_file(tmp_path / "a.gpkg", layer="one")
    layer()[:1].to_file(tmp_path / "a.gpkg", layer="two")
    assert "one, two" in refusal(read_instance, tmp_path / "a.gpkg", p=1, capacity=9)
    assert read_instance(tmp_path / "a.gpkg", sheet="two", p=1, capacity=9).n == 1


def test_every_geojson_feature_counts_and_a_polygon_gives_a_point(tmp_path):
    features = [
        {
            "type": "feature",
            "id": 7,
            "properties": {"pop": 1.371},
            "geometry": shapely.box(0, 0, 2, 4).__geo_interface__,
        },
        {"id": 9, "properties": {"pop": 2}, "geometry": {"type": "Point", "coordinates": [3, 4, 50]}},
    ]
    instance = read_instance(write(tmp_path, "a.json", json.dumps({"features": features})), p=1, capacity=9)
    assert (list(instance.customer_ids), instance.demands.tolist()) == (["7", "9"], [1.371, 2])
    assert instance.labels.customer_points.tolist() == [[1, 2], [3, 4]]


def test_a_polygon_stands_at_a_point_inside_it():
    horseshoe = shapely.box(0, 0, 9, 9).difference(shapely.box(1, 1, 8, 9))
    instance = read_instance(geopandas.GeoDataFrame(geometry=[horseshoe], crs=2263), p=1, capacity="none")
    assert horseshoe.contains(shapely.Point(instance.labels.customer_points[0]))
    assert instance.labels.unit == "ft"


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        (None, ["row 1", "no usable geometry"]),
        ({"type": "Point", "coordinates": [np.nan, 1]}, ["row 1", "no usable geometry"]),
        ({"type": "Polygon", "coordinates": [1]}, ["row 1", "no usable geometry"]),
        ({"type": "Point", "coordinates": [385e3, 393e4]}, ["row 1", "projected"]),
    ],
)
def test_a_feature_without_a_place_on_earth_is_refused(tmp_path, geometry, words):
    feature = {"type": "Feature", "properties": {"pop": 1}, "geometry": geometry}
    path = write(tmp_path, "a.geojson", json.dumps({"type": "FeatureCollection", "features": [feature]}))
    assert not lacking(refusal(read_instance, path, p=1, capacity=9), *words)

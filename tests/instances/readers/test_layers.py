import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest

from cpmp_instances.errors import InputWarning
from cpmp_instances.instance import Instance
from cpmp_instances.readers import read_instance
from reading import lacking, refusal, write

geopandas = pytest.importorskip("geopandas")
shapely = pytest.importorskip("shapely")

METRES = 1111.95
"""Between the two places of `layer`."""


def layer(crs=4326):
    points = geopandas.points_from_xy([141, 141], [37, 37.01])
    return geopandas.GeoDataFrame({"名称": ["007", "七尾"], "人口": [3, 4]}, geometry=points, crs=4326).to_crs(crs)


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


def test_layers_that_are_named_after_the_inputs_need_no_choice(tmp_path):
    layer().to_file(tmp_path / "a.gpkg", layer="customers")
    layer()[:1].to_file(tmp_path / "a.gpkg", layer="Sites")
    assert read_instance(tmp_path / "a.gpkg", sites=tmp_path / "a.gpkg", p=1, capacity=9).distances.shape == (2, 1)


@pytest.mark.parametrize(
    ("key", "column", "ids"), [("id", (), ["10", "20"]), ("fid", (), ["007", "七尾"]), ("fid", "id=fid", ["10", "20"])]
)
def test_the_key_of_a_geopackage_is_a_column_unless_it_is_made_up(tmp_path, key, column, ids):
    layer().assign(**{key: [10, 20]}).to_file(tmp_path / "a.gpkg", FID=key)
    assert list(read_instance(tmp_path / "a.gpkg", column=column, p=1, capacity=9).customer_ids) == ids


def test_a_geopackage_of_an_undefined_system_is_planar(tmp_path):
    layer(32654).to_file(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.executescript("update gpkg_geometry_columns set srs_id = 0; update gpkg_contents set srs_id = 0")
    assert read_instance(tmp_path / "a.gpkg", p=1, capacity=9).distances.dense()[0, 1] == pytest.approx(METRES, abs=3)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_a_layer_is_read_from_a_folder_of_any_name(tmp_path, name):
    (tmp_path / "in").mkdir()
    layer().to_file(tmp_path / "in" / name)
    assert read_instance((tmp_path / "in").rename(tmp_path / "!作業 #1") / name, p=1, capacity=9).n == 2


@pytest.mark.parametrize("declared", ["SJIS", "Shift_JIS\r\n", "ANSI 932", "UTF-8", "System", ""])
def test_a_shapefile_from_windows_keeps_every_character_whatever_it_declares(tmp_path, declared):
    layer().assign(名称=["髙田①", "能登"]).to_file(tmp_path / "a.shp", encoding="cp932")
    write(tmp_path, "a.cpg", declared)
    assert list(read_instance(tmp_path / "a.shp", p=1, capacity=9).customer_ids) == ["髙田①", "能登"]


def test_a_declared_code_page_is_believed_and_half_a_character_is_dropped(tmp_path):
    layer().to_file(tmp_path / "a.shp", encoding="gbk")
    whole = "七尾".encode("gbk")
    write(tmp_path, "a.dbf", (tmp_path / "a.dbf").read_bytes().replace(whole, whole[:3] + b" "))
    assert list(read_instance(tmp_path / "a.shp", p=1, capacity=9).customer_ids) == ["007", "七"]


def test_a_zip_file_from_windows_has_its_layers_by_their_own_names(tmp_path):
    layer().to_file(tmp_path / "a.shp")
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, f"data/QQQQ{part.suffix.upper()}")
            archive.write(part, f"data/other{part.suffix}")
    path = write(tmp_path, "z.zip", (tmp_path / "z.zip").read_bytes().replace(b"QQQQ", "能登".encode("cp932")))
    assert "能登, other" in refusal(read_instance, path, p=1, capacity=9)
    assert read_instance(path, sheet="能登", p=1, capacity=9).n == 2


def test_a_zip_file_with_a_password_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.shp", "secret")
        archive.filelist[0].flag_bits |= 1
    assert "password" in refusal(read_instance, tmp_path / "a.zip", p=1)


def test_what_a_shapefile_has_lost_is_named(tmp_path):
    path = tmp_path / "a.shp"
    layer().to_file(path)
    (tmp_path / "a.prj").unlink()
    with pytest.warns(InputWarning, match="--metric haversine"):
        read_instance(path, p=1, capacity=9)
    assert read_instance(path, p=1, capacity=9, metric="haversine").distances.dense()[0, 1] == pytest.approx(METRES)
    (tmp_path / "a.dbf").unlink()
    with pytest.warns(InputWarning, match=".dbf file is missing"):
        assert read_instance(path, p=1, capacity="none", metric="haversine").n == 2
    (tmp_path / "a.shx").unlink()
    assert ".shx file is missing" in refusal(read_instance, path, p=1)


def test_a_shapefile_whose_table_has_lost_a_row_is_refused(tmp_path):
    layer().to_file(tmp_path / "a.shp")
    layer()[:1].to_file(tmp_path / "b.shp")
    shutil.copy(tmp_path / "b.dbf", tmp_path / "a.dbf")
    assert not lacking(refusal(read_instance, tmp_path / "a.shp", p=1, capacity=9), "number 2", ".dbf 1")


def test_every_geojson_feature_counts_and_a_polygon_gives_a_point(tmp_path):
    features = [
        {
            "type": "feature",
            "id": 7,
            "properties": {"pop": 1.371},
            "geometry": shapely.box(0, 0, 2, 4).__geo_interface__,
        },
        {"id": 9, "properties": {"pop": 2}, "geometry": {"type": "Point", "coordinates": ["3", "4.0", 50]}},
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

"""Parquet, KML, TSPLIB and VRPLIB, and the formats that are only named."""

import gzip
import pickle
import zipfile

import numpy as np
import pytest

from cpmp_instances.readers import read_instance
from reading import doubt, lacking, matrix, read, refusal, write

pandas, pyarrow, geopandas = map(pytest.importorskip, ("pandas", "pyarrow", "geopandas"))
pytestmark = pytest.mark.filterwarnings("error")

PLACEMARKS = """<Folder><name>Open</name>
<Placemark><name>Hall &amp; gym</name><ExtendedData><Data name="capacity"><value>30</value></Data></ExtendedData>
<LookAt><longitude>1</longitude></LookAt><Point><coordinates> 8.5,50.25,0 </coordinates></Point></Placemark></Folder>
<Placemark><name><![CDATA[七尾]]></name>
<ExtendedData><SchemaData><SimpleData name="capacity">40</SimpleData></SchemaData></ExtendedData>
<Polygon><outerBoundaryIs><LinearRing><coordinates>8,50 9,50
9,51 8,51 8,50</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"""
KML = '<?xml version="1.0"?>{}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'
VRP = """NAME : three
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : {}
CAPACITY : 30
NODE_COORD_SECTION
1 0 0
2 10 20.4
3 30 40
DEMAND_SECTION
1 0
3 9
2 7
DEPOT_SECTION
1
-1
EOF
"""


def opened(folder, name, content, **options):
    return read_instance(write(folder, name, content), **{"p": 1, **options})


def test_every_input_may_be_parquet(tmp_path):
    frames = {
        "path": pandas.DataFrame({"id": ["007", "b"], "pop": [2, 3], "tags": [[1], []]}),
        "sites": pandas.DataFrame({"capacity": [5.5, 7]}, pandas.Index([2**62 + 1, 4], name="GEOID")),
        "distances": pandas.DataFrame(
            {"from_id": pandas.Categorical(["007", "007", "b"]), "to_id": [2**62 + 1, 4, 4], "time": [1.5, None, 3]}
        ),
    }
    for name, frame in frames.items():
        frame.to_parquet(tmp_path / f"{name}.parquet")
    instance = read_instance(**{name: tmp_path / f"{name}.parquet" for name in frames}, p=1)
    assert (list(instance.customer_ids), list(instance.site_ids)) == (["007", "b"], [str(2**62 + 1), "4"])
    assert (instance.capacities.tolist(), matrix(instance)) == ([5.5, 7], [[1.5, np.inf], [np.inf, 3]])


@pytest.mark.parametrize("labels", [{}, {"index": list("abc"), "columns": list("ST")}, {"index": list("abc")}])
def test_a_matrix_may_be_parquet(tmp_path, labels):
    values = [[11, 12], [21, 22], [31, 32]]
    pandas.DataFrame(values, **labels).to_parquet(tmp_path / "d.parquet")
    assert matrix(read(tmp_path, distances=tmp_path / "d.parquet")) == values


def test_geoparquet_states_its_coordinate_system(tmp_path):
    points = geopandas.points_from_xy([700_000, 700_300], [6_600_000, 6_600_400])
    geopandas.GeoDataFrame({"pop": [1, 2]}, geometry=points, crs=2154).to_parquet(tmp_path / "a.parquet")
    instance = read_instance(tmp_path / "a.parquet", p=1, capacity=9)
    assert (matrix(instance)[0][1], instance.labels.crs, instance.labels.unit) == (500, "EPSG:2154", "m")


def test_kml_gives_names_data_and_points(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", KML.format("", PLACEMARKS))
    for path in (write(tmp_path, "a.kml", KML.format("", PLACEMARKS)), tmp_path / "a.kmz"):
        instance = read_instance(path, p=1, demand=1)
        assert (list(instance.site_ids), instance.capacities.tolist()) == (["Hall & gym", "七尾"], [30, 40])
        assert instance.labels.site_points.tolist() == [[8.5, 50.25], [8.5, 50.5]] and instance.labels.geographic
        assert list(read_instance(path, p=1, demand=1, site_where="folder=Open").site_ids) == ["Hall & gym"]


def test_a_link_in_kml_is_not_followed(tmp_path):
    other = write(tmp_path, "other.kml", KML.format("", PLACEMARKS))
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    assert "not followed" in refusal(opened, tmp_path, "a.kml", KML.format("", link), demand=1)
    instance, said = doubt(opened, tmp_path, "a.kml", KML.format("", PLACEMARKS + link), demand=1)
    assert instance.m == 2 and "not followed" in said


@pytest.mark.parametrize("kind", ["kml", "graphml"])
def test_no_entity_is_resolved_in_xml(tmp_path, kind):
    outside = write(tmp_path, "outside.dtd", '<!ENTITY e "from outside">').as_uri()
    for declared in (f'[<!ENTITY e SYSTEM "{outside}">]', '[<!ENTITY e "ee">]', f'SYSTEM "{outside}"'):
        path = write(tmp_path, f"a.{kind}", f"<!DOCTYPE {kind} {declared}><{kind}><name>&e;</name></{kind}>")
        call = (read_instance, path) if kind == "kml" else (read, tmp_path)
        assert "entities" in refusal(*call, p=1, **({} if kind == "kml" else {"network": path}))


@pytest.mark.parametrize(
    ("kind", "distance"),
    [("EUC_2D", 23), ("CEIL_2D", 23), ("FLOOR_2D", 22), ("MAN_2D", 30), ("MAX_2D", 20), ("ATT", 8)],
)
def test_vrplib_gives_demands_a_capacity_and_its_own_kind_of_distance(tmp_path, kind, distance):
    instance = opened(tmp_path, "a.vrp", VRP.format(kind))
    assert (instance.demands.tolist(), instance.capacities.tolist()) == ([0, 7, 9], [30] * 3)
    assert matrix(instance)[0][:2] == [0, distance]
    assert matrix(opened(tmp_path, "a.vrp", VRP.format(kind), metric="euclidean"))[0][1] == np.hypot(10, 20.4)


def test_tsplib_has_no_capacities_and_reads_geo_as_degrees_and_minutes(tmp_path):
    text = "NAME: t\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 50.00 8.00\n2 50.30 8.00\n"
    instance = opened(tmp_path, "a.tsp", text)
    assert (instance.demands.tolist(), instance.capacities.tolist()) == ([1, 1], [np.inf] * 2)
    assert matrix(instance) == [[0, 56], [56, 0]]


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 1 2 3\n1 9999 4 5 2 4\n9999 6 3 5 6 9999"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_ROW", "1\n2 4\n3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
    ],
)
def test_tsplib_may_list_its_distances(tmp_path, layout, numbers):
    text = (
        f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}\nEOF"
    )
    assert matrix(opened(tmp_path, "a.tsp", text)) == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3 30 40\n", "", "DIMENSION is 3"),
        ("3 9", "3 -9", "line 12"),
        ("3 9", "4 9", '"4"'),
        ("{}", "XRAY1", "--metric"),
    ],
)
def test_a_broken_vrplib_file_is_refused(tmp_path, old, new, words):
    assert words in refusal(opened, tmp_path, "a.vrp", VRP.replace(old, new).format("EUC_2D"))


@pytest.mark.parametrize(
    ("name", "content", "word"),
    [
        ("a.csv.gz", gzip.compress(b"id,x\n", mtime=0), "gzip"),
        ("a.dat", pickle.dumps({}), "pickle"),
        ("a.csv", b"PAR1\x15\x04", "Parquet"),
        ("a.csv", b"PK\x03\x04\x14\0", "zip"),
        ("a.csv", "<!DOCTYPE html><html>Sign in", "web page"),
        ("a.txt", '<?xml version="1.0"?>\n<kml>', "KML"),
        ("a.gpx", '<?xml version="1.0"?>\n<gpx version="1.1">', "GPX"),
        ("a.feather", b"ARROW1\0\0", "Feather"),
        ("a.h5", b"\x89HDF\r\n", "HDF5"),
        ("a.pdf", b"%PDF-1.7", "PDF"),
        ("a.db", b"SQLite format 3\0", "SQLite"),
        ("a.dbf", b"\x03\x7c", ".shp"),
        ("a.ods", b"", ".xlsx"),
        ("a.osm.pbf", b"", "--streets"),
        ("a.graphml", "<graphml/>", "--network"),
        ("a.gr", "c roads\np sp 2 1\na 1 2 3\n", "DIMACS"),
        ("a.parquet", "id,x,y\n", "Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("a.") else "",
)
def test_another_format_is_named_and_gets_no_advice_meant_for_csv(tmp_path, name, content, word):
    said = refusal(opened, tmp_path, name, content)
    assert not lacking(said, name, word) and "--encoding" not in said and "--column" not in said

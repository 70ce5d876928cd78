"""Whatever a file holds, a parser gives a sound instance or an InputError."""

import io
import re
import struct
from contextlib import suppress

import numpy as np
import pyarrow.parquet
import pytest

from cpmp_instances.errors import InputError
from cpmp_instances.infeasibility import explain_infeasibility
from cpmp_instances.readers import read_assignment_table, read_instance
from fuzzing import damaged, fuzz
from reading import CUSTOMERS, read, write, write_sheet_xml

pytestmark = pytest.mark.filterwarnings("error", "ignore::cpmp_instances.errors.InputWarning")

SHEET = """<worksheet><dimension ref="A1:D3"/><sheetData>
<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="str"><v>x</v></c><c r="C1" t="str"><v>y</v></c>
<c r="D1" t="inlineStr"><is><t>demand</t></is></c></row>
<row r="2"><c r="A2" s="1"><v>45000</v></c><c r="B2"><v>1.5</v></c><c r="C2"><f>1+1</f><v>2</v></c>
<c r="D2"><v>3</v></c><c r="E2" t="e"><v>#N/A</v></c></row>
<row r="3"><c r="A3" t="b"><v>1</v></c><c r="B3"><v>4</v></c><c r="C3"><v>5</v></c><c r="D3"><v>6</v></c></row>
</sheetData><mergeCells><mergeCell ref="E1:F1"/></mergeCells></worksheet>"""
WIDE_SHEET = SHEET.replace('"E2" t="e"><v>#N/A', '"AZ2"><f>A1</f><v>').replace('"b"><v>1', '"d"><v>2020-01-31T12:00:00')

KML = """<kml><Folder><name>f</name><Placemark><name>a</name><Data name="pop"><value>1</value></Data>
<Point><coordinates>8,50,0</coordinates></Point></Placemark></Folder><Placemark><name>b</name>
<SimpleData name="pop">2</SimpleData><MultiGeometry><LineString><coordinates>1,1 2,2</coordinates></LineString>
<Polygon><outerBoundaryIs><LinearRing><coordinates>8,50 9,50 9,51</coordinates></LinearRing></outerBoundaryIs>
</Polygon></MultiGeometry></Placemark></kml>"""
GRAPHML = """<graphml><key id="l" for="edge" attr.name="length"><default>1</default></key>
<graph edgedefault="directed">
<node id="a"/>
<node id="b"><data key="name">B</data></node>
<edge source="a" target="b"><data key="l">2.5</data></edge>
<edge source="b" target="a" directed="false"/>
</graph></graphml>"""
WAYPOINTS = '[{"location":[8,50]},{"location":[9,50]}]'


def npy():
    file = io.BytesIO()
    np.save(file, np.ones((3, 2)))
    return file.getvalue()


def workbook(folder, data):
    pytest.importorskip("python_calamine")
    return read_instance(write_sheet_xml(folder / "a.xlsx", data), p=1, capacity=9)


def dbf():
    fields = struct.pack("<11sc4xB15x", "名称".encode("cp932"), b"C", 4) + struct.pack("<11sc4xB15x", b"pop", b"N", 2)
    return struct.pack("<B3xIHH20x", 3, 1, 97, 7) + fields + "\r 能登12".encode("cp932")


def shapefile(folder, data):
    if not (folder / "a.shp").exists():
        geopandas = pytest.importorskip("geopandas")
        geopandas.GeoDataFrame(geometry=geopandas.points_from_xy([137], [37]), crs=4326).to_file(folder / "a.shp")
    write(folder, "a.dbf", data)
    return read_instance(folder / "a.shp", p=1, capacity=9)


def parquet():
    file = io.BytesIO()
    columns = {"from": ["a", "b"], "to": ["S", "T"], "km": [1.5, None]}
    pyarrow.parquet.write_table(pyarrow.table(columns), file, store_schema=False, write_statistics=False)
    return file.getvalue()


def kml(folder, data):
    pytest.importorskip("shapely")
    return read_instance(write(folder, "a.kml", data), p=1, capacity=9)


def point_cells(folder, data):
    pytest.importorskip("shapely")
    return read_instance(write(folder, "a.csv", data), p=1, capacity="none")


def graphml(folder, data):
    return read(folder, "id,pop\na,1\nb,1\n", None, capacity=9, network=write(folder, "a.graphml", data))


def osrm(folder, data):
    customers, sites = "lon,lat,pop\n8,50,1\n", "lon,lat,cap\n9,50,1\n"
    return read(folder, customers, sites, distances=write(folder, "d.json", data), p=1)


def solution(folder, data):
    instance = read(folder)
    assignment = read_assignment_table(write(folder, "plan.csv", data), instance)
    assert assignment.shape == (3,) and set(assignment) <= {-1, 0, 1}
    return instance


PARSERS = {
    "benchmark": (
        lambda folder, data: read_instance(write(folder, "a.txt", data)),
        ["2 1\n0 0 9 1\n3 4 9 2\n", "1\n1 5\n2 1 9\n1 0 0 4\n2 1 1 5\n", "3 2 1\n1 2 4\n2 3 5\n"],
    ),
    "table": (
        lambda folder, data: read_instance(write(folder, "a.txt", data), p=1, capacity=9),
        [
            CUSTOMERS,
            "Title\n名称;緯度;経度;人口;必須\n七尾;37,5;137,1;1.371;1\n合計;;;1.371;\n".encode("cp932"),
            CUSTOMERS.encode("utf-16"),
        ],
    ),
    "distances": (
        lambda folder, data: read(folder, distances=data),
        ["from,to,km\na,S,1\nb,T,2\n", ",S,T\na,1,2\nb,3,\n", "1 2\n3 4\n5 6\n", "1,2\n3,\n5,6\n", "a,S,1\nb,T,2\n"],
    ),
    "matrix": (
        lambda folder, data: read(folder, distances=data, no_route=9),
        [
            "0,1\n1,2\n3,NA\n5,9\n",
            "T,S,id,note\n1,2,a,x\n3,4,b,\n5,6,c,\nSource\n",
            ",km,km\nsite,S,T\ncustomer,,\na,1,2\nb,3,4\n",
            "id,S,Gone,T\na,1,2,3\nb,4,5,6\nTotal,5,7,9\n",
        ],
    ),
    "keys": (
        lambda folder, data: read(folder, data, distances="from,to,km\n1,S,1\n2,T,2\n"),
        ["GEOID,pop,rank\n2,5,1\n1,6,2\n", "name,zone,pop\na,2.0,1\nb,1.0,1\n"],
    ),
    "point cells": (
        point_cells,
        [
            "id,wkt\na,POINT (1 2)\nb,SRID=4326;POINT Z (3 4 5)\n",
            'id,lat_lon\na,"50.1, 8"\nb,(51 9)\n',
            'wkt\n"POLYGON ((0 0, 1 0, 1 1, 0 0))"\n',
        ],
    ),
    "tsplib": (
        lambda folder, data: read_instance(write(folder, "a.vrp", data), p=1),
        [
            "NAME: a\nDIMENSION: 2\nCAPACITY: 9\nNODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 0\n2 1\nEOF\n",
            "NAME: a\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3.3 4\n",
            "DIMENSION: 3\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2\n3\n",
        ],
    ),
    "kml": (kml, [KML]),
    "graphml": (graphml, [GRAPHML]),
    "osrm": (
        osrm,
        ['{"code":"Ok","durations":[[1.5]]}', "[[null]]", f'{{"distances":[[0,1],[2,0]],"sources":{WAYPOINTS}}}'],
    ),
    "parquet": (lambda folder, data: read(folder, distances=write(folder, "d.parquet", data)), [parquet()]),
    "geojson": (
        lambda folder, data: read_instance(write(folder, "a.geojson", data), p=1, capacity=9),
        ['{"features":[{"id":1,"properties":{"pop":1.5},"geometry":{"type":"Point","coordinates":[1,2]}}]}'],
    ),
    "workbook": (workbook, [SHEET, WIDE_SHEET, re.sub(r' r="\w+"', "", SHEET)]),
    "shapefile": (shapefile, [dbf()]),
    "npy": (lambda folder, data: read(folder, distances=write(folder, "d.npy", data)), [npy()]),
    "network": (
        lambda folder, data: read(folder, "id,pop\n1,1\n2,1\n", None, capacity=9, network=data),
        ["from,to,length,oneway\n1,3,1,\n3,2,2,yes\n", "3 2 1\n1 2 4\n2 3 5\n", "1,2,4\n2,3,5\n"],
    ),
    "directions": (
        lambda folder, data: read(folder, "id,pop\n1,1\n2,1\n", None, capacity=9, network=data),
        ["source,target,cost,reverse_cost\n1,2,1,-1\n2,1,3,3\n", "u,v,length,one_way\n1,2,1,2\n2,1,3,1\n"],
    ),
    "assignment": (solution, ["customer,site\na,S\nb,T\n", "a,S\n'b,T\n"]),
}


@pytest.mark.parametrize("name", PARSERS)
def test_a_damaged_file_gives_a_sound_instance_or_a_clear_refusal(tmp_path, name):
    parse, samples = PARSERS[name]

    def holds(data):
        with suppress(InputError):
            instance = parse(tmp_path, data)
            assert (instance.distances.dense() >= 0).all()
            assert len(set(instance.customer_ids)) == instance.n
            explain_infeasibility(instance)

    fuzz(holds, damaged(samples))


@pytest.mark.parametrize("name", PARSERS)
def test_the_samples_are_sound_before_they_are_damaged(tmp_path, name):
    parse, samples = PARSERS[name]
    for sample in samples:
        assert parse(tmp_path, sample).n

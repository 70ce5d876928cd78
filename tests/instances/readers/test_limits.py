"""Inputs past the stated limits are refused, in a process whose memory could not hold them."""

import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from cpmp_instances import limits
from reading import CUSTOMERS, write, write_sheet_xml

pytest.importorskip("resource")
xlsxwriter, pyarrow, parquet = map(pytest.importorskip, ("xlsxwriter", "pyarrow", "pyarrow.parquet"))

CAPPED = """
import json, resource, sys
import pyarrow.compute, pyarrow.parquet, pyogrio, python_calamine, shapely
from cpmp_instances.errors import InputError
from cpmp_instances.readers import read_instance

in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**28, in_use + 2**28))
for options in json.load(sys.stdin):
    try:
        print(json.dumps(repr(read_instance(**options, p=1, capacity=9))))
    except InputError as error:
        print(json.dumps(str(error)))
"""


def huge_file(path, size=limits.MOST_FILE_BYTES + 1):
    with path.open("ab") as file:
        file.truncate(size)
    return path


def swollen_workbook(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<worksheet/>")
        archive.filelist[0].file_size = 3 * 2**30
    return path


def sprawling_workbook(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    return path


def vast_workbook(path):
    return write_sheet_xml(path, '<worksheet><dimension ref="A1:XFD900000"/>' + " " * limits.MOST_SCANNED_BYTES)


def boastful_npy(path, side=10**6):
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "u1", "fortran_order": False, "shape": (side, side)})
    return path


def too_many_distances(folder, side=14_143):
    npy = boastful_npy(folder / "many.npy", side)
    return {"path": write(folder, "many.csv", "pop\n" + "1\n" * side), "distances": huge_file(npy, side**2 + 128)}


def endless_shapefile(folder):
    huge_file(folder / "endless.shx", 8 * limits.MOST_PLACES + 200)
    return write(folder, "endless.shp", b"\0\0\x27\x0a")


def swollen_parquet(path, cells):
    """Each of the cells is the same megabyte of text, which is stored once."""
    column = pyarrow.DictionaryArray.from_arrays(np.zeros(cells, np.int8), ["a" * 2**20])
    parquet.write_table(pyarrow.table({"id": column}), path, dictionary_pagesize_limit=2**22, store_schema=False)
    return path


def endless_parquet(path):
    with parquet.ParquetWriter(path, pyarrow.schema({"x": pyarrow.null()})) as writer:
        writer.write_table(pyarrow.table({"x": pyarrow.nulls(limits.MOST_PLACES + 1)}))
    return path


def oversized_inputs(folder):
    """Options for read_instance, with a word of the refusal."""
    yield {"path": write(folder, "nodes.txt", "1000000000000 5\n0 0 1 1\n")}, "limit is 20,000,000"
    yield {"path": write(folder, "short.txt", "19000000 5\n0 0 1 1\n")}, "ends after 1"
    yield {"path": write(folder, "orlib.txt", "1\n1 5\n1e12 5 9\n1 0 0 1\n")}, "limit is 20,000,000"
    yield {"path": write(folder, "edges.txt", "5 1000000000000 1\n1 2 1\n")}, "edges, and the limit"
    yield {"path": write(folder, "lonely.txt", "19000000 1 1\n1 2 1\n")}, "cannot join"
    yield {"path": huge_file(folder / "huge.csv")}, "bytes, and the limit"
    yield {"path": write(folder, "wide.csv", "a," * 10**6)}, "columns, and the limit"
    yield {"path": write(folder, "tall.csv", "x\n" * 21_000_000)}, "lines, and the limit"
    yield {"path": write(folder, "ragged.csv", "a," * 50_000 + "\n1,2" * 50_000)}, "cells, and the limit"
    yield {"path": swollen_workbook(folder / "swollen.xlsx")}, "unpacked"
    yield {"path": swollen_workbook(folder / "swollen.zip")}, "unpacked"
    yield {"path": sprawling_workbook(folder / "sprawling.xlsx")}, "last filled"
    yield {"path": vast_workbook(folder / "vast.xlsx")}, "in use up to XFD900000"
    yield {"path": endless_shapefile(folder)}, "features, and the limit"
    yield too_many_distances(folder), "distances, and the limit"
    yield {"path": write(folder, "large.csv", CUSTOMERS + "d,1e51,0,1\n")}, "limit of 1e+50"
    yield {"path": write(folder, "deep.geojson", '{"a":' + "[" * 10**6)}, "levels of brackets"
    yield {"path": write(folder, "a.csv", CUSTOMERS), "distances": boastful_npy(folder / "d.npy")}, "not a whole"
    yield {"path": folder / "a.csv", "distances": write(folder, "deep.json", "[" * 10**6)}, "levels of brackets"
    deep_graph = write(folder, "deep.graphml", "<graphml>" + "<node>" * 10**6)
    yield {"path": folder / "a.csv", "network": deep_graph}, "levels of elements"
    yield {"path": folder / "a.csv", "network": huge_file(folder / "huge.graphml")}, "bytes, and the limit"
    yield {"path": write(folder, "deep.kml", "<kml>" + "<Folder>" * 10**6)}, "levels of elements"
    yield {"path": huge_file(folder / "huge.kml")}, "bytes, and the limit"
    yield {"path": swollen_workbook(folder / "swollen.kmz")}, "unpacked"
    yield {"path": swollen_parquet(folder / "swollen.parquet", 2000)}, "unpacked"
    yield {"path": endless_parquet(folder / "endless.parquet")}, "limit is 20,000,000"
    yield {"path": write(folder, "many.tsp", "DIMENSION: 1000000000000\nEDGE_WEIGHT_SECTION\n1\n")}, "nodes, and the"
    yield {"path": write(folder, "wide.tsp", "DIMENSION: 1000000\nEDGE_WEIGHT_SECTION\n1\n")}, "distances, and the"


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is set the Linux way")
def test_oversized_inputs_are_refused_under_a_memory_cap(tmp_path):
    options, words = zip(*oversized_inputs(tmp_path), strict=True)
    output = subprocess.check_output(
        [sys.executable, "-c", CAPPED], input=json.dumps(options, default=os.fspath), text=True
    )
    for word, line in zip(words, output.splitlines(), strict=True):
        assert word in json.loads(line)

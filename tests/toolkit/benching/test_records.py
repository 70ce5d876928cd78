"""The kept solutions that beat published values, checked by `benchmarks/records.py`."""

import csv
import runpy
from pathlib import Path

import numpy as np
import pytest

from cpmp_toolkit.benching.references import KNOWN_VALUES
from problems import data_file

SCRIPT = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "records.py"))


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def test_each_record_has_its_file_and_the_published_value_that_bench_knows():
    records, known = rows_of(SCRIPT["RECORDS"] / "records.csv"), rows_of(KNOWN_VALUES)
    assert {path.name for path in SCRIPT["RECORDS"].glob("*.xz")} == {f"{name}.txt.xz" for name in records}
    assert all(row["published"] == known[name]["value"] for name, row in records.items())


def test_every_record_holds():
    assert SCRIPT["main"](data_file("")) == 0


@pytest.mark.parametrize(
    ("sites", "published", "complaint"),
    [
        ([1, 1, 3, 3], "2", "not below"),
        ([1, 1, 1, 4], "9", "over its capacity"),
        ([3, 1, 1, 3], "9", "its own point"),
        ([1, 2, 3, 3], "9", "3 sites"),
        ([1, 1, 3], "9", "not every point"),
    ],
)
def test_a_solution_that_breaks_a_rule_is_no_record(tmp_path, sites, published, complaint):
    (tmp_path / "line.txt").write_text("4 2\n0 0 2 1\n1 0 2 1\n2 0 2 1\n3 0 2 1\n")
    row = {"file": "line.txt", "distances": "", "p": "2", "published": published}
    with pytest.raises(SCRIPT["BrokenRecord"], match=complaint):
        SCRIPT["objective_of"](row, tmp_path, np.array(sites))

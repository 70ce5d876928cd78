"""What the CSV file, the workbook and the PDF say of names, shares, baselines and outages."""

import csv
import json
import shutil
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from cpmp_instances.errors import InputError
from cpmp_toolkit import load_result, outage, read_instance
from cpmp_toolkit.outputs.formats import FORMATS, check_outputs, write_outputs
from cpmp_toolkit.outputs.report_options import ReportOptions
from plans import CUSTOMERS, SITES, result_of, small_result
from reports import HOSTILE, baseline_of, divided


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def csv_rows(path):
    return list(csv.reader(Path(path).read_text("utf-8-sig").splitlines()))


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def pdf_lines(path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on the PATH")
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_csv_plan_has_a_row_for_each_share_and_reads_back():
    result = divided(site_names=("=West", "East", "c", "d"))
    result.save("a.csv", baseline=baseline_of(small_result()))
    header, *rows = csv_rows("a.csv")
    assert ",".join(header) == "customer,site,distance,demand,share,site_name,site_before,distance_before,outcome"
    assert rows[0] == [CUSTOMERS[0], "", "", "10", "1", "", SITES[0], "3", "worse"]
    assert sorted(row[1:6] for row in rows if row[0] == "七尾町") == [
        [SITES[1], "12", "30", "0.75", "East"],
        [SITES[0], "8", "10", "0.25", "'=West"],
    ]
    again = load_result("a.csv", result.instance)
    assert again.objective == result.objective and again.assignment.tolist() == [-1, 0, 1, 1, 1, 2]


def test_the_workbook_carries_names_the_inputs_columns_and_the_closed_sites():
    Path("c.csv").write_text("id,x,y,label,=note,Site\n1,0,0,Mill,=1+1,7\n2,5,0,Quay,<r>x</r>,8\n")
    Path("s.csv").write_text("id,x,y,floors_up\nA,0,0,2\nB,9,0,\nC,4,0,3\n")
    instance = read_instance("c.csv", sites="s.csv", p=2, capacity="none", require=["A"], column="name=label")
    result_of(instance, [0, 2], [0, 2]).save("a.xlsx", title="=2+2")
    book = sheets("a.xlsx")
    assert book["Summary"][0][:2] == ["Title", "=2+2"]
    assert [row[:1] + row[7:] for row in book["Sites"]] == [
        ["site", "required", "floors_up"],
        ["A", True, 2],
        ["C", False, 3],
    ]
    assert book["Closed sites"] == [["site", "capacity", "required", "floors_up"], ["B", "", False, ""]]
    assert book["Assignments"] == [
        ["customer", "site", "distance", "demand", "customer name", "=note", "input_Site"],
        ["1", "A", 0, 1, "Mill", "=1+1", 7],
        ["2", "C", 1, 1, "Quay", "<r>x</r>", 8],
    ]
    with zipfile.ZipFile("a.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_the_workbook_lists_the_unserved_the_split_and_what_changes():
    divided().save("a.xlsx", baseline=baseline_of(small_result()), within=5)
    book = sheets("a.xlsx")
    assert [row[:4] for row in book["Unserved"][1:]] == [[CUSTOMERS[0], "", "", 10]]
    assert sorted(row[3] for row in book["Split"][1:]) == [10, 30]
    assert book["Reach"][1] == pytest.approx([5, 160, 160 / 210, 30 / 210])
    assert ["People unserved", "0", "10", "+10"] in book["Comparison"]
    assert [row[2] for row in book["Site changes"][1:]] == ["opened", "opened", "kept", "closed"]
    assert len(book["Moves"]) == 1 + 5


def test_a_plan_that_breaks_rules_is_written_with_its_overloads_but_never_as_a_result_file():
    batch = write_outputs(
        baseline_of(small_result(geographic=True)), [f"a{suffix}" for suffix in FORMATS if suffix != ".svg"]
    )
    assert batch.failures == ["a.json: a result file holds only a plan that keeps every rule. Write .csv."]
    assert [row[-1] for row in sheets("a.xlsx")["Sites"]] == ["overload", 110, 55]
    assert any(line.startswith("[red] 5 150 40 375.0% 110") for line in pdf_lines("a.pdf"))


@pytest.mark.filterwarnings("error")
def test_a_plan_that_serves_nobody_is_written_in_every_format():
    result = divided(geographic=True)
    nobody = replace(result, assignment=np.full(6, -1), shares=small_result().shares, objective=300.0)
    assert write_outputs(nobody, [f"a{suffix}" for suffix in FORMATS if suffix != ".svg"]).failures == []
    assert "None of the 210 people is served." in pdf_lines("a.pdf")


def test_the_pdf_is_the_whole_report_even_without_coordinates():
    result = divided(customer_points=None, site_points=None)
    result.save("a.pdf", title=HOSTILE, baseline=baseline_of(small_result()), within=5)
    lines = pdf_lines("a.pdf")
    assert lines[0] == HOSTILE
    assert "People above capacity 165 0 -165" in lines and "七尾町 [red] 10 25 8" in lines
    headings = ["Before and after", "Who is worse off", "Who is unserved", "Open sites", "How the plan was found"]
    assert [line for line in lines if line in headings] == headings


def test_an_outage_is_written_as_its_ranking_and_with_its_moves():
    result = small_result(geographic=True)
    losses = outage(
        result.instance, result, output=[f"a.{suffix}" for suffix in ("csv", "json", "xlsx", "geojson", "pdf")]
    )
    assert [row[0] for row in csv_rows("a.csv")[1:]] == losses.sites["site"].tolist()
    assert csv_rows("a.csv")[1][2:4] == ["60", "60"]
    stored = json.loads(Path("a.json").read_bytes())
    assert stored["outage"][0]["left_out"] == 60 and len(stored["moves"]) == 6
    assert len(sheets("a.xlsx")["Displaced"]) == 1 + 6
    features = [feature["properties"] for feature in json.loads(Path("a.geojson").read_bytes())["features"]]
    assert [each["customer"] for each in features if each["layer"] == "left_out"] == [CUSTOMERS[5]]
    assert [each["outage_rank"] for each in features if each["layer"] == "sites"] == [3, 2, 1]
    assert any(line.startswith("山王小学校 60 60") for line in pdf_lines("a.pdf"))


@pytest.mark.parametrize(
    ("options", "output", "words"),
    [
        ({"baseline": "today.csv"}, "today.csv", "also an input"),
        ({"baseline": "gone.csv"}, "a.html", "gone.csv"),
        ({"within": "-2"}, "a.html", "--within"),
        ({"background": "today.csv"}, "a.xlsx", "behind a map"),
        ({"background": "today.csv"}, "a.html", "no geometry"),
        ({"colour_by": "size"}, "a.png", "site, distance, use"),
        ({"tiles": "https://tiles.test/"}, "a.html", "no address of tiles"),
        ({"tiles": "https://a.test; script-src */{z}/{x}/{y}"}, "a.html", "no address of tiles"),
        ({"tiles": "file:///{z}/{x}/{y}"}, "a.html", "no address of tiles"),
    ],
)
def test_a_bad_option_is_refused_beforehand(options, output, words):
    result = small_result(geographic=True)
    result.save("today.csv")
    with pytest.raises(InputError, match=words):
        check_outputs([output], [], result.instance, ReportOptions(**options))

import csv
import errno
import json
import sys
import zipfile

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from pyogrio import list_layers, raw
from python_calamine import CalamineWorkbook

from cpmp_instances.errors import InputError
from cpmp_toolkit import load_result, read_instance
from cpmp_toolkit.cli import cli
from cpmp_toolkit.outputs import atomic
from cpmp_toolkit.outputs.formats import FORMATS, check_outputs, write_output, write_outputs
from cpmp_toolkit.outputs.report_options import ReportOptions
from cpmp_toolkit.outputs.tables import workbook
from plans import CUSTOMERS, SITES, result_of, scattered_result, small_result


def written(result, path):
    write_output(result, path)
    return path


def read_layer(path, **options):
    meta, _, shapes, columns = raw.read(path, **options)
    return meta["crs"], shapely.from_wkb(shapes), dict(zip(meta["fields"], columns, strict=True))


def test_the_csv_opens_in_excel_and_holds_no_formula(tmp_path):
    data = written(small_result(), tmp_path / "a.csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbfcustomer,site,distance,demand\r\n")
    rows = list(csv.reader(data.decode("utf-8-sig").splitlines()))
    assert rows[2] == ["'=1+1", "[red]", "4", "20"]
    assert rows[4] == ["七尾町", "$x^2$", "12", "40"]


@pytest.mark.parametrize(
    "ids", [CUSTOMERS, ("=1", "'=1", "''=1", "'t Zand", "-5", "＝1"), ('a,"b"', "a;b", "x\ny", "+1", "@a", "1")]
)
def test_the_csv_is_read_back_whatever_the_ids(tmp_path, ids):
    result = small_result(customer_ids=ids, site_ids=ids[:4])
    path = written(result, tmp_path / "a.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert not any(cell.startswith(tuple("=+-@＝")) for row in csv.reader(file) for cell in row)
    assert load_result(path, result.instance).assignment.tolist() == result.assignment.tolist()


def test_the_workbook_has_its_sheets_and_text_stays_text(tmp_path):
    path = written(small_result(), tmp_path / "a.xlsx")
    book = CalamineWorkbook.from_path(path)
    assert book.sheet_names == ["Summary", "Sites", "Assignments", "Closed sites", "Reach"]
    summary, sites, assignments = (book.get_sheet_by_index(k).to_python() for k in range(3))
    assert ["Objective", 29, "km"] in summary
    assert sites[0][6] == "longest distance (km)"
    assert sites[1] == ["[red]", 2, 30, 40, 0.75, 3.5, 4, False]
    assert sites[3] == ["山王小学校", 1, 60, "", "", 0, 0, False]
    assert tuple(row[0] for row in assignments[1:]) == CUSTOMERS
    with zipfile.ZipFile(path) as archive:
        assert b"<f>" not in archive.read("xl/worksheets/sheet3.xml")


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
def test_gis_files_hold_sites_customers_and_lines(tmp_path, suffix):
    path = written(small_result(geographic=True), tmp_path / f"a{suffix}")

    def layer(name):
        return read_layer(path, **({"layer": name} if suffix == ".gpkg" else {"where": f"layer = '{name}'"}))

    crs, points, sites = layer("sites")
    assert crs == "EPSG:4326"
    assert shapely.get_coordinates(points).tolist() == [[0, 0], [20, 0], [20, 20]]
    assert tuple(sites["site"]) == SITES[:3]
    np.testing.assert_array_equal(sites["use"], [0.75, 1, np.nan])
    assert tuple(layer("customers")[2]["customer"]) == CUSTOMERS
    _, lines, figures = layer("assignments")
    assert (
        shapely.length(lines).tolist() == figures["distance"].tolist() == [3, 4, 5, 12, 5, 0][: 5 + (suffix == ".gpkg")]
    )


def test_projected_points_become_degrees_in_geojson_and_stay_as_they_are_in_a_geopackage(tmp_path):
    result = small_result(crs="EPSG:6675")  # its origin is at 36° N, 137° 10' E
    site = read_layer(written(result, tmp_path / "a.geojson"), where="layer = 'sites'")[1][0]
    assert (site.x, site.y) == pytest.approx((137 + 1 / 6, 36))
    assert read_layer(written(result, tmp_path / "a.gpkg"), layer="sites")[0] == "EPSG:6675"
    assert list_layers(tmp_path / "a.gpkg")[:, 0].tolist() == ["sites", "customers", "assignments", "closed_sites"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_takes_one_customer(tmp_path, suffix):
    result = scattered_result(1, 1)
    object.__setattr__(result.instance.labels, "geographic", suffix == ".geojson")
    assert written(result, tmp_path / f"A{suffix.upper()}").stat().st_size > 0
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.txt", "no output format"),
        ("a", "there is none"),
        ("missing/a.csv", "no folder"),
        ("folder.csv", "is a folder"),
        ("input.csv", "also an input"),
        ("link.csv", "also an input"),
        ("a.geojson", "where on Earth"),
        ("n" * 300 + ".csv", "cannot be written"),
    ],
)
def test_a_bad_output_is_refused_beforehand(tmp_path, name, words):
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "input.csv").touch()
    (tmp_path / "link.csv").hardlink_to(tmp_path / "input.csv")
    with pytest.raises(InputError, match=words):
        check_outputs([tmp_path / name], [tmp_path / "input.csv"], small_result().instance)


def test_a_map_is_refused_without_coordinates_and_tiles_without_a_place_on_earth(tmp_path):
    with pytest.raises(InputError, match="needs coordinates"):
        check_outputs([tmp_path / "a.png"], [], small_result(site_points=None).instance)
    with pytest.raises(InputError, match="needs latitude"):
        check_outputs([tmp_path / "a.html"], [], small_result().instance, ReportOptions(basemap=True))


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [("a.xlsx", "xlsxwriter", "tables"), ("a.gpkg", "pyogrio", "geo"), ("a.pdf", "matplotlib", "plot")],
)
def test_a_missing_extra_is_refused_with_the_install_command(tmp_path, monkeypatch, name, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"pip install.*\[{extra}\]"):
        check_outputs([tmp_path / name], [])


def test_a_failed_output_keeps_the_old_file_and_costs_no_other(tmp_path, monkeypatch):
    def fill_the_disk(result, path):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(workbook, "write", fill_the_disk)
    old, saved = tmp_path / "a.xlsx", tmp_path / "a.json"
    old.write_text("old")
    failures = write_outputs(small_result(), [old, saved]).failures
    assert failures == [f"{old} was not written: No space left on device."]
    assert old.read_text() == "old"
    assert json.loads(saved.read_bytes())["objective"] == 29
    assert set(tmp_path.iterdir()) == {old, saved}


def test_a_replaced_file_keeps_its_link_and_its_mode(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(mode=0o600)
    link.symlink_to(real)
    atomic.write_text(link, "new")
    assert link.is_symlink() and real.read_text() == "new"
    assert real.stat().st_mode & 0o777 == 0o600


def test_report_turns_a_saved_solution_into_files_and_never_overwrites_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.dat").write_text("3 1\n0 0 9 1\n3 4 9 1\n0 2 9 1\n")
    written(result_of(read_instance("in.dat"), [0], [0, 0, 0], lower_bound=6.0), tmp_path / "a.json")
    done = CliRunner().invoke(cli, ["report", "in.dat", "a.json", "-o", "a.csv", "-o", "a.html"])
    assert done.exit_code == 0, done.output
    assert "at most 16.7% above the optimum" in done.stdout
    assert "2,1,5,1" in (tmp_path / "a.csv").read_text("utf-8")
    refused = CliRunner().invoke(cli, ["report", "in.dat", "a.json", "-o", "a.json"])
    assert refused.exit_code == 2 and "also an input" in refused.stderr

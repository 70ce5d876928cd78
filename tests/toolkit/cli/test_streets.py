"""The commands on a street map: a river with one bridge, and then with a second."""

import json

import pytest
from click.testing import CliRunner

from cpmp_toolkit.cli import cli
from street_maps import osm_text, places

pytest.importorskip("osmium")

RIVER = [([(0, 0), (1000, 0), (1000, 200), (0, 200)], {})]
OPTIONS = "--sites sites.csv -p 1 --capacity none"


def cpmp(command):
    run = CliRunner().invoke(cli, command.split())
    assert run.exit_code == 0, run.output
    return run.output


def test_a_plan_is_measured_anew_on_other_streets_and_loses_its_bound(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "one.osm").write_text(osm_text(RIVER))
    (tmp_path / "two.osm").write_text(osm_text([*RIVER, ([(0, 0), (0, 200)], {})]))
    (tmp_path / "homes.csv").write_text(places("c", [(100, -30)]))
    (tmp_path / "sites.csv").write_text(places("s", [(100, 220), (900, -10)]))
    cpmp(f"solve homes.csv {OPTIONS} --streets one.osm --method mip --exclude s1 -o plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["objective"] == pytest.approx(2050, abs=0.05)
    assert "Status            optimal" in cpmp("report plan.json -o plan.csv")
    other = f"homes.csv plan.json {OPTIONS} --exclude s1 --streets two.osm"
    summary = cpmp(f"report {other} -o plan.csv")
    assert "no proof" in summary
    assert "Lower bound" not in summary
    assert float(cpmp(f"verify {other}").split()[-1].rstrip(".")) == pytest.approx(450, abs=0.05)

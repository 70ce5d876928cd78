"""A run without a solution costs nobody an earlier plan."""

import json
import shutil

import pytest

from cpmp_instances.errors import InputWarning
from cpmp_toolkit import Instance, solve


def line(capacity):
    return Instance.from_points([[0, 0], [1, 0], [5, 0]], p=1, capacities=capacity)


def test_each_earlier_plan_is_kept_under_a_name_that_the_warning_gives(tmp_path):
    plan, table = tmp_path / "plan.json", tmp_path / "plan.csv"
    for capacity, name in ((3, "plan.earlier.json"), (4, "plan.earlier-2.json")):
        solve(line(capacity), "mip", output=[plan, table])
        before = plan.read_bytes(), table.read_bytes()
        with pytest.warns(InputWarning, match=rf"kept as \S*{name}\. Not written: \S*plan.csv\. From an earlier run"):
            solve(line(2), "mip", output=[plan, table])
        assert ((tmp_path / name).read_bytes(), table.read_bytes()) == before
        assert json.loads(plan.read_text())["status"] == "infeasible"
    solve(line(2), "mip", output=plan)
    assert len(list(tmp_path.glob("*.json"))) == 3


def test_a_plan_that_cannot_be_set_aside_stays_where_it_is(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    plan = tmp_path / "plan.json"
    solve(line(3), "mip", output=plan)
    monkeypatch.setattr(shutil, "copy2", full_disk)
    with pytest.warns(InputWarning, match="No space left.*keeps the earlier plan"):
        assert solve(line(2), "mip", output=plan).status == "infeasible"
    assert json.loads(plan.read_text())["objective"] == 5

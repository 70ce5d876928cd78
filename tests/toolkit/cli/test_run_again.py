"""The study file, and the record of its inputs that a result file keeps."""

import json
import shutil
from pathlib import Path

import click
import numpy as np
import pytest

from cpmp_instances.errors import InputError
from cpmp_instances.options import OPTIONS
from cpmp_instances.solution import Solution
from cpmp_toolkit import Instance, load_result, read_instance, read_study, solve
from cpmp_toolkit.api.study_file import REPORT_KEYS, SEARCH_KEYS
from cpmp_toolkit.cli import cli
from stand_in import replace_method
from town import INPUTS, build_town, cpmp

STUDY = 'instance = "districts.csv"\nsites = "shelters.csv"\np = 2\n'


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    (tmp_path / "town").mkdir()
    monkeypatch.chdir(tmp_path / "town")
    replace_method(monkeypatch, lambda run: run.offer(Solution(np.arange(run.instance.p), np.array([0, 0, 1, 1]))))
    return build_town()


def test_a_saved_study_repeats_the_run_from_another_folder(monkeypatch):
    Path("studies").mkdir()
    title = 'A "plan" \\ 七尾\n\x7f'
    options = ("-p", 2, "--title", title, "--within", "2km", "--baseline", "today.csv", "--column", "demand=population")
    first = cpmp("solve", *INPUTS, *options, "--time-limit", "inf", "-o", "out.csv", "--save-study", "studies/a.toml")
    Path("out.csv").unlink()
    monkeypatch.chdir("..")
    Path("town").rename("moved")
    again = cpmp("solve", "moved/studies/a.toml")
    kept = [[line for line in ran.stdout.splitlines() if not line.startswith("Search")] for ran in (first, again)]
    assert (again.exit_code, kept[1]) == (0, kept[0]) and Path("moved/out.csv").exists()
    study = read_study("moved/studies/a.toml")
    assert (study.options["title"], study.solve().objective, study.instance(p=3).p) == (title, 130, 3)


def test_flags_override_a_study_and_only_solve_writes_its_outputs():
    Path("a.toml").write_text(
        STUDY + 'output = "out.json"\ntime-limit = 1\n[column]\nweight = "population"\ndemand = "population"\n'
    )
    assert cpmp("report", "a.toml", "better.csv").exit_code == cpmp("verify", "a.toml", "better.csv").exit_code == 0
    assert not Path("out.json").exists()
    assert cpmp("solve", "a.toml", "-p", 3, "--column", "id=id").exit_code == 0
    stored = json.loads(Path("out.json").read_text())
    assert (len(stored["open_sites"]), stored["objective"], stored["options"]["time_limit"]) == (3, 130, 1)
    assert "also an input" in cpmp("solve", "a.toml", "--save-study", "a.toml").stderr


def test_a_sweep_takes_the_background_of_a_study_only_for_the_maps_of_its_plans():
    Path("a.toml").write_text(STUDY + 'background = "gone.geojson"\n')
    ran = cpmp("sweep", "a.toml", "-p", 2, "-o", "curves.html")
    assert ran.exit_code == 0 and Path("curves.html").exists(), ran.stderr
    ran = cpmp("sweep", "a.toml", "-p", 2, "-o", "plan-{p}.html")
    assert ran.exit_code == 2 and "gone.geojson" in ran.stderr, ran.stderr


def test_a_sweep_refuses_a_background_that_it_would_not_draw_and_names_the_output_that_would():
    Path("a.toml").write_text(STUDY)
    ran = cpmp("sweep", "a.toml", "-p", 2, "-o", "curves.html", "--background", "districts.csv")
    assert ran.exit_code == 2 and '-o "plan-{p}.html"' in ran.stderr, ran.stderr
    assert not Path("curves.html").exists()


def test_every_option_of_solve_is_a_key_but_the_cluster():
    flags = {param.name for param in cli.get_command(click.Context(cli), "solve").params}
    assert flags - {*OPTIONS, *SEARCH_KEYS, *REPORT_KEYS, "instance", "output"} == {
        "scheduler",
        "as_json",
        "save_study",
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STUDY + "max_distanse = 3", "'max_distanse' is no key of a study file. The nearest is max_distance."),
        (STUDY + 'weighted = "no"', "weighted is 'no'. Give true or false."),
        (STUDY + "require = [1]", "Give text in quotes"),
        (STUDY + "seed = 1.5", "Give a whole number"),
        (STUDY + "capacity = 2024-01-01", "Give one number"),
        (STUDY + 'method = "__import__"', "__import__"),
        (STUDY + 'scheduler = "nowhere"', "cannot name a cluster"),
        (STUDY + '[column]\nid = "id"\ntitle = "x"', "title stands below [column]"),
        (STUDY + 'baseline = "C:\\data"', "line 4"),
        ("p = 2", "names no customers"),
    ],
)
def test_a_bad_study_is_refused_with_the_cure(text, words):
    Path("a.toml").write_text(text)
    ran = cpmp("solve", "a.toml")
    assert (ran.exit_code, words in ran.stderr) == (2, True), ran.stderr


def test_a_study_from_python_takes_arrays_and_keeps_the_columns_of_other_roles():
    columns = {"demand": "population", "weight": "population"}
    solve(
        read_instance("districts.csv", sites="shelters.csv", p=2, column=columns),
        within=np.array([1.5, 2]),
        save_study="a.toml",
    )
    study = read_study("a.toml")
    assert study.options["within"] == (1.5, 2)
    for column in ({"id": "id"}, "id=id", ["id=id"]):
        assert study.instance(column=column).weights.tolist() == [10, 20, 30, 40]


def test_no_output_from_python_replaces_an_input(town):
    with pytest.raises(InputError, match="also an input"):
        solve(town, output="shelters.csv")


def test_a_study_cannot_be_saved_of_arrays():
    with pytest.raises(InputError, match="not read from files"):
        solve(Instance.from_matrix([[1]], p=1), save_study="a.toml")


def test_a_result_file_is_enough_wherever_its_folder_goes(monkeypatch):
    Path("out").mkdir()
    assert cpmp("report", "plan.json", "-o", "out/plan.json").exit_code == 0
    monkeypatch.chdir("..")
    Path("town").rename("moved")
    for command in ("report", "verify"):
        ran = cpmp(command, "moved/out/plan.json")
        assert (ran.exit_code, ran.stderr, "130" in ran.stdout) == (0, "", True)
    shutil.copy("moved/out/plan.json", "moved/copy.json")
    assert load_result("moved/copy.json").objective == 130


def test_a_changed_input_or_option_is_named():
    ran = cpmp("report", *INPUTS[:3], "-p", 2, "--max-distance", 9, "--unit", "km", "plan.json")
    assert "--weighted has been left out; --max-distance 9 has been added" in ran.stderr
    assert "-p 2 has become -p 3" in cpmp("report", "plan.json", "-p", 3).stderr
    Path("districts.csv").write_text(Path("districts.csv").read_text().replace("40", "50"))
    ran = cpmp("report", "plan.json")
    assert "districts.csv has changed" in ran.stderr and "East has 80 people and room for 75" in ran.stdout


def test_a_missing_input_or_record_is_named_with_the_cure():
    Path("shelters.csv").rename("renamed.csv")
    ran = cpmp("report", "plan.json")
    assert (ran.exit_code, "shelters.csv, which is gone" in ran.stderr, "--sites FILE" in ran.stderr) == (2, True, True)
    ran = cpmp("report", "plan.json", "--sites", "renamed.csv")
    assert (ran.exit_code, ran.stderr) == (0, "")
    assert "does not record its inputs" in cpmp("report", "better.csv").stderr


@pytest.mark.parametrize("value", [None, 1, -1e300, "x\0", [], [[]], {}, {"a": None}, True])
def test_a_damaged_record_is_never_a_fault(value):
    good = Path("plan.json").read_text()
    places = [("files",), ("options",), ("files", "sites"), ("files", "sites", "path")]
    for place in places + [("options", name) for name in (*OPTIONS, "unknown")]:
        stored = json.loads(good)
        part = stored["inputs"]
        for key in place[:-1]:
            part = part[key]
        part[place[-1]] = value
        Path("plan.json").write_text(json.dumps(stored))
        ran = cpmp("report", "plan.json")
        assert ran.exit_code in (0, 2), (place, ran.stderr)

import json
import math
import tempfile

import highspy
import numba
import pytest
from click.testing import CliRunner

from cpmp_toolkit import export, read_instance, verify
from cpmp_toolkit.cli import cli, terminal
from problems import brute_force, data_file, random_instance
from stand_in import BEST, POOR, line_file, replace_method


@pytest.fixture
def line(tmp_path):
    return line_file(tmp_path)


def cpmp(*args):
    return CliRunner().invoke(cli, list(map(str, args)), catch_exceptions=False)


def table(folder, *sites):
    path = folder / "table.csv"
    path.write_text("customer,site\n" + "".join(f"{i},{site}\n" for i, site in enumerate(sites, 1)))
    return path


def test_the_result_goes_to_standard_output_and_a_pipe_gets_no_progress(line):
    ran = cpmp("solve", line, "--method", "mip", "--cold", "--json")
    assert (ran.exit_code, json.loads(ran.stdout)["objective"], ran.stderr) == (0, 3, "")


def test_a_terminal_gets_a_progress_line(line, monkeypatch):
    monkeypatch.setattr(terminal, "on_terminal", lambda: True)
    replace_method(monkeypatch, lambda run: run.offer(POOR) and run.raise_bound(2.1))
    assert "objective 21   lower bound 2.1   gap 90.000%" in cpmp("solve", line).stderr


def test_a_compile_is_announced_once(line, monkeypatch):
    replace_method(monkeypatch, lambda run: run.offer(BEST), lambda *_: numba.njit(lambda: 1)())
    assert cpmp("solve", line).stderr.count("Compiling") == 1


def test_each_ending_has_its_exit_code(line, monkeypatch):
    replace_method(monkeypatch, lambda run: None)
    assert cpmp("solve", line, "--time-limit", "nan").exit_code == 2
    assert cpmp("solve", line, "--no-such-option").exit_code == 2
    assert cpmp("solve", line.with_name("missing.txt")).exit_code == 2
    assert cpmp("solve", line, "-o", line).exit_code == 2
    assert cpmp("solve", line, "-p", 1).exit_code == 3
    assert cpmp("solve", line).exit_code == 4


def test_a_warning_is_one_line_on_standard_error(line, tmp_path):
    ran = cpmp("solve", line, "--method", "mip", "--start", table(tmp_path, 1, 1, 1, 3), "--json")
    assert "Warning: The start is not feasible (site 1 carries 3 against a capacity of 2)." in ran.stderr
    assert json.loads(ran.stdout)["objective"] == 3


def test_a_failing_method_still_gives_its_solution(line, monkeypatch):
    replace_method(monkeypatch, lambda run: run.offer(POOR) and 1 / 0)
    ran = cpmp("solve", line, "--json")
    assert (ran.exit_code, json.loads(ran.stdout)["objective"]) == (0, 21)
    assert "ZeroDivisionError" in ran.stderr


def test_any_other_fault_is_one_line(line, monkeypatch):
    monkeypatch.setattr("cpmp_toolkit.cli.solve.load_instance", lambda params: 1 / 0)
    ran = cpmp("solve", line)
    assert (ran.exit_code, ran.stderr.count("\n")) == (70, 1)


def test_a_solution_that_cannot_be_saved_anywhere_is_printed(line, tmp_path, monkeypatch):
    folder = tmp_path / "gone"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    replace_method(monkeypatch, lambda run: run.offer(BEST) and folder.rmdir())
    ran = cpmp("solve", line, "-o", folder / "result.csv")
    assert (ran.exit_code, json.loads(ran.stdout)["objective"], ran.stderr.count("\n")) == (2, 3, 1)


def test_verify_lists_every_broken_rule_with_its_ids_and_amounts(line, tmp_path):
    saved = {"format": 1, "open_sites": ["1"], "assignment": {"1": "2", "2": "2", "3": "2"}}
    (tmp_path / "bad.json").write_text(json.dumps(saved))
    ran = cpmp("verify", line, tmp_path / "bad.json", "--optimal")
    assert ran.exit_code == 1
    for words in (
        "(2): customer 4",
        "(3): customer 3 goes to site 2",
        "(4): 1 sites",
        "(6): site 2 carries 3",
        "is 10.",
    ):
        assert words in ran.stdout


def test_verify_accepts_a_published_optimum():
    ran = cpmp("verify", data_file("sjc/SJC1.dat"), data_file("solutions/SJC1.csv"))
    assert (ran.exit_code, ran.stdout) == (0, "Feasible. The objective is 17,288.9931083.\n")


def test_verify_proves_an_optimum_or_gives_the_better_solution(line, tmp_path):
    ran = cpmp("verify", line, table(tmp_path, 1, 1, 3, 3), "--optimal")
    assert (ran.exit_code, "Optimal" in ran.stdout) == (0, True)
    poor = table(tmp_path, 1, 2, 1, 2)
    assert cpmp("verify", line, poor).exit_code == 0
    assert cpmp("verify", line, poor, "--time-limit", 1).exit_code == 2
    ran = cpmp("verify", line, poor, "--optimal", "-o", tmp_path / "better.json")
    assert (ran.exit_code, "Not optimal: the optimum has the objective 3" in ran.stdout) == (1, True)
    assert verify(read_instance(line), tmp_path / "better.json").objective == 3


def test_verify_gives_the_gap_that_remains(line, tmp_path, monkeypatch):
    replace_method(monkeypatch, lambda run: run.raise_bound(2.7), name="exact")
    ran = cpmp("verify", line, table(tmp_path, 1, 1, 3, 3), "--optimal")
    assert (ran.exit_code, "Not proven optimal" in ran.stdout, "gap of 10.0000%" in ran.stdout) == (1, True, True)


def optimum_of_file(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    return math.inf if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible else highs.getObjectiveValue()


@pytest.mark.parametrize("name", ["model.lp", "model.MPS"])
def test_an_exported_model_has_the_optimum_of_the_problem(line, tmp_path, name):
    path, plain = tmp_path / name, tmp_path / name.lower()
    for seed in range(60):
        export(random_instance(seed), plain)
        assert optimum_of_file(plain) == pytest.approx(brute_force(random_instance(seed))), seed
    assert cpmp("export", line, "-o", path).exit_code == 0
    assert "eq6_1" in path.read_text()
    assert cpmp("export", line, "-o", path, "--capacity", "none").exit_code == 0
    assert "eq6" not in path.read_text()


def test_export_refuses_an_unknown_extension(line, tmp_path):
    ran = cpmp("export", line, "-o", tmp_path / "model.txt")
    assert (ran.exit_code, ".lp or .mps" in ran.stderr) == (2, True)

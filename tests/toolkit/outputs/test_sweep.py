import csv
import json
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from cpmp_instances.check import check
from cpmp_instances.errors import InputError
from cpmp_instances.solution import Solution
from cpmp_toolkit import sweep
from cpmp_toolkit.api import sweep as sweeping
from cpmp_toolkit.api.greedy_add import greedy_add
from cpmp_toolkit.cli import cli
from cpmp_toolkit.runtime.executor_choice import open_executor
from cpmp_toolkit.runtime.executors import SchedulerLost
from plans import scattered_result, small_result
from problems import brute_force, planar_instance

QUICK = {"method": "ga", "iterations": 1, "threads": 1}


@pytest.fixture
def starts(monkeypatch):
    """The start that each p was given."""
    given, solve = {}, sweeping.solve

    def watched(instance, start, **options):
        given[instance.p] = start
        return solve(instance, start=start, **options)

    monkeypatch.setattr(sweeping, "solve", watched)
    return given


@pytest.fixture
def two_workers(monkeypatch):
    @contextmanager
    def threads(_threads, _scheduler):
        with open_executor(2) as executor:
            yield executor

    monkeypatch.setattr(sweeping, "open_executor", threads)


def run(tmp_path, *arguments):
    (tmp_path / "in.dat").write_text("4 2\n0 0 2 1\n3 0 2 1\n10 0 2 1\n14 0 2 1\n")
    return CliRunner().invoke(cli, ["sweep", str(tmp_path / "in.dat"), "--method", "mip", *map(str, arguments)])


def test_each_p_gets_its_optimum_or_is_shown_infeasible():
    instance = planar_instance(1, 6, 2, fill=0.7)
    results = sweep(instance, range(1, 5), "mip").results
    assert [result.status for result in results.values()] == ["infeasible", "optimal", "optimal", "optimal"]
    for p in (2, 3, 4):
        assert results[p].objective == pytest.approx(brute_force(instance.with_p(p)))


@pytest.mark.filterwarnings("error")
def test_each_p_starts_from_the_one_before_without_a_warning(starts):
    results = sweep(planar_instance(0, 40, 4), [7, 4, 5], **QUICK).results
    assert list(results) == [4, 5, 7] and starts[4] is None
    assert set(results[4].open_sites) < set(starts[5].open_sites)
    assert set(results[5].open_sites) < set(starts[7].open_sites)
    assert results[4].objective > results[5].objective > results[7].objective


@pytest.mark.parametrize("self_assign", [False, True])
def test_a_solution_with_sites_added_greedily_is_feasible_and_better(self_assign):
    result = scattered_result(300, 10)
    capacities = np.where(np.arange(300) < 10, 300, 3)
    own = np.arange(300) if self_assign else np.full(300, -1)
    instance = replace(result.instance, p=40, capacities=capacities, own_customers=own)
    start = greedy_add(instance, Solution(result.open_sites, result.assignment), np.random.default_rng(0))
    verdict = check(instance, start.assignment, start.open_sites)
    assert verdict.feasible and verdict.objective < result.objective


def test_on_a_cluster_each_worker_climbs_its_own_stretch(starts, two_workers):
    results = sweep(planar_instance(0, 40, 4), range(4, 9), scheduler="any", **QUICK).results
    assert [result.status for result in results.values()] == ["feasible"] * 5
    assert {p for p, start in starts.items() if start is None} == {4, 7}


def test_a_sweep_keeps_the_distances_of_an_iterator_and_refuses_a_bad_one_before_it_solves(starts):
    instance = planar_instance(0, 40, 4)
    with pytest.raises(InputError, match="--within"):
        sweep(instance, [4], within=-1, **QUICK)
    assert starts == {}
    assert sweep(instance, [4], within=iter([5, 9]), **QUICK).report.within == (5, 9)


def test_a_wrong_answer_from_a_worker_is_dropped(two_workers, monkeypatch):
    result = small_result()
    monkeypatch.setattr(sweeping, "solve", lambda *_, **__: replace(result, assignment=np.zeros(6, int)))
    assert sweep(result.instance, [3], scheduler="any", **QUICK).results[3].status == "unknown"


@pytest.mark.filterwarnings("ignore:Gone")
@pytest.mark.parametrize(
    ("error", "stopped_by"),
    [(KeyboardInterrupt, "interrupt"), (InputError, "failure"), (SchedulerLost, "scheduler lost")],
)
def test_a_sweep_that_is_cut_short_keeps_what_it_found(tmp_path, error, stopped_by):
    def stop(result):
        raise error("Gone.")

    swept = sweep(planar_instance(0, 40, 4), range(4, 9), output=tmp_path / "a.json", progress=stop, **QUICK)
    assert swept.stopped_by == stopped_by
    assert [row["p"] for row in json.loads((tmp_path / "a.json").read_bytes())["sweep"]] == [4]


@pytest.mark.parametrize("values", [[], [0], [2.5], range(1, 10**12)])
def test_bad_values_of_p_are_refused(values):
    with pytest.raises(InputError, match=r"\bp\b"):
        sweep(small_result().instance, values, **QUICK)


def test_the_command_gives_a_table_curves_and_the_plan_of_each_p(tmp_path):
    names = ["a.csv", "a.xlsx", "a.svg", "plan-{p}.json"]
    done = run(tmp_path, "-p", "1:3", *(f"-o{tmp_path / name}" for name in names))
    assert done.exit_code == 0, done.output
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert "1 infeasible - - - -" in lines
    assert f"2 optimal 7 1.75 4 0% {'#' * 16}" in lines
    rows = csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert [(row["p"], row["objective"]) for row in rows] == [("1", ""), ("2", "7.0"), ("3", "3.0")]
    assert "infeasible" in (tmp_path / "a.svg").read_text("utf-8")
    assert sorted(path.name for path in tmp_path.glob("plan-*")) == ["plan-2.json", "plan-3.json"]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["-p", "1"], 3, "infeasible"),
        (["-p", "3:2"], 2, "no range of p"),
        (["-p", "2:9"], 2, "there are 4 sites"),
        (["-p", "2:3", "-o", "a.gpkg"], 2, "put {p} in the name"),
    ],
)
def test_the_exit_code_says_why_a_sweep_has_no_solution(tmp_path, arguments, code, words):
    done = run(tmp_path, *arguments)
    assert done.exit_code == code and words in done.output

import csv
import json
import statistics
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner

from cpmp_instances.generator import as_benchmark_text
from cpmp_toolkit import InputError, InputWarning, bench, generate, read_instance, solve
from cpmp_toolkit.benching import protocol, references
from cpmp_toolkit.benching.references import Reference, computed_reference, known_reference
from cpmp_toolkit.benching.sources import gather
from cpmp_toolkit.cli import cli
from cpmp_toolkit.runtime.executor_choice import open_executor
from cpmp_toolkit.runtime.executors import SchedulerLost, TaskLost
from problems import brute_force, data_file

QUICK = {"method": "mls", "local_search": "kns-kms", "iterations": 1, "trials": 3, "threads": 1}
TWO_PROBLEMS = "2\n1 99\n3 1 10\n1 0 0 1\n2 3 0 1\n3 9 0 1\n2 99\n3 2 10\n1 0 0 1\n2 3 0 1\n3 9 0 1\n"


@pytest.fixture
def instance():
    return generate(7, 2, seed=3)


@pytest.fixture
def instance_file(tmp_path, instance, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.txt").write_text(as_benchmark_text(instance))
    return "tiny.txt"


@pytest.fixture
def jobs(monkeypatch):
    """The jobs that are run. They run on threads, which spares the start of a process."""
    run, seen = protocol.run_trial, []
    monkeypatch.setattr(protocol, "open_executor", lambda threads, scheduler, processes: open_executor(threads))
    monkeypatch.setattr(protocol, "run_trial", lambda instance, job: seen.append(job) or run(instance, job))
    return seen


def on_seed(monkeypatch, seed, action):
    """Pass the answer of one seed's trials through the action."""
    run = protocol.run_trial
    monkeypatch.setattr(protocol, "run_trial", lambda one, job: (action if job.seed == seed else tuple)(run(one, job)))


def failing(error):
    def action(_):
        raise error

    return action


def command(*arguments):
    quick = ["--method", "mls", "--local-search", "kns-kms", "--iterations", "1", "--trials", "3", "--threads", "1"]
    return CliRunner().invoke(cli, ["bench", *quick, *arguments])


def test_trials_in_worker_processes_are_the_solves_with_the_seeds_from_one():
    instance = generate(40, 5)
    result = bench(instance, trials=2, iterations=1, threads=2, reference_time_limit=0)
    assert result.methods == ["mls kns-kms", "mls bins-bims", "ga kns-kms", "ga bins-bims"]
    for row in result.rows:
        method, search = row.method.split()
        solves = [solve(instance, method, local_search=search, iterations=1, seed=seed, threads=1) for seed in (1, 2)]
        assert row.objectives == [one.objective for one in solves]


def test_by_default_a_trial_has_p_seconds_and_an_instances_trials_are_queued_together(jobs):
    bench([generate(2, 2), generate(3, 3)], "mip", trials=2, threads=1)
    expected = [("exact", 0, 300), ("mip", 1, 2), ("mip", 2, 2), ("exact", 0, 300), ("mip", 1, 3), ("mip", 2, 3)]
    assert [(job.method, job.seed, job.time_limit) for job in jobs] == expected


def test_gaps_are_the_papers_from_an_optimum_computed_on_the_spot(jobs):
    instance = generate(9, 3, seed=1, fill=0.95)
    result, optimum = bench(instance, **QUICK | {"trials": 6}), brute_force(instance)
    (row,) = result.rows
    gaps = [100 * (objective - optimum) / optimum for objective in row.objectives]
    assert max(gaps) > 0.1
    assert (row.reference.kind, row.reference.value) == ("computed optimum", pytest.approx(optimum))
    assert (row.best_gap, row.average_gap, row.spread) == pytest.approx(
        (min(gaps), np.mean(gaps), statistics.stdev(gaps))
    )
    assert f"{row.best_gap:.2f} / {row.average_gap:.2f} ({row.spread:.2f})" in result.summary()


@pytest.mark.parametrize(("bound", "proven"), [(None, False), (99.9, False), (100.0, True), (101.0, False)])
def test_a_computed_reference_is_proven_only_by_a_bound_that_meets_it(bound, proven):
    trials = [SimpleNamespace(objective=105.0, lower_bound=bound), SimpleNamespace(objective=100.0, lower_bound=None)]
    reference = computed_reference(trials)
    assert (reference.value, "not proven" not in reference.kind) == (100.0, proven)


def test_the_rounding_of_a_published_value_is_no_gap():
    reference = Reference(100.0, known=True, proven=True, source="")
    assert [reference.gap_percent(value) for value in (99.996, 100.004, 102, 99)] == [0, 0, 2, -1]


def test_every_known_value_is_found_from_its_instance():
    with data_file("best_known.csv").open() as file:
        published = list(csv.DictReader(file))
    for row in published:
        distances = {"distances": data_file("large/spain.grd")} if "spain" in row["file"] else {}
        instance = read_instance(data_file(row["file"]), **distances)
        plain, own = known_reference(instance), known_reference(replace(instance, own_customers=np.arange(instance.m)))
        assert plain.value == own.value == float(row["value"])
        assert own.proven == (row["proven_optimal"] == "yes")
        assert plain.proven == row["file"].startswith("sjc")
    stated = [line.split() for line in data_file("orlib/pmedcap1.txt").read_text().splitlines()]
    found = [known_reference(named.instance) for named in gather(data_file("orlib"), {}, [])]
    assert [reference.value for reference in found] == [5819] + [float(line[1]) for line in stated if len(line) == 2]
    for folder in ("huge", "uncapacitated"):
        with data_file(f"{folder}/values.csv").open() as file:
            for row in csv.DictReader(file):
                options = {"p": int(row["p"]), "metric": "floor"} if "p" in row else {}
                found.append(known_reference(read_instance(data_file(f"{folder}/{row['file']}"), **options)))
                assert (found[-1].value, found[-1].proven) == (float(row["value"]), row.get("proven_optimal") == "yes")
    assert len(published) + len(found) == len(references._known_values())


def test_a_known_value_goes_by_content_and_not_by_name(tmp_path, jobs):
    (tmp_path / "SJC2.dat").write_bytes(data_file("sjc/SJC1.dat").read_bytes())
    (row,) = bench(tmp_path, **QUICK).rows
    assert (row.reference.value, row.reference.kind) == (17288.99, "known optimum")
    assert {job.method for job in jobs} == {"mls"}
    for change in ({"p": 11}, {"weighted": True}, {"metric": "floor"}, {"capacity": 800}):
        assert known_reference(read_instance(tmp_path / "SJC2.dat", **change)) is None


def test_a_folder_gives_every_problem_in_it_and_a_note_for_each_other_file(tmp_path, instance):
    for name in ("a10.txt", "a2.txt", "a2.dat"):
        (tmp_path / name).write_text(as_benchmark_text(instance))
    (tmp_path / "several.txt").write_text(TWO_PROBLEMS)
    (tmp_path / "README.md").write_text("Some instances\n")
    with pytest.warns(InputWarning, match="Skipped .*README.md"):
        names = [named.name for named in gather(tmp_path, {}, [])]
    assert names == ["a2 (1)", "a2 (2)", "a10", "several#1", "several#2"]
    assert [named.instance.p for named in gather(tmp_path / "several.txt", {"problem": 2}, [])] == [2]
    with pytest.raises(InputError, match=r"README\.md"):
        gather(tmp_path / "README.md", {}, [])


def test_an_interrupted_bench_goes_on_where_it_stopped_even_after_a_torn_line(tmp_path, instance, jobs):
    records, done = tmp_path / "records.jsonl", []
    stop = {"progress": lambda count, total: done.append(count), "should_stop": lambda: done[-1] == 3}
    first = bench(instance, **QUICK, records=records, **stop)
    assert first.stopped_by == "interrupt"
    assert "1 of the 3 trials are missing" in first.summary()
    records.write_bytes(records.read_bytes()[:-20])
    jobs.clear()
    second = bench(instance, **QUICK, records=records)
    assert [job.seed for job in jobs] == [2, 3]
    assert second.complete and second.rows[0].trials[0] == first.rows[0].trials[0]
    assert [json.loads(line)["seed"] for line in records.read_text().splitlines()] == [0, 1, 2, 3]


def test_records_of_other_settings_are_never_mixed_in(tmp_path, instance, jobs, monkeypatch):
    def trials_run(instance, **change):
        jobs.clear()
        bench(instance, **QUICK | change, records=tmp_path / "records.jsonl")
        return sum(job.seed > 0 for job in jobs)

    assert [trials_run(instance), trials_run(instance), trials_run(instance, trials=4)] == [3, 0, 1]
    for change in ({"iterations": 2}, {"time_limit": 50}, {"local_search": "bins-bims"}, {"method": "ga"}):
        assert trials_run(instance, **change) == 3
    assert trials_run(instance.with_p(3)) == 3
    monkeypatch.setattr(protocol, "VERSION", "99")
    assert trials_run(instance) == 3


def test_a_record_of_format_1_always_opens_and_a_damaged_one_is_passed_over(tmp_path, jobs, monkeypatch):
    monkeypatch.setattr(protocol, "VERSION", "0.1.0")
    monkeypatch.setattr(protocol, "fingerprint", lambda instance: "abc")
    monkeypatch.setattr(protocol, "known_reference", lambda instance: Reference(100.0, True, True, "a paper"))
    (tmp_path / "records.jsonl").write_text(
        '{"bench_format": 1, "seed": []}\n'
        '{"bench_format": 1, "instance": "a", "version": "0.1.0", "fingerprint": "abc", "method": "mls", '
        '"local_search": "kns-kms", "seed": 1, "time_limit": null, "iterations": 1, "status": "feasible", '
        '"objective": 103.0, "lower_bound": null, "seconds": 0.5, "iterations_done": 1, "reason": "", '
        '"history": [[0.1, 110.0], [0.4, 103.0]]}\n'
    )
    with pytest.warns(InputWarning, match="line 1 is damaged"):
        (row,) = bench(generate(5, 2), **QUICK | {"trials": 1}, records=tmp_path / "records.jsonl").rows
    assert (row.gaps, jobs) == ([3.0], [])
    pytest.importorskip("matplotlib")
    from cpmp_toolkit.benching.picture import gap_curves

    moments, (gaps,) = gap_curves(row)
    assert (moments[0], moments[-1]) == (0.1, 0.5)
    assert gaps.tolist() == np.where(moments < 0.4, 10, 3).tolist()


def test_no_limit_is_recorded_as_null_since_json_has_no_infinity(tmp_path, instance, jobs):
    limits = {"time_limit": float("inf"), "reference_time_limit": float("inf")}
    assert bench(instance, **QUICK | limits, records=tmp_path / "records.jsonl").complete
    assert {json.loads(line)["time_limit"] for line in (tmp_path / "records.jsonl").read_text().splitlines()} == {None}


@pytest.mark.parametrize("change", [{"objective": float("nan")}, {"seconds": -1}, {"status": "infeasible"}])
def test_a_record_that_no_trial_could_have_left_is_run_again(tmp_path, instance, jobs, change):
    records = tmp_path / "records.jsonl"
    bench(instance, **QUICK, records=records)
    proof, first, *others = records.read_text().splitlines()
    records.write_text("\n".join([proof, json.dumps(json.loads(first) | change), *others]))  # with no last line break
    jobs.clear()
    with pytest.warns(InputWarning, match="line 2 is damaged"):
        assert bench(instance, **QUICK, records=records).complete
    assert [job.seed for job in jobs] == [1]
    assert [json.loads(line)["seed"] for line in records.read_text().splitlines()] == [0, 1, 2, 3, 1]


@pytest.mark.parametrize(("text", "message"), [("my notes", "not hold bench"), ('{"bench_format": 2}\n{', "format 2")])
def test_a_file_that_is_not_our_records_is_refused_and_left_alone(tmp_path, instance, text, message):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=message):
        bench(instance, records=tmp_path / "file")
    assert (tmp_path / "file").read_text() == text


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (failing(TaskLost("It died.")), "It died."),
        (failing(InputError("Too large.")), "Too large."),
        (lambda answer: (answer[0], answer[1]._replace(assignment=np.full(7, -1))), "not feasible"),
    ],
)
def test_a_trial_without_a_checked_answer_is_reported_and_not_recorded(
    instance_file, jobs, monkeypatch, action, message
):
    with monkeypatch.context() as patch:
        on_seed(patch, 2, action)
        ran = command(instance_file)
    assert ran.exit_code == 4 and message in ran.stderr and "[2 of 3]" in ran.stdout
    jobs.clear()
    again = command(instance_file)
    assert again.exit_code == 0 and "3 of the 4 runs are taken from cpmp-bench.jsonl" in again.stderr
    assert [job.seed for job in jobs] == [2]


@pytest.mark.parametrize(("error", "code"), [(SchedulerLost("Gone."), 4), (KeyboardInterrupt(), 130)])
def test_a_bench_that_is_cut_short_writes_what_it_has(tmp_path, instance_file, jobs, monkeypatch, error, code):
    on_seed(monkeypatch, 2, failing(error))
    ran = command(instance_file, "-o", "table.md")
    assert ran.exit_code == code and "The same command goes on" in ran.stderr
    assert "2 of the 3 trials are missing" in (tmp_path / "table.md").read_text()


def test_an_infeasible_instance_is_shown_as_such(instance_file, jobs):
    ran = command(instance_file, "--capacity", "1")
    assert ran.exit_code == 3 and "tiny is infeasible" in ran.stdout


def test_the_outputs_hold_the_figures_and_keep_names_as_text(tmp_path, instance, jobs):
    pytest.importorskip("matplotlib")
    paths = [tmp_path / f"bench.{extension}" for extension in ("csv", "md", "svg")]
    result = bench({"=1|$x^$": instance, "zero": generate(2, 2)}, **QUICK, output=paths)
    assert not result.failures
    with paths[0].open(encoding="utf-8-sig") as file:
        first, zero = csv.DictReader(file)
    assert (first["instance"], float(first["average_gap_percent"])) == ("'=1|$x^$", result.rows[0].average_gap)
    assert (zero["reference"], zero["best_gap_percent"], zero["reached_reference"]) == ("0.0", "0.0", "3")
    assert r"| =1\|\$x^\$ | computed optimum |" in paths[1].read_text()
    assert "=1|$x^$" in paths[2].read_text() and "mls kns-kms" in paths[2].read_text()


@pytest.mark.parametrize(
    "bad",
    [
        ["--trials", "0"],
        ["--time-limit", "nan"],
        ["--reference-time-limit", "-1"],
        ["-p", "0"],
        ["-o", "table.xyz"],
        ["-o", "missing/table.csv"],
        ["-o", "table.csv", "--records", "table.csv"],
        ["--records", "missing/records.jsonl"],
        ["--records", "tiny.txt"],
        ["missing.txt"],
    ],
)
def test_bad_usage_is_refused_before_any_trial(instance_file, jobs, bad):
    ran = command(instance_file, *bad)
    assert (ran.exit_code, jobs) == (2, []) and ran.stderr.startswith("Error: ")

import errno
import json
import math
import pickle
import tempfile
import threading
import time

import numba
import numpy as np
import pytest

from cpmp_toolkit import (
    CpmpError,
    InputError,
    InputWarning,
    SaveError,
    SearchError,
    read_instance,
    solve,
)
from cpmp_toolkit.api import checkpoints
from cpmp_toolkit.api.settings import make_settings
from cpmp_toolkit.outputs.page import report as page
from cpmp_toolkit.outputs.tables import json_file
from cpmp_toolkit.runtime import search_thread
from cpmp_toolkit.runtime.executors import SchedulerLost
from problems import planar_instance
from stand_in import BEST, POOR, line_file, replace_method


@pytest.fixture
def line(tmp_path):
    return read_instance(line_file(tmp_path))


@pytest.fixture
def deaf(monkeypatch):
    """A method that finds a solution and then never looks up, like HiGHS in presolve."""
    release = threading.Event()
    replace_method(monkeypatch, lambda run: run.offer(POOR) and release.wait(60))
    monkeypatch.setattr(search_thread, "GRACE_SECONDS", 0.1)
    monkeypatch.setattr(search_thread, "INTERRUPT_GRACE_SECONDS", 0.01)
    yield
    release.set()


@pytest.mark.parametrize(
    "options",
    [
        {"method": "best"},
        {"local_search": "2-opt"},
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"time_limit": "10"},
        {"iterations": 0},
        {"iterations": 1.5},
        {"gap": -1},
        {"seed": -1},
        {"threads": 0},
        {"threads": True},
        {"cold": True, "start": BEST},
    ],
)
def test_a_bad_option_is_refused_by_name(line, options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        solve(line, **options)


@pytest.mark.parametrize(
    "start", [[0, 0, 2], [0, 0, 2, 4], [0, 0, 2, 1.5], [0, 0, 2, math.nan], [["a"]], [[1], [1, 2]]]
)
def test_a_start_that_is_no_assignment_is_refused(line, start):
    with pytest.raises(InputError, match="assignment"):
        solve(line, start=start)


def test_default_limits_depend_on_the_method_and_yield_to_iterations():
    limits = {method: make_settings(7, method).time_limit for method in ("auto", "exact", "mip", "ga", "mls")}
    assert limits == {"auto": 30, "exact": None, "mip": None, "ga": 7, "mls": 7}
    assert make_settings(7, "auto", iterations=3).time_limit is None
    assert make_settings(7, "auto", iterations=3, time_limit=2).time_limit == 2
    assert make_settings(7, "auto", time_limit=math.inf).time_limit is None


def test_a_quick_proof_of_infeasibility_needs_no_method(line, monkeypatch):
    replace_method(monkeypatch, None, None)
    result = solve(line.with_p(1))
    assert (result.status, result.objective, result.lower_bound, len(result.assignment)) == (
        "infeasible",
        None,
        None,
        0,
    )
    assert "4" in result.reason


def test_the_clock_starts_after_the_warm_up(line, monkeypatch):
    warmed, begun = [], []
    replace_method(
        monkeypatch,
        lambda run: begun.append(time.perf_counter() - run.seconds),
        lambda *_: time.sleep(0.05) or warmed.append(time.perf_counter() - 0.01),
    )
    assert solve(line).status == "unknown"
    assert begun[0] > warmed[0]


def test_the_time_limit_holds_even_if_the_method_does_not_return(line, deaf):
    result = solve(line, time_limit=0.1)
    assert (result.objective, result.stopped_by) == (21, "time limit")


def test_ctrl_c_returns_the_best_solution_so_far(line, deaf):
    def press(progress):
        if progress.objective is not None and not pressed:
            pressed.append(progress)
            raise KeyboardInterrupt

    pressed = []
    result = solve(line, progress=press)
    assert (result.objective, result.stopped_by) == (21, "interrupt")


def test_a_stop_during_the_compile_keeps_the_start(line, monkeypatch):
    release = threading.Event()
    replace_method(monkeypatch, None, lambda *_: release.wait(60))
    result = solve(line, start=POOR, should_stop=lambda: True)
    release.set()
    assert (result.objective, result.stopped_by, result.seconds) == (21, "interrupt", 0)


def test_a_stop_ends_the_compile_so_that_a_script_need_not_wait_for_it(line, monkeypatch):
    release, kernel, workers = threading.Event(), numba.njit(lambda: 1), []
    replace_method(
        monkeypatch, None, lambda *_: workers.append(threading.current_thread()) or (release.wait(60), kernel())
    )
    solve(line, should_stop=lambda: bool(workers))
    release.set()
    workers[0].join()
    assert (kernel.signatures, kernel()) == ([], 1)


def test_a_full_disk_during_the_compile_is_not_called_a_fault(line, monkeypatch):
    def fill_the_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    replace_method(monkeypatch, None, fill_the_disk)
    with pytest.raises(CpmpError, match=r"No space left.*NUMBA_CACHE_DIR"):
        solve(line)


@pytest.mark.parametrize("writer", [json_file, page])
def test_ctrl_c_during_the_outputs_skips_only_the_slow_ones(line, tmp_path, monkeypatch, writer):
    def press(*_, write=writer.write):
        monkeypatch.setattr(writer, "write", write)
        raise KeyboardInterrupt

    monkeypatch.setattr(writer, "write", press)
    replace_method(monkeypatch, lambda run: run.offer(BEST))
    slow, table, stored = (tmp_path / f"plan.{extension}" for extension in ("html", "csv", "json"))
    with pytest.raises(SaveError, match="no time to write") as caught:
        solve(line, output=[slow, table, stored])
    error = caught.value
    assert (error.result.stopped_by, error.saved_in, error.skipped) == ("interrupt", stored, (slow,))
    assert set(tmp_path.iterdir()) == {tmp_path / "line.txt", table, stored}


def test_the_result_file_is_saved_while_the_search_goes_on(line, deaf, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "FIRST_CHECKPOINT_SECONDS", 0)
    path, seen = tmp_path / "result.json", []
    solve(line, output=path, should_stop=lambda: path.exists() and not seen.append(json.loads(path.read_text())))
    assert (seen[0]["objective"], seen[0]["stopped_by"]) == (21, "checkpoint")
    assert json.loads(path.read_text())["stopped_by"] == "interrupt"


def test_a_run_may_go_on_from_the_file_that_it_writes(line, tmp_path, monkeypatch):
    path, table = tmp_path / "result.json", tmp_path / "result.csv"
    replace_method(monkeypatch, lambda run: run.offer(POOR if run.best is None else BEST))
    solve(line, output=[path, table])
    assert solve(line, start=path, output=path).objective == json.loads(path.read_text())["objective"] == 3
    with pytest.raises(InputError, match="also an input"):
        solve(line, start=table, output=table)
    assert solve(line.with_p(1), start=path, output=path).status == "infeasible"
    assert json.loads(path.read_text())["objective"] == 3


def test_a_failed_output_does_not_lose_the_solution(line, tmp_path, monkeypatch):
    folder = tmp_path / "gone"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    replace_method(monkeypatch, lambda run: run.offer(BEST) and folder.rmdir())
    with pytest.raises(SaveError, match=r"was not written.*is saved in") as caught:
        solve(line, output=folder / "result.json")
    assert pickle.loads(pickle.dumps(caught.value)).result.objective == 3
    assert json.loads(next(tmp_path.glob("cpmp-result-*.json")).read_text())["objective"] == 3


@pytest.mark.parametrize(
    ("blunder", "words"),
    [
        (lambda run: 1 / 0, "ZeroDivisionError"),
        (lambda run: run.raise_bound(21.1), "above a solution"),
        (lambda run: run.prove_infeasible("No."), "called a feasible problem infeasible"),
    ],
)
def test_a_failing_method_proves_nothing_and_its_solution_is_written(line, tmp_path, monkeypatch, blunder, words):
    replace_method(monkeypatch, lambda run: run.offer(POOR) and blunder(run))
    with pytest.raises(SearchError, match=words):
        solve(line, output=tmp_path / "result.json")
    saved = json.loads((tmp_path / "result.json").read_text())
    assert [saved[key] for key in ("status", "objective", "lower_bound")] == ["feasible", 21, None]
    assert saved["stopped_by"] == "failure"


def test_a_lost_scheduler_gives_the_best_solution_and_a_warning(line, monkeypatch):
    def search(run):
        run.offer(POOR)
        raise SchedulerLost("The scheduler is gone.")

    replace_method(monkeypatch, search)
    with pytest.warns(RuntimeWarning, match="scheduler is gone"):
        result = solve(line)
    assert (result.objective, result.stopped_by) == (21, "scheduler lost")


@pytest.mark.parametrize(
    ("bound", "status", "reported"),
    [(3 + 1e-12, "optimal", 3), (3 - 2e-6, "optimal", 3 - 2e-6), (3 - 4e-6, "feasible", 3 - 4e-6)],
)
def test_optimal_means_a_bound_within_a_millionth(line, monkeypatch, bound, status, reported):
    replace_method(monkeypatch, lambda run: run.offer(BEST) and run.raise_bound(bound))
    result = solve(line)
    assert (result.status, result.lower_bound) == (status, reported)


def test_a_long_history_is_thinned_and_keeps_its_end(line, monkeypatch):
    replace_method(monkeypatch, lambda run: [run.offer(BEST), *map(run.raise_bound, np.linspace(0, 2, 3000))])
    history = solve(line).history
    assert len(history) <= 1000
    assert (history[0][1:], history[-1][1:]) == ((3, None), (3, 2))


def test_mip_refuses_what_does_not_fit_with_the_memory_and_the_method_to_use():
    with pytest.raises(InputError, match=r"7,500 GB of memory.*--method auto"):
        solve(planar_instance(0, 50_000, 100), "mip")


def test_mip_stops_at_the_gap_that_was_asked_for():
    result = solve(planar_instance(3, 24, 6, fill=0.97), "mip", gap=50)
    assert (result.status, result.stopped_by) == ("feasible", "gap")
    assert result.gap_percent <= 50


def test_a_method_that_cannot_use_a_cluster_says_so(line):
    with pytest.warns(InputWarning, match="ignores --scheduler"):
        solve(line, "mip", cold=True, scheduler="unused")


def test_the_library_prints_nothing(line, capfd):
    assert solve(line, "mip").objective == 3
    assert capfd.readouterr() == ("", "")

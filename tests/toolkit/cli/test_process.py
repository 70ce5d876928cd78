"""What only a real process shows: signals, broken streams, the locale and imports."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from cpmp_instances.generator import as_benchmark_text, generate
from cpmp_toolkit.cli import cli
from stand_in import line_file

CPMP = [sys.executable, "-m", "cpmp_toolkit"]
PATIENCE = 60
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

DEAF = """
import sys, time, pytest
from stand_in import POOR, replace_method
from cpmp_toolkit.cli import main

def stall(*_, **__):
    print("stalled", file=sys.stderr, flush=True)
    time.sleep(600)

class Stalling:
    __del__ = stall

patch, phase = pytest.MonkeyPatch(), sys.argv.pop(1)
replace_method(patch, lambda run: run.offer(POOR) and stall(), stall if phase == "compile" else lambda *_: None)
if phase == "reading":
    patch.setattr("cpmp_instances.readers.read_instance", stall)
if phase == "finalizer":
    patch.setattr("cpmp_toolkit.cli.solve.load_instance", lambda _: Stalling() and time.sleep(0.5))
if phase == "slow output":
    patch.setattr("cpmp_toolkit.outputs.page.report.write", lambda *_: [time.sleep(0.01) for _ in range(60_000)])
main()
"""


def finish(process):
    try:
        return process.communicate(timeout=PATIENCE)
    finally:
        process.kill()


def start(*args, **more):
    folders = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": folders} | more.pop("env", {})
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | more
    return subprocess.Popen(list(map(str, args)), env=environment, encoding="utf-8", **streams)


@posix
@pytest.mark.parametrize(
    ("phase", "stop", "objective"),
    [
        ("reading", signal.SIGTERM, None),
        ("finalizer", signal.SIGINT, None),
        ("compile", signal.SIGINT, 23),
        ("search", signal.SIGTERM, 21),
    ],
)
def test_a_signal_in_any_phase_ends_the_process_with_the_best_solution_written(tmp_path, phase, stop, objective):
    output, given = tmp_path / "result.json", tmp_path / "start.csv"
    given.write_text("customer,site\n1,4\n2,1\n3,1\n4,4\n")
    process = start(sys.executable, "-c", DEAF, phase, "solve", line_file(tmp_path), "-o", output, "--start", given)
    assert process.stderr.readline() == "stalled\n"
    process.send_signal(stop)
    _, errors = finish(process)
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert (json.loads(output.read_text())["objective"] if output.exists() else None) == objective


@posix
def test_after_a_signal_a_slow_output_is_given_up_for_a_command_that_makes_it(tmp_path):
    page, options = tmp_path / "the plan.html", ["--capacity", "3", "--weighted", "--require", "1", "--require", "2"]
    command = [sys.executable, "-c", DEAF, "slow output", "solve", line_file(tmp_path), *options, "-o", page]
    process = start(*command, env={"TMPDIR": str(tmp_path)})
    assert process.stderr.readline() == "stalled\n"
    process.send_signal(signal.SIGINT)
    summary, errors = finish(process)
    assert (process.returncode, len(errors.splitlines()), "stopped by interrupt" in summary) == (130, 1, True)
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".json", ".txt"]
    ran = CliRunner().invoke(cli, shlex.split(errors.partition("run: cpmp ")[2]))
    assert (ran.exit_code, ran.stdout, page.exists()) == (0, summary, True)


OUTAGE = """
import os, signal, threading
import numpy as np
from cpmp_models import placing
from cpmp_toolkit import Instance, Solution, outage

rng, solve_model = np.random.default_rng(0), placing.solve_model
demands = rng.integers(10**5, 10**6, 300)
capacities = [demands.sum(), *[demands.sum() // 31] * 30]
instance = Instance.from_matrix(rng.random((300, 31)), demands=demands, capacities=capacities, p=31)

def interrupted(*args, **options):
    placing.solve_model = solve_model
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    return solve_model(*args, **options)

signal.signal(signal.SIGINT, signal.default_int_handler)
placing.solve_model = interrupted
found = outage(instance, Solution(np.arange(31), np.zeros(300, int)), time_limit=600)
print(found.stopped_by, len(found.losses), found.losses[0].exact)
"""


@posix
def test_ctrl_c_inside_highs_ends_an_outage_with_every_case():
    printed, errors = finish(start(sys.executable, "-c", OUTAGE))
    assert (printed, errors) == ("interrupt 31 False\n", "")


@posix
def test_ctrl_c_inside_highs_writes_the_best_solution(tmp_path):
    (tmp_path / "hard.txt").write_text(as_benchmark_text(generate(120, 20, fill=0.97)))
    output, deadline = tmp_path / "result.json", time.monotonic() + 3 * PATIENCE
    process = start(*CPMP, "solve", tmp_path / "hard.txt", "--method", "mip", "-o", output)
    while not output.exists() and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    finish(process)
    saved = json.loads(output.read_text())
    assert (process.returncode, saved["status"], saved["stopped_by"]) == (130, "feasible", "interrupt")


@pytest.mark.parametrize("trouble", ["closed pipe", "full disk"])
def test_a_broken_standard_output_gives_one_line(tmp_path, trouble):
    if trouble == "closed pipe":
        reader, writer = os.pipe()
        os.close(reader)
    elif Path("/dev/full").exists():
        writer = os.open("/dev/full", os.O_WRONLY)
    else:
        pytest.skip("there is no /dev/full")
    output = tmp_path / "result.json"
    process = start(*CPMP, "solve", line_file(tmp_path), "--method", "mip", "--cold", "-o", output, stdout=writer)
    os.close(writer)
    _, errors = finish(process)
    assert (process.returncode, len(errors.splitlines())) == (2, 1), errors
    assert json.loads(output.read_text())["objective"] == 3


def test_japanese_ids_survive_the_c_locale(tmp_path):
    path = tmp_path / "地区 1.csv"
    path.write_text("id,x,y,demand,capacity\n七尾,0,0,1,2\n和倉,1,0,1,0\n", encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [*CPMP, "solve", path, "-p", 1, "--method", "mip", "--cold"]
    as_json, as_summary = start(*command, "--json", env=ascii_only), start(*command, env=ascii_only)
    (text, errors), _ = finish(as_json), finish(as_summary)
    assert (as_json.returncode, as_summary.returncode) == (0, 0), errors
    assert json.loads(text)["assignment"] == {"七尾": "七尾", "和倉": "七尾"}


def test_help_loads_nothing_heavy():
    out, imports = finish(start(sys.executable, "-X", "importtime", *CPMP[1:], "--help"))
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "solve" in out
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "highspy", "pulp", "scipy", "rich"}

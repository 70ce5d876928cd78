"""The second process that shares the first compile."""

import time
from functools import partial
from pathlib import Path

import numba
import pytest

from cpmp_toolkit.runtime.compile_hooks import compile_shared


def test_the_helper_runs_once_something_has_to_be_compiled(tmp_path):
    mark = tmp_path / "mark"
    with compile_shared(partial(Path.touch, mark)):
        assert numba.njit(lambda: 1)() == 1
        deadline = time.monotonic() + 60
        while not mark.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
    assert mark.exists()


@pytest.mark.parametrize(("compiles", "executable"), [(False, "/usr/bin/python3"), (True, "/usr/bin/qgis")])
def test_no_process_starts_without_a_compile_or_within_another_program(compiles, executable, monkeypatch):
    tasks = []
    monkeypatch.setattr("sys.executable", executable)
    monkeypatch.setattr("cpmp_toolkit.runtime.processes.ProcessExecutor.submit", lambda self, task: tasks.append(task))
    with compile_shared(print):
        if compiles:
            numba.njit(lambda: 1)()
    assert not tasks

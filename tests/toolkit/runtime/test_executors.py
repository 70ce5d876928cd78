import operator
import os
import subprocess
import sys
import threading
import time

import pytest

from cluster_fixture import PATIENCE_SECONDS, wait_until
from cpmp_toolkit.runtime.executor_choice import open_executor
from cpmp_toolkit.runtime.executors import TaskLost

psutil = pytest.importorskip("psutil")


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_threads_run_side_by_side():
    both = threading.Barrier(2, timeout=PATIENCE_SECONDS)
    with open_executor(2) as executor:
        futures = [executor.submit(both.wait) for _ in range(executor.workers)]
        assert {future.result() for future in futures} == {0, 1}


def test_closing_drops_the_waiting_tasks_and_does_not_wait_for_the_running_one():
    release = threading.Event()
    with open_executor(1) as executor:
        running, waiting = executor.submit(release.wait, PATIENCE_SECONDS), executor.submit(abs, 1)
        wait_until(running.running)
    assert waiting.cancelled() and not running.done()
    release.set()


def test_a_process_is_kept_through_errors_and_prints_and_replaced_when_it_dies():
    with open_executor(1, processes=True) as executor:
        first = executor.submit(os.getpid).result()
        with pytest.raises(ZeroDivisionError):
            executor.submit(operator.truediv, 1, 0).result()
        assert executor.submit(os.write, 1, b"noise").result() == 5
        assert executor.submit(bytes, b"x" * 1_000_000).result() == b"x" * 1_000_000
        assert executor.submit(os.getpid).result() == first != os.getpid()
        with pytest.raises(TaskLost, match="code 7"):
            executor.submit(os._exit, 7).result()
        assert executor.submit(os.getpid).result() != first


def test_a_worker_does_not_have_its_pipe_of_tasks_as_standard_input():
    with open_executor(1, processes=True) as executor:
        assert executor.submit(os.read, 0, 1).result(10) == b""


def test_closing_ends_a_busy_process():
    with open_executor(1, processes=True) as executor:
        worker = executor.submit(os.getpid).result()
        wait_until(executor.submit(time.sleep, 1000).running)
    assert not is_alive(worker)


def test_a_script_needs_no_main_guard_and_leaves_no_process_when_it_dies(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, time\n"
        "from cpmp_toolkit.runtime.executor_choice import open_executor\n"
        "with open_executor(1, processes=True) as executor:\n"
        "    print(executor.submit(os.getpid).result(), flush=True)\n"
        "    executor.submit(time.sleep, 1000)\n"
        "    time.sleep(0.2)\n"
        "    os._exit(0)\n"
    )
    (worker,) = subprocess.check_output([sys.executable, script], timeout=PATIENCE_SECONDS).split()
    assert wait_until(lambda: not is_alive(int(worker)))

"""A real Dask scheduler and its workers, each a process of its own, on the loopback interface only."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATIENCE_SECONDS = 90


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


class Cluster:
    def __init__(self, folder, reruns):
        self.folder, self.processes, self.workers, self.client = folder, [], {}, None
        self.environment = os.environ | {
            "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": str(reruns),
            "DASK_TEMPORARY_DIRECTORY": str(folder),
            "OPENBLAS_NUM_THREADS": "1",
        }

    def start(self):
        distributed = pytest.importorskip("distributed")
        self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        self.address = wait_until(self._announced_address)
        self.client = distributed.Client(self.address, set_as_default=False)

    def fill(self, count=2):
        """Start workers until there are this many."""
        for _ in range(count - len(self.workers)):
            name = f"worker-{len(self.processes)}"
            self.workers[name] = self._dask("worker", self.address, "--name", name, "--nthreads", "1", "--no-nanny")
        wait_until(lambda: set(self._names().values()) == set(self.workers))

    def kill_a_busy_worker(self):
        busy = wait_until(lambda: [address for address, tasks in self.client.processing().items() if tasks])
        worker = self.workers.pop(self._names()[busy[0]])
        worker.kill()
        worker.wait()

    def kill_the_busy_scheduler(self):
        wait_until(lambda: any(self.client.processing().values()))
        self.client.close()
        self.scheduler.kill()

    def stop(self):
        if self.client is not None:
            self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()

    def _names(self):
        return {address: worker["name"] for address, worker in self.client.scheduler_info()["workers"].items()}

    def _announced_address(self):
        assert self.scheduler.poll() is None, (self.folder / "dask.log").read_text()
        try:
            return json.loads((self.folder / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None

    def _dask(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        with (self.folder / "dask.log").open("a") as log:
            self.processes.append(
                subprocess.Popen(command, cwd=self.folder, env=self.environment, stdout=log, stderr=log)
            )
        return self.processes[-1]


@contextmanager
def running_cluster(folder, workers=2, reruns=3):
    """`reruns` is how often Dask tries a task again after its worker died."""
    cluster = Cluster(folder, reruns)
    try:
        cluster.start()
        cluster.fill(workers)
        yield cluster
    finally:
        cluster.stop()


@contextmanager
def meanwhile(action):
    """Run the action on another thread. It must have come to its end when the block does."""
    ended = []
    thread = threading.Thread(target=lambda: ended.append(action()), daemon=True)
    thread.start()
    yield
    thread.join(5)
    assert ended, f"{action.__name__} never had its moment"

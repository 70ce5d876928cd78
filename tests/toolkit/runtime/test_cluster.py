import operator
import os
import socket
import sys
import time
from concurrent.futures import wait
from dataclasses import replace

import pytest
from click.testing import CliRunner

from cluster_fixture import PATIENCE_SECONDS, meanwhile, running_cluster, wait_until
from cpmp_toolkit import InputError, bench, generate, sample_path, sweep
from cpmp_toolkit.cli import cli
from cpmp_toolkit.runtime import cluster as cluster_module
from cpmp_toolkit.runtime.executor_choice import open_executor
from cpmp_toolkit.runtime.executors import SchedulerLost, TaskLost
from cpmp_toolkit.version import VERSION

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.fill()
    return shared_cluster


def test_tasks_run_on_the_workers_and_their_errors_come_back(cluster):
    with open_executor(1, cluster.address) as executor:
        assert executor.workers == 2
        futures = [executor.submit(os.getpid), executor.submit(list, (abs, -1)), executor.submit(time.sleep, 0)]
        assert not wait(futures, PATIENCE_SECONDS).not_done
        assert futures[0].result() in {worker.pid for worker in cluster.workers.values()}
        assert futures[1].result() == [abs, -1], "Dask must not take an argument for a task of its own"
        assert futures[2].result() is None
        with pytest.raises(ZeroDivisionError):
            executor.submit(operator.truediv, 1, 0).result(PATIENCE_SECONDS)


def test_a_bench_on_a_client_equals_the_local_one_and_leaves_the_client_open(cluster):
    options = {"method": "mls", "local_search": "kns-kms", "trials": 3, "iterations": 2}
    options |= {"reference_time_limit": 0, "instances": generate(40, 4)}
    there, here = bench(**options, scheduler=cluster.client), bench(**options, threads=1)
    assert there.complete
    assert there.rows[0].objectives == here.rows[0].objectives
    assert cluster.client.submit(abs, -2).result() == 2


def test_shares_and_the_unserved_travel_to_the_workers_and_back(cluster):
    instance = replace(generate(20, 4), split=True, unserved_cost=1e4, opening_costs=5.0)
    there, here = (sweep(instance, [1, 2, 3], "mip", scheduler=each, threads=1) for each in (cluster.client, None))
    for p, result in there.results.items():
        assert len(result.shares.customers) and (result.assignment < 0).any()
        assert (result.status, result.objective) == ("optimal", pytest.approx(here.results[p].objective))


@pytest.mark.parametrize(
    ("change", "undo", "message"),
    [
        ("version.VERSION = '0.0.1'", f"version.VERSION = '{VERSION}'", "has cpmp-toolkit 0.0.1"),
        (
            "sys.hidden, sys.modules['cpmp_toolkit'] = sys.modules['cpmp_toolkit'], None",
            "sys.modules['cpmp_toolkit'] = sys.hidden",
            "has no cpmp-toolkit",
        ),
    ],
)
def test_a_worker_without_this_version_is_refused_and_runs_no_task(cluster, change, undo, message):
    def on_workers(code):
        cluster.client.run(exec, f"import sys; version = sys.modules['cpmp_toolkit.version']; {code}", {})

    with open_executor(1, cluster.client) as earlier:
        on_workers(change)
        try:
            with pytest.raises(InputError, match=message), open_executor(1, cluster.address):
                pass
            with pytest.raises(TaskLost, match="without cpmp-toolkit"):
                earlier.submit(abs, 1).result(PATIENCE_SECONDS)
        finally:
            on_workers(undo)


def test_the_task_of_a_killed_worker_is_run_again(cluster):
    with open_executor(1, cluster.address) as executor:
        future = executor.submit(eval, "__import__('time').sleep(0.5) or __import__('os').getpid()", {})
        cluster.kill_a_busy_worker()
        assert [future.result(PATIENCE_SECONDS)] == [worker.pid for worker in cluster.workers.values()]


@pytest.fixture
def pause(cluster):
    """Sets the status of these workers, as Dask does when their memory runs short."""

    def set_status(status, addresses):
        code = (
            "import distributed; worker = next(iter(distributed.Worker._instances)); "
            f"worker.memory_manager.memory_pause_fraction = False; worker.status = distributed.Status.{status}"
        )
        cluster.client.run(exec, code, {}, workers=addresses)
        wait_until(lambda: {cluster.client.scheduler_info()["workers"][a]["status"] for a in addresses} == {status})

    yield lambda addresses: set_status("paused", addresses)
    set_status("running", list(cluster.client.nthreads()))


def test_a_paused_worker_finishes_its_task_and_the_others_get_those_that_wait_there(cluster, pause):
    with open_executor(1, cluster.address) as executor:
        futures = [executor.submit(time.sleep, 0.7) for _ in range(4)]
        holding = wait_until(lambda: [a for a, tasks in cluster.client.processing().items() if len(tasks) > 1])
        pause(holding[:1])
        assert [future.result(20) for future in futures] == [None] * 4
    with open_executor(1, cluster.address) as executor:
        assert executor.workers == 1


def test_a_cluster_whose_workers_are_all_paused_counts_as_lost(cluster, pause, monkeypatch):
    monkeypatch.setattr(cluster_module, "NO_WORKER_SECONDS", 0)
    with open_executor(1, cluster.address) as executor:
        pause(list(cluster.client.nthreads()))
        with pytest.raises(SchedulerLost, match=r"paused.*--memory-limit"):
            executor.submit(abs, -1).result(PATIENCE_SECONDS)
    monkeypatch.setattr(cluster_module, "FIRST_WORKER_SECONDS", 0)
    with pytest.raises(InputError, match="paused"), open_executor(1, cluster.address):
        pass


def test_each_loss_has_its_own_error(tmp_path, monkeypatch):
    with running_cluster(tmp_path, workers=0, reruns=0) as cluster:
        monkeypatch.setattr(cluster_module, "FIRST_WORKER_SECONDS", 0)
        with pytest.raises(InputError, match="has no workers"), open_executor(1, cluster.address):
            pass
        cluster.fill()
        with open_executor(1, cluster.address) as executor:
            with pytest.raises(TaskLost):
                executor.submit(os._exit, 1).result(PATIENCE_SECONDS)
            assert executor.submit(abs, -1).result(PATIENCE_SECONDS) == 1
            with meanwhile(cluster.kill_the_busy_scheduler), pytest.raises(SchedulerLost, match=cluster.address):
                executor.submit(time.sleep, 1000).result(PATIENCE_SECONDS)
            with pytest.raises(SchedulerLost):
                executor.submit(abs, -1)


def test_a_cluster_whose_workers_are_all_gone_counts_as_lost(tmp_path, monkeypatch):
    with running_cluster(tmp_path, workers=1) as cluster, open_executor(1, cluster.address) as executor:
        monkeypatch.setattr(cluster_module, "NO_WORKER_SECONDS", 0)
        with pytest.raises(SchedulerLost, match="no workers left"):
            executor.submit(os._exit, 1).result(PATIENCE_SECONDS)


@pytest.mark.parametrize("accepts", [False, True])
def test_an_address_where_nothing_answers_is_refused(tmp_path, monkeypatch, accepts):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    monkeypatch.chdir(tmp_path)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if accepts:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        ran = CliRunner().invoke(cli, ["bench", str(sample_path()), "--scheduler", address])
    assert ran.exit_code == 2
    assert f"No Dask scheduler answers at {address}" in ran.stderr


@pytest.mark.parametrize("scheduler", ["", 8786, "tcp://127.0.0.1:port", "nonsense://127.0.0.1:0"])
def test_what_is_no_address_is_refused(scheduler):
    with pytest.raises(InputError, match="tcp://HOST:8786"), open_executor(1, scheduler):
        pass


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="cluster"), open_executor(1, "tcp://127.0.0.1:0"):
        pass

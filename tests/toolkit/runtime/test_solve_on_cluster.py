import json

import pytest
from click.testing import CliRunner

from cluster_fixture import meanwhile, running_cluster
from cpmp_toolkit import load_result, read_instance, verify
from cpmp_toolkit.cli import cli
from problems import planar_instance


@pytest.fixture
def instance_file(tmp_path):
    instance = planar_instance(1, 3000, 100)
    rows = zip(*instance.distances.customers.T, instance.capacities, instance.demands, strict=True)
    path = tmp_path / "instance.txt"
    path.write_text("3000 100\n" + "".join(f"{x} {y} {capacity} {demand}\n" for x, y, capacity, demand in rows))
    return path


def solve_on(cluster, instance_file, seconds):
    """The command's outcome and the result file, once that is known to hold a feasible solution."""
    output = instance_file.with_suffix(".json")
    options = ["--scheduler", cluster.address, "--time-limit", str(seconds), "-o", str(output)]
    ran = CliRunner().invoke(cli, ["solve", str(instance_file), *options])
    assert ran.exit_code == 0, ran.output
    instance, saved = read_instance(instance_file), json.loads(output.read_text())
    verdict = verify(instance, load_result(output, instance).assignment)
    assert verdict.feasible
    assert verdict.objective == pytest.approx(saved["objective"])
    return ran, saved


def test_with_a_worker_killed_in_mid_run_the_search_goes_on_to_a_feasible_answer(tmp_path, instance_file):
    with running_cluster(tmp_path) as cluster, meanwhile(cluster.kill_a_busy_worker):
        _, saved = solve_on(cluster, instance_file, seconds=6)
    assert saved["stopped_by"] == "time limit"


def test_with_the_scheduler_lost_the_best_solution_is_written(tmp_path, instance_file):
    with running_cluster(tmp_path) as cluster, meanwhile(cluster.kill_the_busy_scheduler):
        ran, saved = solve_on(cluster, instance_file, seconds=60)
    assert saved["stopped_by"] == "scheduler lost"
    assert cluster.address in ran.stderr

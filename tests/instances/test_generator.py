import math

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.spatial import KDTree

from cpmp_instances.errors import InputError
from cpmp_instances.fingerprint import fingerprint
from cpmp_instances.generator import LAYOUTS, as_benchmark_text, generate, sample_path
from cpmp_instances.readers import read_instance
from cpmp_toolkit.cli import cli
from problems import brute_force


def test_the_sample_is_what_its_seed_gives():
    assert sample_path().read_text() == as_benchmark_text(generate(100, 10, seed=1, layout="clustered"))


def test_another_seed_gives_another_instance():
    assert fingerprint(generate(20, 3, seed=1)) != fingerprint(generate(20, 3, seed=2))


@pytest.mark.parametrize("fill", [0.5, 0.85, 0.99])
def test_demand_takes_up_the_share_asked_for(fill):
    instance = generate(2000, 20, fill=fill)
    assert instance.demands.sum() / (20 * instance.capacities[0]) == pytest.approx(fill, rel=1e-3)


@pytest.mark.parametrize(("n", "p"), [(1, 1), (4, 4), (5, 1), (6, 2), (7, 3)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_even_the_tightest_instance_is_feasible(n, p, layout):
    for seed in range(5):
        assert math.isfinite(brute_force(generate(n, p, seed=seed, layout=layout, fill=1)))


def test_clustered_customers_have_nearer_neighbours():
    def spacing(layout):
        points = generate(2000, 20, layout=layout).labels.customer_points
        return np.median(KDTree(points).query(points, 2)[0][:, 1])

    assert spacing("clustered") < 0.8 * spacing("uniform")


@pytest.mark.parametrize(
    "bad", [{"n": 0}, {"n": 10**12}, {"n": 2.5}, {"p": 11}, {"seed": -1}, {"fill": math.nan}, {"layout": "ring"}]
)
def test_a_bad_argument_is_refused_by_name(bad):
    with pytest.raises(InputError, match=rf"\b{next(iter(bad))} is"):
        generate(**{"n": 10, "p": 2, **bad})


@pytest.mark.parametrize(("name", "options"), [("made.txt", {}), ("made.csv", {"p": 4})])
def test_the_file_reads_back_as_the_same_instance(tmp_path, name, options):
    arguments = ["-n", "30", "-p", "4", "--seed", "5", "--layout", "clustered", "--fill", "0.9"]
    assert CliRunner().invoke(cli, ["generate", *arguments, "-o", str(tmp_path / name)]).exit_code == 0
    made = generate(30, 4, seed=5, layout="clustered", fill=0.9)
    assert fingerprint(read_instance(tmp_path / name, **options)) == fingerprint(made)


@pytest.mark.parametrize(("name", "p"), [("kept.txt", "9"), ("kept.xlsx", "2")])
def test_a_refusal_leaves_the_earlier_file(tmp_path, name, p):
    (tmp_path / name).write_text("earlier")
    assert CliRunner().invoke(cli, ["generate", "-n", "5", "-p", p, "-o", str(tmp_path / name)]).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]

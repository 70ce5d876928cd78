import subprocess
import sys

import numpy as np
import pytest

from cpmp_instances.extras import require
from cpmp_instances.fingerprint import fingerprint
from cpmp_instances.instance import Instance
from cpmp_instances.readers import read_instance
from reading import CUSTOMERS, lacking, read, refusal, write

POINTS, SITES = [[0, 1], [3, 5], [6, 9]], [[0, 1], [6, 9]]


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


def test_arrays_give_the_same_instance_as_files(tmp_path):
    terms = {"p": 2, "weighted": True, "max_distance": 8}
    built = Instance.from_points(POINTS, sites=SITES, demands=[2, 3, 4], capacities=[5, 7], require=[1], **terms)
    assert fingerprint(built) == fingerprint(read(tmp_path, require=["T"], **terms))


def test_the_callers_arrays_are_copied_and_left_alone():
    points, matrix = np.array(POINTS, float), np.ones((2, 2))
    instances = Instance.from_points(points, p=1), Instance.from_matrix(matrix, p=1, self_assign=True)
    points[:], matrix[:] = 7, 7
    assert [each.distances.dense()[0, 1] for each in instances] == [5, 1]
    assert not instances[0].distances.customers.flags.writeable and not instances[1].distances.matrix.flags.writeable
    assert instances[1].own_customers.tolist() == [0, 1]


@pytest.mark.parametrize("given", [[0], 0, ["a"], [True, False, False]])
def test_a_required_site_is_an_index_an_id_or_a_flag(given):
    assert Instance.from_points(POINTS, p=1, ids=list("abc"), require=given).required.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("build", "data", "terms", "words"),
    [
        (Instance.from_points, [[0, 1], [np.nan, 1]], {}, ["points[1, 0]", "nan"]),
        (Instance.from_points, [[0, 1], [1e200, 1]], {}, ["points[1, 0]"]),
        (Instance.from_points, [[0, 1, 2]], {}, ["shape (1, 3)"]),
        (Instance.from_points, [["a", "b"]], {}, ["numbers"]),
        (Instance.from_points, [[35, 139]], {"metric": "haversine"}, ["longitude, latitude", "swapped"]),
        (Instance.from_points, POINTS, {"demands": [1, 2]}, ["demands", "3"]),
        (Instance.from_points, POINTS, {"demands": [1, -2, 1]}, ["demands[1]"]),
        (Instance.from_points, POINTS, {"weights": 1e300}, ["weights[0]"]),
        (Instance.from_points, POINTS, {"ids": ["a", "b", "a"]}, ["ids[2]"]),
        (Instance.from_points, POINTS, {"require": [3]}, ["0 to 2"]),
        (Instance.from_matrix, [[0, np.nan]], {}, ["distances[0, 1]", "inf"]),
        (Instance.from_matrix, [[0], [-1]], {}, ["distances[1, 0]"]),
        (Instance.from_matrix, [1, 2], {}, ["shape"]),
        (Instance.from_matrix, [[1, 2], [1]], {}, ["numbers"]),
        (Instance.from_matrix, [[1, 2]], {"self_assign": True}, ["self-assign"]),
    ],
)
def test_bad_arrays_are_refused_by_name_and_index(build, data, terms, words):
    assert not lacking(refusal(build, data, p=1, **terms), *words)


def test_dataframes_stand_wherever_a_path_does(pd):
    customers = pd.DataFrame({"Name": ["007", "b"], "Population": pd.array([2, 3], "Int64")})
    sites = pd.DataFrame({"capacity": ["1,371", 7]}, index=["S", "T"])
    long = pd.DataFrame({"who": ["007", "007", "b"], "where": ["S", "T", "T"], "km": [1.371, 2, 3]})
    for distances in (long, long.pivot(index="who", columns="where", values="km")):
        instance = read_instance(customers, sites=sites, distances=distances, p=1)
        assert instance.distances.dense().tolist() == [[1.371, 2], [np.inf, 3]]
        assert (list(instance.site_ids), instance.capacities.tolist()) == (["S", "T"], [1371, 7])
    customers.loc[1, "Population"] = None
    assert "row 2, column Population" in refusal(read_instance, customers, sites=sites, distances=long, p=1)


def test_a_dataframe_without_labels_is_a_plain_matrix(tmp_path, pd):
    matrix = [[1, 2], [3, 4], [5, 6]]
    assert read(tmp_path, distances=pd.DataFrame(matrix)).distances.dense().tolist() == matrix


def test_a_named_index_holds_the_ids(pd):
    frame = pd.DataFrame({"zip": [501, 77], "x": [1, 2], "y": [1, 2]}).set_index("zip")
    assert list(read_instance(frame, p=1, capacity="none").customer_ids) == ["501", "77"]


def test_the_constructors_honour_a_dataframes_labels(pd):
    matrix = Instance.from_matrix(pd.DataFrame([[1, 2]], index=["a"], columns=["S", "T"]), p=1)
    assert (list(matrix.customer_ids), list(matrix.site_ids)) == (["a"], ["S", "T"])
    points = Instance.from_points(pd.DataFrame({"lat": [0, 0], "lon": [100, 101]}), p=1)
    assert points.distances.dense()[0, 1] == pytest.approx(111_195, abs=1)


def test_a_missing_extra_gives_the_install_command():
    assert 'pip install ".[geo]"' in refusal(require, "no_such_module", "geo")


def test_reading_a_table_imports_no_heavy_library(tmp_path):
    code = (
        "import sys; from cpmp_instances import readers, infeasibility;"
        "infeasibility.explain_infeasibility(readers.read_instance(sys.argv[1], p=1, capacity=9));"
        "print(sorted({'scipy', 'numba', 'pandas', 'pyproj', 'pyogrio', 'python_calamine'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, write(tmp_path, "a.csv", CUSTOMERS)]).strip() == b"[]"

import pickle

import numpy as np
import pytest

from cpmp_instances.distances import ListDistances
from cpmp_instances.errors import InputWarning
from cpmp_instances.readers import read_assignment_table
from reading import lacking, read, refusal, write

pytestmark = pytest.mark.filterwarnings("error")

INF = np.inf
MATRIX = [[1, 2.5], [3, INF], [0, 6]]
LONG = "customer,site,distance\na,S,1\na,T,2.5\nb,S,3\nc,S,0\nc,T,6\n"
NUMBERED = {"customers": "id,demand\n1,1\n2,1\n3,1\n", "sites": "id,capacity\n1,5\n2,5\n"}

FORMS = {
    "long": LONG,
    "long, an empty pair and one given twice": LONG + "b,T,\na,S,1.0\n",
    "long, told by its ids": "cost,origin,destination\n1,S,a\n2.5,T,a\n3,S,b\n0,S,c\n6,T,c\n",
    "long, unknown names and an index": ",u1,u2,u3\n0,a,S,1\n1,a,T,2.5\n2,b,S,3\n3,c,S,0\n4,c,T,6\n",
    "long, no header": LONG.partition("\n")[2],
    "long, decimal commas": LONG.replace(",", ";").replace(".", ","),
    "matrix": ",S,T\na,1,2.5\nb,3,\nc,0,6\n",
    "matrix, titled and shuffled": "Distances\nfrom/to,T,S\nc,6,0\na,2.5,1\nb,inf,3\n",
    "matrix, in another letter case": "id,s,t\nA,1,2.5\nb,3,\nc,0,6\n",
    "matrix, after an index": ",id,S,T\n0,a,1,2.5\n1,b,3,\n2,c,0,6\n",
    "matrix, a row for each site": "site,a,b,c\nS,1,3,0\nT,2.5,,6\n",
    "bare, by rows": "1 2.5\n3 inf\n0 6\n",
    "bare, one a line": "1\n2.5\n3\ninf\n0\n6",
    "bare, with commas": "1,2.5\n3,\n0,6\n",
    "bare, with tabs": "1\t2.5\n3\t\n0\t6\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_distances_gives_the_same_matrix(tmp_path, form):
    instance = read(tmp_path, distances=FORMS[form])
    assert instance.distances.dense().tolist() == MATRIX
    assert instance.labels.site_points.tolist() == [[0, 1], [6, 9]]


@pytest.mark.parametrize(
    "text",
    [
        "to,from,n\n1,1,1\n2,1,2\n1,2,3\n1,3,1\n2,3,3\n",
        "from,to,time\n1,1,1\n2,1,2\n1,2,3\n1,3,1\n2,3,3\n",
        "1,1,1\n1,2,2\n2,1,3\n3,1,1\n3,2,3\n",
        ",1,2\n1,1,2\n2,3,\n3,1,3\n",
        "1,2\n3,\n1,3\n",
    ],
)
def test_numbered_places_are_told_apart_from_whole_distances(tmp_path, text):
    assert read(tmp_path, **NUMBERED, distances=text).distances.dense().tolist() == [[1, 2], [3, INF], [1, 3]]


def test_npy_and_arrays_are_read_by_position(tmp_path):
    np.save(tmp_path / "d.npy", np.asfortranarray(MATRIX, np.float32))
    assert read(tmp_path, distances=tmp_path / "d.npy").distances.dense().tolist() == MATRIX
    assert read(tmp_path, distances=MATRIX).distances.dense().tolist() == MATRIX


def test_named_columns_and_their_unit_are_used(tmp_path):
    text = "customer,site,distance,Time (min)\na,S,9,1\nb,T,9,2\n"
    assert "distance, Time (min)" in refusal(read, tmp_path, distances=text)
    instance = read(tmp_path, distances=text, distance_column={"distance": "time (min)"})
    assert isinstance(instance.distances, ListDistances)
    assert (instance.distances.values.tolist(), instance.labels.unit) == ([1, 2], "min")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LONG + "z,S,1\n", ["row 7", "column customer", '"z"', "customers.csv"]),
        (LONG.replace("S", "0S"), ["row 2", "column site", 'has "S"']),
        (",S,T\n", ["no rows"]),
        (LONG + "a,T,4\n", ["row 7", "row 3", '"a" to "T"', "2.5", "4"]),
        (LONG + "b,T,far\n", ["row 7", "column distance", '"far"']),
        (LONG + "b,T,-1\n", ["row 7", "negative"]),
        (LONG + "b,T", ["row 7", "cut short"]),
        ("one,two,distance\nq,r,1\n", ["do not hold the ids", "--distance-column"]),
        (",S,T\nz,1,2\ny,3,4\n", ["row 2", '"z"', "first of 2"]),
        (",S,T\na,1,2\nb,1,2\na,1,3\n", ["row 4", "column T", "twice"]),
        (",S,T\na,1,2\nb,1\n", ["row 3", "cut short"]),
        ("1 2\n3 4\n5\n", ["5 numbers", "need 6"]),
        ("1 2 3\n4 5 6\n", ["Transpose"]),
        ("1 2\n3 x\n5 6\n", ["line 2", '"x"']),
        ("1 2\n3 4\n-1 6\n", ["line 3", "--no-route -1"]),
    ],
)
def test_bad_distances_are_refused_with_place_and_cause(tmp_path, text, words):
    assert not lacking(refusal(read, tmp_path, distances=text), "distances.csv", *words)


def test_a_half_table_and_a_site_without_distances_are_warned_of(tmp_path):
    with pytest.warns(InputWarning) as caught:
        read(tmp_path, sites=None, capacity=9, distances="from,to,km\na,b,1\na,c,2\nb,c,3\n")
    assert not lacking(" ".join(str(each.message) for each in caught), "nobody: a", "to itself", "one direction")


def test_coordinates_that_serve_only_the_map_may_be_incomplete(tmp_path):
    with pytest.warns(InputWarning, match="row 3.*no map"):
        instance = read(tmp_path, sites="id,x,y,capacity\nS,0,1,5\nT,,,7\n", distances=LONG)
    assert instance.labels.customer_points is None


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    trap = Trap(tmp_path / "sprung")
    np.save(tmp_path / "objects.npy", np.full((3, 2), trap), allow_pickle=True)
    for path in (tmp_path / "objects.npy", *(write(tmp_path, name, pickle.dumps(trap)) for name in ("a.npy", "a.pkl"))):
        assert path.name in refusal(read, tmp_path, distances=path)
    assert not trap.path.exists()


@pytest.mark.parametrize(
    "text",
    [
        "customer,site\na,S\nc,T\n",
        "\ufeffcustomer,site,distance,demand\r\na,S,0,2\r\nb,,,3\r\nc,T,0,4\r\n",
        "My plan\n\nShelter;District\nT;c\nS;a\n",
        "a,S\nc,T\n",
    ],
)
def test_an_assignment_table_is_read_as_people_save_it(tmp_path, text):
    assert read_assignment_table(write(tmp_path, "plan.csv", text), read(tmp_path)).tolist() == [0, -1, 1]


def test_the_guard_against_formulas_is_taken_off_ids(tmp_path):
    instance = read(tmp_path, "id,x,y,demand\n=1+1,0,1,1\n'=1+1,1,1,1\n", "id,x,y,cap\n-S,0,1,5\n@T,1,1,5\n")
    plan = write(tmp_path, "plan.csv", "customer,site\n'=1+1,'@T\n''=1+1,-S\n")
    assert read_assignment_table(plan, instance).tolist() == [1, 0]


@pytest.mark.parametrize(("row", "word"), [("z,S", '"z"'), ("b,Z", '"Z"'), ("a,T", "row 2")])
def test_a_bad_assignment_is_refused_with_its_row(tmp_path, row, word):
    plan = write(tmp_path, "plan.csv", f"customer,site\na,S\nc,T\n{row}\n")
    assert not lacking(refusal(read_assignment_table, plan, read(tmp_path)), "plan.csv, row 4", word)


@pytest.mark.parametrize("kind", ["u1", "<i8", ">f4", "f2"])
@pytest.mark.parametrize("order", "CF")
def test_an_npy_of_any_plain_numbers_is_read(tmp_path, kind, order):
    np.save(tmp_path / "d.npy", np.array([[1, 2], [3, 4], [5, 6]], kind, order=order))
    assert read(tmp_path, distances=tmp_path / "d.npy").distances.dense().tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.filterwarnings("error")
def test_an_npy_from_python_2_is_read_without_a_remark(tmp_path):
    np.save(tmp_path / "d.npy", np.ones((3, 2)))
    old = write(tmp_path, "old.npy", (tmp_path / "d.npy").read_bytes().replace(b"(3, 2), }  ", b"(3L, 2L), }"))
    assert read(tmp_path, distances=old).distances.dense().sum() == 6


def test_a_first_row_with_one_distance_is_no_title(tmp_path):
    assert read(tmp_path, distances="1,\n3,4\n5,6\n").distances.dense().tolist() == [[1, np.inf], [3, 4], [5, 6]]

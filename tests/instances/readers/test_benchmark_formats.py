import pickle

import numpy as np
import pytest

from cpmp_instances.errors import SeveralProblemsError
from cpmp_instances.fingerprint import fingerprint
from cpmp_instances.readers import read_instance
from problems import data_file
from reading import lacking, refusal, write

POINTS = "3 2\n0 0 10 1\n3 4 10 2\n-1 1 12 3.5\n"
PROBLEM = "2 1 9\n1 0 0 4\n2 1 1 5\n"


@pytest.mark.parametrize(
    "text",
    [
        POINTS,
        POINTS.replace(" ", "\t").replace("\n", "\t\t\r\n") + "\r\n",
        POINTS.replace("\n", "\r\r"),
        "\ufeff# made up\n" + POINTS.replace(" ", "   ").rstrip(),
        POINTS.replace(" ", ",").replace("3,2\n", "3,2,,\n"),
        POINTS.replace("10", "１０"),
    ],
)
def test_the_n_p_format_is_read_however_it_is_spaced(tmp_path, text):
    instance = read_instance(write(tmp_path, "any.name", text))
    assert (instance.p, list(instance.site_ids)) == (2, ["1", "2", "3"])
    assert instance.demands.tolist() == [1, 2, 3.5]
    assert instance.capacities.tolist() == [10, 10, 12]
    assert instance.distances.dense()[0].tolist() == [0, 5, np.sqrt(2)]


@pytest.mark.parametrize(
    ("text", "problem"),
    [(PROBLEM, None), ("7 1\n" + PROBLEM, None), ("2\n1 0\n1 1 3\n1 5 5 2\n2 1\n" + PROBLEM, 2)],
)
def test_or_library_problems_are_read_whole_or_cut_and_round_down(tmp_path, text, problem):
    instance = read_instance(write(tmp_path, "a.txt", text), problem=problem)
    assert instance.distances.dense().tolist() == [[0, 1], [1, 0]]
    assert (instance.demands.tolist(), instance.capacities.tolist()) == ([4, 5], [9, 9])


def test_a_file_of_several_problems_tells_their_numbers(tmp_path):
    with pytest.raises(SeveralProblemsError) as caught:
        read_instance(write(tmp_path, "a.txt", f"2\n3 5\n{PROBLEM}7 5\n{PROBLEM}"))
    assert pickle.loads(pickle.dumps(caught.value)).problems == (3, 7)


def test_the_last_of_repeated_or_library_edges_counts(tmp_path):
    instance = read_instance(write(tmp_path, "g.txt", "3 3 1\n1 2 1\n2 3 4\n2 1 7\n"))
    assert instance.distances.dense().tolist() == [[0, 7, 11], [7, 0, 4], [11, 4, 0]]
    assert np.isinf(instance.capacities).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("3 2\n0 0 10 1\n\n3 4 10 2\n", ["line 4", "2 of the 3 rows"]),
        ("3 2\n0 0 10 1\n3 4 10 2\n1 1 1", ["line 4", "3 values"]),
        ("2 1\n0 0 10\n3 4 10 2\n", ["line 2", "3 values"]),
        (POINTS + "1 1 1 1\n", ["line 5", "goes on"]),
        (POINTS.replace("3.5", "abc"), ["line 4", "demand", '"abc"']),
        (POINTS.replace("3 4", "nan 4"), ["line 3", "x nan"]),
        (POINTS.replace("3.5", "-2"), ["line 4", "demand -2", "negative"]),
        (POINTS.replace("3 4", "1e200 4"), ["line 3", "1e200"]),
        (POINTS.replace("3 2", "3 4", 1), ["line 1", "p is 4", "1 to 3"]),
        (POINTS.replace("3 2", "3 0", 1), ["line 1", "p is 0"]),
        (POINTS.replace("3 2", "3 1.5", 1), ["line 1", "whole number"]),
        ("2\n1 5\n" + PROBLEM, ["line 5", "ends before"]),
        ("2\n1 5\n" + PROBLEM + "2 5\n" + PROBLEM, ["2 problems", "--problem"]),
        (PROBLEM.replace("2 1 1 5", "1 1 1 5"), ["line 3", "repeated"]),
        ("3 2 1\n1 2 1\n2 4 1\n", ["line 3", "no node"]),
        (" \n", ["empty"]),
    ],
)
def test_a_broken_file_is_refused_with_its_line_and_cause(tmp_path, text, words):
    assert not lacking(refusal(read_instance, write(tmp_path, "bad.txt", text)), "bad.txt", *words)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert "no such file" in refusal(read_instance, tmp_path / "absent.txt")
    assert "folder" in refusal(read_instance, tmp_path)


def test_the_fingerprint_follows_the_numbers_and_not_the_names(tmp_path):
    plain = read_instance(write(tmp_path, "a.txt", POINTS))
    table = write(tmp_path, "b.csv", "name,x,y,capacity,demand\nu,-0,0,10,1\nv,3,4,10,2\nw,-1,1,12,3.5\n")
    assert fingerprint(read_instance(table, p=2)) == fingerprint(plain)
    changes = [{"p": 1}, {"weighted": True}, {"metric": "round"}, {"require": "u"}, {"max_distance": 9}]
    changes += [{"self_assign": True}, {"capacity": 11}, {"demand": 1}, {}]
    assert len({fingerprint(read_instance(table, **{"p": 2, **change})) for change in changes}) == len(changes)


def test_stored_fingerprints_stay_valid():
    assert fingerprint(read_instance(data_file("sjc/SJC1.dat"))) == "26ab0016fc067b14"

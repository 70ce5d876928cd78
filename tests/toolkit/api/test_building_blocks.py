from dataclasses import replace

import numpy as np
import pytest

from cpmp_toolkit import InputError, Solution, bins_bims, kns_kms, repair, verify
from problems import planar_instance

INSTANCE = planar_instance(0, 60, 6)
CROWDED = np.zeros(60, int)


@pytest.mark.parametrize("improve", [kns_kms, bins_bims])
@pytest.mark.parametrize("n", [60, 600])
def test_repair_and_a_local_search_give_a_local_optimum_and_change_no_argument(improve, n):
    instance, crowded = planar_instance(0, n, 6), Solution(np.arange(6), np.zeros(n, int))
    start = repair(instance, crowded)
    kept = [array.copy() for array in start]
    better = improve(instance, start)
    assert verify(instance, better).feasible
    assert verify(instance, better).objective < verify(instance, start).objective
    assert all(map(np.array_equal, improve(instance, better), better))
    assert all(map(np.array_equal, start, kept))
    assert not crowded.assignment.any()


def test_a_plain_list_and_a_generator_are_taken():
    assert verify(INSTANCE, repair(INSTANCE, [-1] * 60, seed=np.random.default_rng(1), time_limit=60)).feasible


def test_repair_answers_none_where_there_is_no_solution():
    assert repair(replace(INSTANCE, capacities=INSTANCE.capacities / 2), CROWDED) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kns_kms(INSTANCE, CROWDED), "not feasible: site 1 carries.*repair first"),
        (lambda: bins_bims(INSTANCE, CROWDED[:5]), "5 entries"),
        (lambda: repair(INSTANCE, CROWDED + 60), "from 0 to 59"),
        (lambda: repair("SJC1.dat", CROWDED), "read_instance"),
        (lambda: repair(INSTANCE, CROWDED, seed=-1), "seed is -1"),
        (lambda: repair(INSTANCE, CROWDED, seed=0.5), "seed is 0.5"),
        (lambda: repair(INSTANCE, CROWDED, time_limit=float("nan")), "time_limit is nan"),
        (lambda: kns_kms(INSTANCE, CROWDED, time_limit="1"), "time_limit is '1'"),
        (lambda: kns_kms(planar_instance(0, 20_000, 5), np.zeros(20_000)), "kns_kms would need 3.23 GB"),
    ],
)
def test_bad_arguments_are_refused_with_the_cure(call, message):
    with pytest.raises(InputError, match=message):
        call()

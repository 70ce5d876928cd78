import numpy as np
import pytest

from cpmp_instances.arrays import quotients, sums_before


def test_a_running_sum_begins_anew_with_each_key():
    values, keys = np.array([3.0, 4.0, 5.0, 2.0, 7.0, 1.0]), np.array([0, 0, 0, 2, 5, 5])
    assert sums_before(values, keys).tolist() == [0, 3, 7, 0, 0, 7]
    assert sums_before(values[:0], keys[:0]).tolist() == []


@pytest.mark.parametrize(("otherwise", "middle"), [(0, 0.0), (np.inf, np.inf), (np.array([7.0, 8.0, 9.0]), 8.0)])
def test_a_whole_of_zero_gives_the_other_value(otherwise, middle):
    assert quotients(np.array([1.0, 2.0, 3.0]), np.array([2.0, 0.0, 4.0]), otherwise).tolist() == [0.5, middle, 0.75]

"""Customers whom the objective is indifferent to still go where a planner expects."""

import numpy as np
import pytest

from cpmp_toolkit import Instance, solve


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_an_empty_block_goes_to_its_nearest_open_site_where_some_pairs_have_no_route(method):
    to_sites = [[1, 9, 9], [9, 1, 9], [9, 9, 1], [np.inf, 2, 8], [np.inf, 8, 2], [2, 8, np.inf], [8, 2, np.inf]]
    instance = Instance.from_matrix(to_sites, p=3, demands=[1, 1, 1, 0, 0, 0, 0], capacities=1, weighted=True)
    result = solve(instance, method, threads=1)
    assert (result.objective, result.assignment.tolist()) == (3, [0, 1, 2, 1, 2, 0, 1])

"""A start that breaks the rules of a variant, on each route that repairs one."""

from dataclasses import replace

import numpy as np
import pytest

from cpmp_toolkit import Solution
from cpmp_toolkit.api import start_repair
from cpmp_toolkit.api.settings import make_settings
from cpmp_toolkit.runtime.run import Run
from problems import planar_instance

TOWN = planar_instance(0, 30, 6, fill=0.7)


def nearest(sites):
    return Solution(sites, sites[TOWN.distances.dense()[:, sites].argmin(axis=1)])


@pytest.mark.parametrize("others", [["_by_the_mip"], ["_without_variants", "_with_excess_unserved"]])
@pytest.mark.parametrize("count", [2, 9])
@pytest.mark.parametrize(
    "terms",
    [
        {"split": True},
        {"p": 8, "p_rule": "any", "opening_costs": 500.0},
        {"unserved_cost": 5000, "max_distance": 300, "required": np.arange(30) == 20},
        {"unserved_cost": 300, "own_customers": np.arange(30)},
    ],
)
def test_a_start_with_too_few_or_too_many_sites_is_repaired_and_keeps_most_of_them(monkeypatch, terms, count, others):
    for route in others:
        monkeypatch.setattr(start_repair, route, lambda run, start: None)
    instance, start = replace(TOWN, **terms), nearest(np.arange(count))
    run = Run(instance, make_settings(instance.p, "exact"))
    assert not run.offer(start)
    assert start_repair.offer_repaired(run, start)
    assert np.isin(run.best.open_sites, start.open_sites).sum() >= min(count, len(run.best.open_sites) - 1)
    assert (run.best.assignment >= 0).sum() >= 8

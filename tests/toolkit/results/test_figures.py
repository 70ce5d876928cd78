import math
from dataclasses import replace

import numpy as np
import pytest

from cpmp_instances.errors import InputError
from cpmp_instances.solution import Shares, Solution
from cpmp_toolkit import Instance, Plan
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.results.reach import within_distances
from cpmp_toolkit.results.result_file import checked_result
from plans import small_result
from town import divided_result


def test_shares_and_percentiles_count_people_even_if_the_objective_does_not():
    instance = Instance.from_matrix([[200], [100], [150], [5000]], demands=[1, 1, 1, 97], p=1)
    plan = Plan(checked_result(instance, Solution(np.array([0]), np.zeros(4, int))))
    assert (plan.noun, plan.percentile(3), plan.percentile(50)) == ("people", 200, 5000)
    assert (plan.share_within(199), plan.share_within(200), plan.share_within(5000)) == (0.02, 0.03, 1)
    assert (plan.mean_trip, plan.mean_distance) == (4854.5, 1362.5)


def test_the_unserved_count_in_shares_but_not_in_means():
    plan = Plan(divided_result())
    assert (plan.total_people, plan.unserved_people) == (200, 50)
    assert (plan.unserved.tolist(), plan.split.tolist(), plan.slots.tolist()) == ([1, 2], [0, 1], [0, 1, -1])
    assert plan.mean_trip == pytest.approx((75 * 1 + 25 * 4 + 50 * 2) / 150)
    assert (plan.longest_trip, plan.share_within(2), plan.share_within(1e9)) == (4, 125 / 200, 0.75)
    assert plan.sites["load"].tolist() == [75, 75]
    assert plan.customers["site"].tolist() == ["A", "B", "B", "", ""]
    assert plan.customers["demand"].tolist() == pytest.approx([75, 25, 50, 30, 20])


def test_a_trip_without_a_route_counts_as_unserved_and_an_overload_is_measured():
    instance = Instance.from_matrix([[1, 2], [math.inf, 2], [3, 2]], demands=[5, 7, 4], capacities=6, p=1)
    plan = Plan(checked_result(instance, Solution(np.array([0]), np.zeros(3, int))))
    assert (plan.unserved_people, plan.overloads.tolist(), plan.longest_distance) == (7, [3], 3)


def test_a_plan_that_serves_nobody_has_no_mean_and_still_a_summary():
    instance = replace(small_result().instance, unserved_cost=1.0)
    result = checked_result(instance, Solution.from_flows(6, np.arange(3), Shares(*np.empty((3, 0), int))))
    assert math.isnan(Plan(result).mean_trip) and within_distances(Plan(result)) == ()
    assert "None of the 210 people is served." in result.summary() and "nan" not in result.summary()


def test_the_distances_of_reach_are_round_or_as_given():
    plan = Plan(small_result())
    assert within_distances(plan) == (5, 2, 10)
    assert within_distances(plan, ["2500m", 1, "1 km"]) == (2.5, 1)
    for bad in (-1, "soon", math.nan, "5min"):
        with pytest.raises(InputError, match="--within"):
            within_distances(plan, bad)


@pytest.mark.parametrize(
    ("value", "unit", "said"),
    [(704.7, "m", "700 m"), (996, "m", "1 km"), (2654, "m", "2.7 km"), (0, "m", "0 m"), (12345, "", "12,300")],
)
def test_a_distance_is_rounded_as_it_is_said(value, unit, said):
    assert spoken.distance(value, unit) == said


def test_rounding_never_makes_everyone_or_nobody_of_some():
    said = ["0%", "under 0.1%", "0.4%", "87%", "99.6%", "over 99.9%", "100%"]
    assert list(map(spoken.share, [0, 1e-5, 0.004, 0.874, 0.996, 0.99996, 1])) == said

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from rich.cells import cell_len

from cpmp_toolkit.outputs.terminal import summary
from cpmp_toolkit.outputs.words import numbers
from plans import scattered_result, small_result, unsolved
from town import divided_result


def rows(result):
    return [" ".join(line.split()) for line in summary(result).splitlines()]


def test_the_summary_has_the_figures_their_unit_and_how_the_input_was_read():
    assert {
        "Input <i>人口 as demand",
        "Objective 29 km",
        "Mean distance 4.833 km",
        "Longest distance 12 km",
        "[red] 2 30 40 75.0% 3.5 4",
        "$x^2$ 3 120 120 100.0% 7.333 12",
        "山王小学校 1 60 no limit - 0 0",
    } <= set(rows(small_result()))


def test_the_mean_is_weighted_as_the_objective_is():
    lines = rows(small_result(weighted=True))
    assert "Objective 990 (demand × km)" in lines
    assert "Mean distance 4.714 km (weighted by demand)" in lines


@pytest.mark.parametrize(
    ("bound", "words"),
    [(28.0, "at most 3.6% above"), (14.5, "at most 100% above"), (28.97, "at most 0.11% above"), (0.0, "no proof")],
)
def test_the_promise_holds_even_if_the_optimum_is_as_low_as_the_bound(bound, words):
    assert words in summary(replace(small_result(), lower_bound=bound))


def test_without_a_solution_the_summary_gives_the_reason():
    assert rows(unsolved(small_result()))[-2:] == ["Reason Demand is 210.", "Raise p."]


def test_many_sites_are_shortened_to_the_fullest_and_the_emptiest():
    lines = rows(scattered_result(400, 100))
    assert len(lines) < 30
    assert lines[-6].startswith("... 90 more")


def test_columns_line_up_under_wide_letters():
    assert len({cell_len(line) for line in summary(small_result()).splitlines()[-4:]}) == 1


def test_an_id_cannot_steer_the_terminal():
    text = summary(small_result(site_ids=("\x1b[2J", "a\nb", "c", "d")))
    assert "\x1b" not in text
    assert "\\x1b[2J" in text and "a\\nb" in text


def test_the_summary_opens_with_people_and_then_the_proof():
    assert summary(small_result(), title="Flood\x1b plan", within=[4, 10]).splitlines()[:3] == [
        "Flood\\x1b plan",
        "3 sites serve 210 people. The mean trip is 4.7 km and the longest 12 km; 43% of the people are within 4 km.",
        "The total distance is proven to be at most 3.6% above that of the best plan with 3 sites.",
    ]


def test_the_summary_says_who_is_unserved_who_is_split_and_what_each_part_costs():
    assert {
        "Unserved 50 people (25%): y (30 of 80) and z (20)",
        "Split x: 75 to A and 25 to B",
        "y: 50 to B and 30 unserved",
        "Unserved cost 10 (as a trip of this length)",
        "Cost of distance 275",
        "Cost of unserved 500",
        "Cost of opening 14",
        "Mean distance 1.833 (weighted by demand, over the served)",
    } <= set(rows(divided_result()))


@pytest.mark.parametrize(("proven", "words"), [(True, "fewer sites will not do"), (False, "were not ruled out")])
def test_the_summary_says_what_is_proven_of_the_fewest_sites(proven, words):
    result = small_result()
    lines = rows(replace(result, instance=replace(result.instance, p_rule="least"), fewest_proven=proven))
    assert any(line.startswith("Open sites 3;") and words in line for line in lines)


def test_the_summary_names_the_place_that_is_farthest_from_a_street():
    streets = SimpleNamespace(customer_approaches=np.arange(6.0), site_approaches=np.array([6, 7, 1234, 8]))
    line = "Approach to the nearest street: median 4.5 m, longest 1.2 km (山王小学校)"
    assert line in rows(small_result(streets=streets))


def test_a_load_that_is_whole_but_for_rounding_is_shown_whole():
    assert numbers(np.array([0.1 * 3 * 1000, 299.99999999999994, np.nan])) == ["300", "300", "-"]
    assert numbers(np.array([300.001, 20])) == ["300.00", "20.00"]

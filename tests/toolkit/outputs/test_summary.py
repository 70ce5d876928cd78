from dataclasses import replace

import pytest
from rich.cells import cell_len

from cpmp_toolkit.outputs.terminal import summary
from plans import scattered_result, small_result, unsolved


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

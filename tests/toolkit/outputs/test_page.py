"""What the pages of a plan, a comparison, an outage and a sweep say, in real headless Chromium."""

from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

from cpmp_toolkit import SweepResult, outage
from cpmp_toolkit.outputs.maps.colourings import ALERT, BLUE, ORANGE
from plans import CUSTOMERS, SITES, scattered_result, small_result, unsolved
from reports import COSTS, HOSTILE, baseline_of, divided
from toolkit.outputs.pages import (
    both_screens,
    colour_at,
    first_cells,
    fits_the_screen,
    has_colour,
    is_colour,
    point_at,
    rows,
)


@both_screens
def test_pointing_zoom_and_sort_work_and_ids_show_as_typed(visit):
    page = visit(small_result(), title=HOSTILE)
    tip = page.locator("#tip")
    point_at(page, 0, 3)
    expect(tip).to_contain_text("</script><b>Demand 10To [red], 3 km")
    point_at(page, 20, 0)
    expect(tip).to_contain_text("$x^2$Load 120 of 120 (100.0%)")
    page.click("#zoom-out")
    expect(tip).to_be_hidden()
    point_at(page, 8, 0, zoom=0.5)
    expect(tip).to_contain_text("Nearest open site: [red], 8 km")
    page.click("#zoom-all")
    page.click("#zoom-in")
    page.click("#zoom-out")
    point_at(page, 8, 0)
    expect(tip).to_contain_text("七尾町Demand 40")

    assert first_cells(page, "sites") == (SITES[1], SITES[2], SITES[0])
    page.click("#sites th >> text=Longest")
    assert first_cells(page, "sites") == (SITES[1], SITES[0], SITES[2])
    page.click("#sites th >> text=Longest")
    assert first_cells(page, "sites") == (SITES[2], SITES[0], SITES[1])
    assert first_cells(page, "customers") == CUSTOMERS
    assert page.title() == page.text_content("h1") == HOSTILE and page.locator("b, i").count() == 0
    assert page.evaluate("document.fonts.load('12px Embedded', '山').then(fonts => fonts.length)") == 1
    assert fits_the_screen(page)


@both_screens
def test_the_comparison_shows_both_plans_and_who_gains_and_loses(visit):
    result = small_result()
    page = visit(result, baseline=baseline_of(result), within=5)
    figures = {name: values for name, *values in rows(page, "comparison")}
    assert figures["Within 5 km"][:2] == ["14%", "81%"] and figures["People above capacity"][:2] == ["165", "0"]
    assert [row[:4] for row in rows(page, "site-changes")] == [
        [SITES[1], "opened", "–", "120"],
        [SITES[2], "opened", "–", "60"],
        [SITES[0], "kept", "150", "30"],
        [SITES[3], "closed", "60", "–"],
    ]
    assert page.locator("#site-changes span.alert").all_text_contents() == ["375.0%", "1200.0%"]
    assert rows(page, "worse") == [["七尾町", "40", SITES[0], SITES[1], "8", "12", "+4"]]
    assert first_cells(page, "better") == (CUSTOMERS[5], CUSTOMERS[4], CUSTOMERS[2])
    assert is_colour(colour_at(page, 8, 0), ORANGE) and is_colour(colour_at(page, 23, 4), BLUE)
    assert not has_colour(page, ALERT)
    page.check("#plans >> text=Before")
    assert has_colour(page, ALERT)
    point_at(page, 0, 0)
    expect(page.locator("#tip")).to_contain_text("Overloaded by 110")
    page.click("#worse tbody tr")
    expect(page.locator("#tip")).to_contain_text("After: to $x^2$, 12 kmBefore: to [red], 8 km")
    expect(page.locator("#plans >> text=After")).to_be_checked()
    assert fits_the_screen(page)


@both_screens
def test_the_page_of_an_outage_ranks_the_sites_and_draws_a_loss(visit):
    result = small_result()
    page = visit(outage(result.instance, result))
    assert rows(page, "outage")[0][:3] == [SITES[2], "60", "60"]
    assert not has_colour(page, ALERT)
    page.click("#outage tbody tr >> nth=0")
    expect(page.locator("#caption")).to_contain_text("Without 山王小学校: 60 displaced, 60 left out.")
    page.select_option("#loss", label=SITES[0])
    expect(page.locator("#caption")).to_contain_text("Without [red]: 30 displaced, 0 left out.")
    assert fits_the_screen(page)


@both_screens
def test_a_table_is_paged_and_searched(visit):
    page = visit(scattered_result(25, 3))
    place = page.locator("#customers .place")
    for button, shown in (("Next", "11 to 20"), ("Next", "21 to 25"), ("Previous", "11 to 20")):
        page.click(f"#customers >> text={button}")
        expect(place).to_have_text(f"{shown} of 25")
    page.fill("#customers input", "１７")
    assert first_cells(page, "customers") == ("17",) and page.is_disabled("#customers >> text=Next")
    page.fill("#customers input", "nowhere")
    expect(place).to_have_text("Nothing found")


def test_the_unserved_and_the_split_are_listed_and_marked_under_their_names(visit):
    names = {"customer_names": (HOSTILE, "b", "c", "Old Town", "e", "f"), "site_names": ("West", "East", "<i>", "x")}
    page = visit(divided(**names))
    assert rows(page, "unserved") == [[HOSTILE, "10", "10"]]
    assert sorted(row[2:] for row in rows(page, "split")) == [["East", "30", "75", "12"], ["West", "10", "25", "8"]]
    assert is_colour(colour_at(page, 0, 3), ALERT)
    expect(page.locator(".exceptions")).to_contain_text("Split1 customer: Old Town")
    expect(page.locator(".proof")).to_contain_text(COSTS)
    point_at(page, 8, 0)
    expect(page.locator("#tip")).to_contain_text("Old TownDemand 4075.0% to East, 12 km25.0% to West, 8 km")
    page.click("#unserved tbody tr")
    expect(page.locator("#tip")).to_contain_text("Unserved")
    assert page.locator("b, i").count() == 0


def test_without_coordinates_the_page_has_everything_but_the_map_and_counts_people(visit):
    page = visit(small_result(customer_points=None, site_points=None))
    assert page.locator("canvas").count() == 0
    assert first_cells(page, "detours") == ("七尾町",)
    bars = [text.split()[0] for text in page.locator("#reach-spread .bar").all_text_contents()]
    assert " ".join(bars) == "60 0 10 20 80 0 0 0 0 0 0 40"
    expect(page.locator("#reach-section")).to_contain_text("Half of the people go at most 5 km")
    expect(page.locator("#history")).to_contain_text("ObjectiveLower bound")
    expect(page.locator("#method-section")).to_contain_text("ga, seed 7")


def test_a_page_of_100_000_customers_finds_any_of_them_and_prints_its_sites(visit):
    page = visit(scattered_result(100_000, 1000))
    page.click("#sites >> text=Next")
    expect(page.locator("#sites .place")).to_have_text("21 to 40 of 1,000")
    page.fill("#customers input", "99999")
    page.click("#customers tbody tr")
    expect(page.locator("#tip")).to_contain_text("99999Demand 1")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert len(first_cells(page, "sites")) == 200
    assert page.is_visible("#scale") and not page.is_visible("#colouring") and not page.is_visible("#customers")


@both_screens
def test_the_page_of_a_sweep_shows_the_share_in_reach_and_what_is_infeasible(visit):
    result = small_result()
    too_few = replace(unsolved(result), instance=result.instance.with_p(2))
    more = replace(result, instance=result.instance.with_p(4), open_sites=np.arange(4))
    page = visit(SweepResult(results={2: too_few, 3: result, 4: more}))
    assert [row[1] for row in rows(page, "proofs")] == ["infeasible", "feasible", "feasible"]
    assert [row[-2] for row in rows(page, "rows")] == ["", "", SITES[3]]
    expect(page.locator("#share_within")).to_contain_text("Shaded: infeasible")
    assert fits_the_screen(page)

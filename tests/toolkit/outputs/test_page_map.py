"""How the page's map is drawn and moved, in real headless Chromium."""

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from cpmp_toolkit.outputs.maps.colourings import ORANGE, PLUM, STREET, TEAL
from cpmp_toolkit.outputs.page import map_data
from plans import small_result
from reports import layer_file, on_streets, squares
from toolkit.outputs.pages import both_screens, colour_at, drawing, is_colour, pixel_of, pixels, point_at


@both_screens
def test_each_control_changes_the_map(visit):
    page = visit(small_result(), within=4)
    page.click("#zoom-all")
    first = drawing(page)
    for name in ("lines", "names", "closed", "detours"):
        box = page.locator(f"[data-show={name}]")
        box.click()
        assert drawing(page) != first
        box.click()
        assert drawing(page) == first
    page.uncheck("[data-show=names]")
    page.select_option("#colouring", "distance")
    expect(page.locator("#legend")).to_contain_text("Up to 2 km2 km to 4 km4 km to 10 kmOver 10 km")
    assert is_colour(colour_at(page, 8, 0), PLUM) and is_colour(colour_at(page, 0, 3), TEAL)
    page.select_option("#colouring", "use")
    assert is_colour(colour_at(page, 20, 0), ORANGE) and is_colour(colour_at(page, 0, 0), TEAL)
    length, share = page.evaluate("[parseFloat(scale.textContent), scale.offsetWidth]")
    assert share == pytest.approx(pixel_of(page, length, 0)["x"] - pixel_of(page, 0, 0)["x"], abs=1.5)


def test_the_wheel_scrolls_the_page_until_the_map_is_clicked(visit):
    page = visit(small_result())
    before = page.get_attribute("#scale", "style")
    point_at(page, 12, 12)
    page.mouse.wheel(0, 60)
    page.wait_for_function("() => scrollY === 60")
    page.mouse.down()
    page.mouse.up()
    assert page.get_attribute("#scale", "style") == before
    page.mouse.wheel(0, 60)
    expect(page.locator("#scale")).not_to_have_attribute("style", before)
    assert page.evaluate("scrollY") == 60
    page.keyboard.press("Escape")
    page.mouse.wheel(0, 60)
    page.wait_for_function("() => scrollY === 120")


@pytest.mark.parametrize("visit", ["phone"], indirect=True)
def test_a_swipe_scrolls_the_page_until_the_map_is_tapped(visit):
    page = visit(small_result())
    expect(page.locator("#map canvas").last).to_have_css("touch-action", "auto")
    point_at(page, 12, 12)
    expect(page.locator("#map canvas").last).to_have_css("touch-action", "none")


@both_screens
def test_a_drag_and_the_arrow_keys_move_the_map(visit):
    page = visit(small_result())
    point_at(page, 12, 12)
    surface, at = page.locator("#map canvas").last, pixel_of(page, 8, 0)
    surface.drag_to(surface, source_position={"x": 200, "y": 200}, target_position={"x": 170, "y": 160})
    page.keyboard.press("ArrowLeft")
    surface.click(position={"x": at["x"] - 30 + 60, "y": at["y"] - 40})
    expect(page.locator("#tip")).to_contain_text("七尾町Demand 40")


@pytest.mark.parametrize("visit", ["phone"], indirect=True)
def test_a_pinch_zooms_the_map(visit):
    page = visit(small_result())
    point_at(page, 12, 12)
    expect(page.locator("#scale")).to_have_text("5 km")
    frame, touch = page.locator("#map").bounding_box(), page.context.new_cdp_session(page)
    for kind, spreads in (("touchStart", [25]), ("touchMove", [100]), ("touchEnd", [])):
        points = [{"x": 190 + side * each, "y": frame["y"] + 200} for each in spreads for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(page.locator("#scale")).to_have_text("2 km")


@both_screens
def test_names_in_a_crowd_cover_no_site(visit):
    points = np.array([[10, 10], [10.7, 10.1], [10.1, 10.8], [9.3, 9.6]])
    page = visit(small_result(site_points=points, site_names=("A long name for a site",) * 4))
    page.evaluate("() => { window.boxes = {}; writeName = (context, { at }, { box }) => (boxes[at] = box); }")
    page.click("#zoom-all")
    names = [shapely.box(x, y, x + width, y + height) for x, y, width, height in page.evaluate("boxes").values()]
    sites = shapely.multipoints([list(pixel_of(page, *point).values()) for point in points])
    assert len(names) >= 2 and shapely.distance(names, sites).min() > 2
    assert shapely.union_all(names).area == pytest.approx(shapely.area(names).sum())


@pytest.mark.parametrize("most_points", [map_data.MOST_POINTS, 0], ids=["exact", "coarse"])
def test_routes_streets_and_a_background_are_drawn_with_the_credit(visit, tmp_path, monkeypatch, most_points):
    monkeypatch.setattr(map_data, "MOST_POINTS", most_points)
    coast = layer_file(tmp_path / "land.geojson", shapely.box(-1, -1, 0.005, 1))
    page = visit(on_streets(tmp_path), background=coast)
    expect(page.locator("#credit")).to_have_text("© OpenStreetMap contributors")

    def at(east, north):
        """The pixels about a place, in parts of the way from the customer to the site."""
        picture = pixels(page)
        height, width = picture.shape[:2]
        x, y = int(width / 2 + 0.9 * height * (east - 0.5)), int(height / 2 - 0.9 * height * (north - 0.5))
        return picture[y - 2 : y + 3, x - 2 : x + 3]

    assert is_colour(at(0.25, 0.5), "#f3f1ea") and not at(0.75, 0.75).any()
    assert at(1, 0.5).any() and not is_colour(at(1, 0.5), STREET)
    page.uncheck("[data-show=lines]")
    assert is_colour(at(1, 0.5), STREET)


def test_districts_are_drawn_as_polygons(visit):
    points = small_result().instance.labels.customer_points
    shapes = np.where(np.arange(6) == 3, squares(points + np.array([0, 5]), 2), None)
    page = visit(small_result(customer_shapes=shapes))
    assert colour_at(page, 8, 6)[3] > 0 and colour_at(page, 8, 8)[3] == 0

"""The pages, in real headless Chromium. Tiles come from a server of the test's own."""

import base64
import io
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import urlsplit

import numpy as np
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

from cpmp_toolkit import SweepResult, outage
from cpmp_toolkit.outputs import report_options
from cpmp_toolkit.outputs.maps.colourings import ALERT, BLUE, ORANGE, PLUM, STREET, TEAL
from cpmp_toolkit.outputs.page import map_data
from plans import CUSTOMERS, SITES, scattered_result, small_result, unsolved
from reports import COSTS, HOSTILE, baseline_of, chromium, divided, layer_file, on_streets, squares

SCREENS = {
    "desktop": {"viewport": {"width": 1200, "height": 1000}},
    "phone": {"viewport": {"width": 375, "height": 700}, "has_touch": True, "is_mobile": True},
}
both_screens = pytest.mark.parametrize("visit", SCREENS, indirect=True)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def server(tmp_path):
    """Serves the test's folder, and a black tile at any path under /tiles. It notes each tile's path and Referer."""
    tile, asked = io.BytesIO(), {}
    Image.new("RGB", (256, 256)).save(tile, "png")

    class Handler(SimpleHTTPRequestHandler):
        def send_head(self):
            if not self.path.startswith("/tiles/"):
                return super().send_head()
            asked[self.path] = self.headers["Referer"]
            self.send_response(200)
            self.end_headers()
            return io.BytesIO(tile.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as running:
        running.url, running.asked = f"http://127.0.0.1:{running.server_port}", asked
        Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


@pytest.fixture
def visit(browser, server, tmp_path, request):
    """Opens a result's page. At the end there must have been no error, and no request but to the test's server."""
    page, faults = browser.new_page(**SCREENS[getattr(request, "param", "desktop")]), []
    path, requested = tmp_path / "page.html", []

    def opened(result, served=False, **options):
        result.save(path, **options)
        page.goto(f"{server.url}/page.html" if served else path.as_uri())
        page.evaluate("document.fonts.load('12px Embedded', '山')")
        return page

    page.set_default_timeout(30_000)
    page.on("request", lambda request: requested.append(request.url))
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    yield opened
    page.close()
    allowed = (path.as_uri(), f"{server.url}/page.html", f"{server.url}/tiles/", "data:")
    assert faults == [] and [url for url in requested if not url.startswith(allowed)] == []


def first_cells(page, table):
    return tuple(page.locator(f"#{table} tbody td:first-child").all_text_contents())


def rows(page, table):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"#{table} tbody tr").evaluate_all(cells)


def pixel_of(page, x, y, zoom=1):
    """The small result fills nine tenths of the map one way, about its middle at (11.5, 10)."""
    width, height = page.evaluate("[map.clientWidth, map.clientHeight]")
    scale = zoom * 0.9 * min(width / 23, height / 20)
    return {"x": width / 2 + (x - 11.5) * scale, "y": height / 2 - (y - 10) * scale}


def point_at(page, x, y, zoom=1):
    surface = page.locator("#map canvas").last
    touch = page.viewport_size["width"] < 500
    (surface.tap if touch else surface.hover)(position=pixel_of(page, x, y, zoom))


def drawing(page):
    return page.evaluate("document.querySelector('#map canvas').toDataURL()")


def pixels(page):
    return np.array(Image.open(io.BytesIO(base64.b64decode(drawing(page).partition(",")[2]))), int)


def colour_at(page, x, y):
    at = pixel_of(page, x, y)
    return pixels(page)[int(at["y"]), int(at["x"])]


def is_colour(found, wanted):
    return bool(((abs(found[..., :3] - list(bytes.fromhex(wanted[1:]))) < 20).all(axis=-1) & (found[..., 3] > 0)).any())


def has_colour(page, wanted):
    return is_colour(pixels(page), wanted)


def shows_tiles(page):
    """From screenshots, since a canvas that holds another origin's pictures cannot be read."""
    shots = (Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("L") for _ in range(50))
    return any(np.median(shot) < 128 for shot in shots)


def fits_the_screen(page):
    overflow = (
        "[document.documentElement, ...document.querySelectorAll('.scroll')].map(e => e.scrollWidth - e.clientWidth)"
    )
    return max(page.evaluate(overflow)) <= 0 and page.evaluate("innerWidth") == page.viewport_size["width"]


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


def test_districts_are_drawn_as_polygons(visit):
    points = small_result().instance.labels.customer_points
    shapes = np.where(np.arange(6) == 3, squares(points + np.array([0, 5]), 2), None)
    page = visit(small_result(customer_shapes=shapes))
    assert colour_at(page, 8, 6)[3] > 0 and colour_at(page, 8, 8)[3] == 0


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


def test_openstreetmap_is_asked_for_tiles_only_by_a_page_that_can_send_a_referer(visit, server, tmp_path, monkeypatch):
    assert urlsplit(report_options.OSM_TILES).hostname == f"tile.{map_data.OSM_DOMAIN}"
    monkeypatch.setattr(report_options, "OSM_TILES", server.url + "/tiles/{z}/{x}/{y}.png")
    monkeypatch.setattr(map_data, "OSM_DOMAIN", "127.0.0.1")
    result = small_result(geographic=True)
    page = visit(result, served=True)
    assert "127.0.0.1:" not in (tmp_path / "page.html").read_text("utf-8")
    visit(result, basemap=True)
    expect(page.locator("#no-referer")).to_be_visible()
    assert server.asked == {} and not page.is_visible("#tiles-credit")
    visit(result, served=True, basemap=True)
    assert shows_tiles(page)
    expect(page.locator("#tiles-credit")).to_have_text("© OpenStreetMap contributors")
    assert "/tiles/6/34/30.png" in server.asked  # holds 11.5° E, 10° N
    assert set(server.asked.values()) == {server.url + "/"}


def test_another_tile_server_is_asked_from_disk_too(visit, server):
    page = visit(small_result(geographic=True), tiles=server.url + "/tiles/{z}/{y}/{x}?key=1")
    assert shows_tiles(page)
    assert "/tiles/6/30/34?key=1" in server.asked
    expect(page.locator("#credit")).to_have_text("Tiles: 127.0.0.1")

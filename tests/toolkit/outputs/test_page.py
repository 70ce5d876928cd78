"""The pages, in real headless Chromium."""

import io
import os
import shutil
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from cpmp_toolkit import SweepResult
from cpmp_toolkit.outputs.formats import write_output
from cpmp_toolkit.outputs.page import report as page_format
from plans import CUSTOMERS, SITES, scattered_result, small_result, unsolved

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
QUIET += ["--disable-sync", "--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET, chromium_sandbox=os.geteuid() != 0)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a result's page. At the end there must have been no error, and no request but to `allowed`."""
    page, faults = browser.new_page(viewport={"width": 1200, "height": 1000}), []

    def opened(result, allowed="data:", **options):
        path = tmp_path / "page.html"
        result.save(path, **options)
        own = (path.as_uri(), "data:", allowed)
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert faults == []


def first_cells(page, table):
    return tuple(page.locator(f"#{table} tbody td:first-child").all_text_contents())


def point_at(page, x, y, zoom=1):
    """The small result spans 20 units upward, which fill nine tenths of the map, about its middle at (11.5, 10)."""
    box = page.locator("#map").bounding_box()
    scale = zoom * 0.9 * box["height"] / 20
    page.mouse.move(box["x"] + box["width"] / 2 + (x - 11.5) * scale, box["y"] + box["height"] / 2 - (y - 10) * scale)


def test_hover_zoom_and_sort_work_and_ids_show_as_typed(visit):
    page = visit(small_result())
    tip = page.locator("#tip")
    point_at(page, 0, 3)
    expect(tip).to_contain_text("</script><b>Demand 10Goes to [red], 3 km")
    point_at(page, 20, 0)
    expect(tip).to_contain_text("$x^2$Load 120 of 120 (100.0%)")
    page.click("#zoom-out")
    expect(tip).to_be_hidden()
    point_at(page, 8, 0, zoom=0.5)
    expect(tip).to_contain_text("Nearest open site: [red], 8 km")

    assert first_cells(page, "sites") == SITES[:3]
    page.click("#sites th >> text=Load")
    assert first_cells(page, "sites") == (SITES[1], SITES[2], SITES[0])
    page.click("#sites th >> text=Load")
    assert first_cells(page, "sites") == (SITES[0], SITES[2], SITES[1])
    assert first_cells(page, "customers") == CUSTOMERS
    assert page.locator("b, i").count() == 0
    assert page.evaluate("document.fonts.load('12px Embedded', '山').then(fonts => fonts.length)") == 1


def test_without_coordinates_the_page_has_everything_but_the_map(visit):
    page = visit(small_result(customer_points=None, site_points=None))
    assert page.locator("canvas").count() == 0
    assert first_cells(page, "detours") == ("七尾町",)
    assert page.locator("#spread .bar").count() == 13
    expect(page.locator("#history")).to_contain_text("ObjectiveLower bound")
    expect(page.locator(".settings")).to_contain_text("ga, seed 7")


def test_a_page_of_100_000_customers_is_small_and_finds_any_of_them(visit, tmp_path):
    page = visit(scattered_result(100_000, 1000))
    assert (tmp_path / "page.html").stat().st_size < 30e6
    page.fill("#customers input", "99999")
    page.click("#customers tbody tr")
    expect(page.locator("#tip")).to_contain_text("99999Demand 1")


def test_the_page_of_a_sweep_marks_what_is_infeasible(visit):
    result = small_result()
    too_few = replace(unsolved(result), instance=result.instance.with_p(2))
    page = visit(SweepResult(results={2: too_few, 3: result}))
    assert first_cells(page, "rows") == ("infeasible", "feasible")
    expect(page.locator("#objective")).to_contain_text("Shaded: infeasible")


def test_tiles_are_named_only_with_basemap(tmp_path):
    for basemap in (False, True):
        write_output(small_result(geographic=True), tmp_path / "a.html", basemap)
        assert ("tile.openstreetmap.org" in (tmp_path / "a.html").read_text("utf-8")) == basemap


def test_basemap_asks_for_the_tiles_under_the_map(visit, monkeypatch):
    asked, tile = [], io.BytesIO()
    Image.new("RGB", (256, 256)).save(tile, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(tile.getvalue())

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(page_format, "TILE_URL", address + "/{z}/{x}/{y}.png")
        page = visit(small_result(geographic=True), allowed=address, basemap=True)
        expect(page.locator("#credit")).to_be_visible()
        server.shutdown()
    assert "/5/17/15.png" in asked  # holds 11.5° E, 10° N

"""When the page asks for background tiles, and what it tells their server. The server is the test's own."""

import io
from urllib.parse import urlsplit

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from cpmp_toolkit.outputs import report_options
from cpmp_toolkit.outputs.page import map_data
from plans import small_result


def shows_tiles(page):
    """From screenshots, since a canvas that holds another origin's pictures cannot be read."""
    shots = (Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("L") for _ in range(50))
    return any(np.median(shot) < 128 for shot in shots)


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

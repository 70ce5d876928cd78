"""Reads a page that is open in the browser: its tables, and the pixels of its map."""

import base64
import io

import numpy as np
import pytest
from PIL import Image

SCREENS = {
    "desktop": {"viewport": {"width": 1200, "height": 1000}},
    "phone": {"viewport": {"width": 375, "height": 700}, "has_touch": True, "is_mobile": True},
}
both_screens = pytest.mark.parametrize("visit", SCREENS, indirect=True)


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


def fits_the_screen(page):
    overflow = (
        "[document.documentElement, ...document.querySelectorAll('.scroll')].map(e => e.scrollWidth - e.clientWidth)"
    )
    return max(page.evaluate(overflow)) <= 0 and page.evaluate("innerWidth") == page.viewport_size["width"]

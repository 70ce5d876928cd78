"""Opens the pages in real headless Chromium. Tiles come from a server of the test's own."""

import io
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from PIL import Image

from reports import chromium
from toolkit.outputs.pages import SCREENS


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

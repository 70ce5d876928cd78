"""How long the report of a large plan takes to write, and its page to open in headless Chromium without a GPU.

python benchmarks/page.py [CUSTOMERS]     (needs the dev extra, and chromium on the PATH)
"""

from __future__ import annotations

import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright
from scipy.spatial import KDTree
from streets import grid

from cpmp_instances.arrays import Ints
from cpmp_instances.solution import Solution
from cpmp_toolkit import Instance, Result, read_instance
from cpmp_toolkit.results.result_file import checked_result

RUNS = 5
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def at_nearest(instance: Instance, sites: Ints) -> Result:
    """Each customer at the site that is nearest in a straight line."""
    labels = instance.labels
    slots = KDTree(labels.site_points[sites]).query(labels.customer_points)[1]
    return checked_result(instance, Solution(sites, sites[slots]))


def cases(n: int, folder: Path) -> Iterator[tuple[str, Result, Result | None]]:
    """The name of each, its plan, and its baseline, which has half of the same sites."""
    random, p = np.random.default_rng(0), n // 100
    points, demand = random.uniform(0, 50_000, (n, 2)), random.integers(1, 100, n)
    instance = Instance.from_points(points, demands=demand, capacities=demand.sum(), p=p, weighted=True)
    plan = at_nearest(instance, np.arange(p))
    yield "one plan", plan, None
    yield "with a baseline", plan, at_nearest(instance, np.arange(p) + p // 2)
    instance = read_instance(**grid(folder, 10 * n), capacity="none", weighted=True)
    yield f"on streets of {10 * n:,} nodes", at_nearest(instance, np.arange(instance.p)), None


def seconds_in_browser(browser: Browser, path: Path) -> list[float]:
    """To open the page, to redraw its map, and to sort all customers: each until the next frame is painted."""
    page, moments = browser.new_page(), [time.perf_counter()]
    for step in (
        lambda: page.goto(path.as_uri()),
        lambda: page.dispatch_event("#zoom-all", "click"),
        lambda: page.dispatch_event("#customers th:last-child button", "click"),
    ):
        step()
        page.evaluate(PAINTED)
        moments.append(time.perf_counter())
    page.close()
    return np.diff(moments).tolist()


def main(n: int) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        program, path = shutil.which("chromium"), Path(folder) / "plan.html"
        flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=program, args=flags, chromium_sandbox=os.geteuid() != 0)
        print(f"Chromium {browser.version}\n| page | MB | written | opened | slowest opening | redrawn | sorted |")
        for name, plan, baseline in cases(n, Path(folder)):
            start = time.perf_counter()
            plan.save(path, baseline=baseline)
            written = time.perf_counter() - start
            opened, *others = zip(*(seconds_in_browser(browser, path) for _ in range(RUNS)), strict=True)
            seconds = [written, statistics.median(opened), max(opened), *map(statistics.median, others)]
            print(f"| {name} | {path.stat().st_size / 1e6:.1f} |", *(f"{each:.2f} |" for each in seconds))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)

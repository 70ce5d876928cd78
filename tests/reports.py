"""Plans with everything that a report can show, made without a search, and a browser that reaches no other machine."""

import json
import os
import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
import shapely

from cpmp_instances.solution import Shares, Solution
from cpmp_toolkit import read_instance
from cpmp_toolkit.results.result_file import checked_result
from plans import result_of, small_result

HOSTILE = '</script><b>=1+1 $\\bad{$ "&amp;'
COSTS = "The total cost is 75: 25 for distance and 50 for the unserved."
"""Of `divided`."""
CORNER_STREET = """<osm version="0.6">
<node id="1" lon="0" lat="0"/><node id="2" lon="0.01" lat="0"/><node id="3" lon="0.01" lat="0.01"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way></osm>"""
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
QUIET += [
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
]


def baseline_of(result):
    """For `small_result`: all go to the first site, 110 too many, but the last, which overloads the fourth by 55."""
    return checked_result(result.instance.with_p(2), Solution(np.array([0, 3]), np.array([0, 0, 0, 0, 0, 3])))


def divided(**labels):
    """`small_result`, but the first customer is unserved, and 10 of the fourth's 40 go 8 to the first site."""
    instance = replace(small_result(**labels).instance, split=True, unserved_cost=50.0)
    flows = Shares(np.array([1, 2, 3, 3, 4, 5]), np.array([0, 1, 0, 1, 1, 2]), np.array([1, 1, 0.25, 0.75, 1, 1]))
    return checked_result(instance, Solution.from_flows(6, np.arange(3), flows))


def squares(points, half=1.0):
    return shapely.box(*(points - half).T, *(points + half).T)


def on_streets(folder):
    """One customer, whose way to the one site leads 0.01° east and then 0.01° north."""
    pytest.importorskip("osmium")
    files = {"m.osm": CORNER_STREET, "c.csv": "id,lon,lat,demand\na,0,0,1\n", "s.csv": "id,lon,lat\nS,0.01,0.01\n"}
    for name, text in files.items():
        (folder / name).write_text(text)
    instance = read_instance(folder / "c.csv", sites=folder / "s.csv", streets=folder / "m.osm", p=1, capacity=1)
    return result_of(instance, [0], [0])


def layer_file(path, *shapes, **members):
    shown = [{"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__} for shape in shapes]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": shown, **members}))
    return path


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET, chromium_sandbox=os.geteuid() != 0)

import warnings
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial import Delaunay

from cpmp_instances.distances import network
from cpmp_instances.errors import InputWarning
from cpmp_toolkit.outputs import detours as nearest
from cpmp_toolkit.outputs.formats import write_output
from cpmp_toolkit.outputs.maps.colours import cluster_colours
from cpmp_toolkit.outputs.maps.places import Places
from cpmp_toolkit.results.figures import Plan
from plans import SITES, scattered_result, small_result
from problems import random_instance


def plotted(result):
    return result.plot(Figure(figsize=(9, 9)).add_subplot())


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")])
def test_pictures_are_written_with_no_letter_missing(tmp_path, suffix, start):
    with warnings.catch_warnings(action="error"):
        write_output(small_result(site_ids=("$\\bad{$", *SITES[1:])), tmp_path / f"a{suffix}")
    assert (tmp_path / f"a{suffix}").read_bytes().startswith(start)


@pytest.mark.filterwarnings("error")
def test_names_show_as_typed_and_the_callers_settings_stay():
    before = list(matplotlib.rcParams["font.family"])
    ax = plotted(small_result())
    ax.figure.draw_without_rendering()  # warns of any glyph that is missing
    assert {text.get_text() for text in ax.texts} == set(SITES[:3])
    assert not any(text.get_parse_math() for text in ax.texts)
    assert matplotlib.rcParams["font.family"] == before


def test_letters_that_no_font_has_are_named():
    with pytest.warns(InputWarning, match="No font here has the letters \U000e1234"):
        plotted(small_result(site_ids=("\U000e1234", "b", "c", "d")))


def test_a_kilometre_east_is_as_long_as_a_kilometre_north():
    assert plotted(small_result()).get_aspect() == 1
    assert plotted(small_result(geographic=True)).get_aspect() == pytest.approx(1 / np.cos(np.radians(10)))


def test_places_across_the_date_line_stay_together():
    points = small_result().instance.labels.customer_points + np.array([170, 0])
    result = small_result(geographic=True, customer_points=(points + 180) % 360 - 180, site_points=points[:4])
    assert Places(result.instance).customers.tolist() == points.tolist()


def test_neighbouring_clusters_have_unlike_colours():
    result = scattered_result(3000, 300)
    plan, places = Plan(result), Places(result.instance)
    corners = plan.slots[Delaunay(places.customers).simplices]
    one, other = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    colours = cluster_colours(plan, places.customers, places.sites_of(plan))
    assert ((colours[one] != colours[other]) == (one != other)).all()


@pytest.mark.parametrize("seed", range(40))
def test_detours_are_those_of_the_whole_matrix(seed, monkeypatch):
    monkeypatch.setattr("cpmp_instances.distances.nearest_open.PAIRS_AT_ONCE", 60)
    instance, open_sites = random_instance(seed, 30, 25), np.arange(1, 19, 2)
    matrix = instance.distances.dense()[:, open_sites]
    slots = (np.random.default_rng(seed).random(matrix.shape) * np.isfinite(matrix)).argmax(axis=1)
    found = nearest.detours(
        Plan(replace(small_result(), instance=instance, open_sites=open_sites, assignment=open_sites[slots]))
    )
    passing = np.flatnonzero(matrix.min(axis=1) < matrix[np.arange(instance.n), slots] * (1 - 1e-9))
    assert found.customers.tolist() == passing.tolist()
    assert found.distances == pytest.approx(matrix.min(axis=1)[passing])


def test_detours_on_roads_follow_the_roads(monkeypatch):
    monkeypatch.setattr(network.NetworkDistances, "as_matrix_if_small", lambda self: self)
    tails, heads = np.array([0, 1, 2, 3, 4, 5, 5]), np.array([1, 2, 3, 4, 5, 0, 4])  # a one-way ring, and one way back
    roads = network.shortest_paths(
        6, tails, heads, np.array([1.0, 1, 1, 1, 1, 5, 1]), np.arange(6), np.array([0, 2, 4, 1])
    )
    result = small_result()
    result = replace(
        result, instance=replace(result.instance, distances=roads), assignment=np.array([0, 1, 2, 2, 2, 0])
    )
    found = nearest.detours(Plan(result))
    assert [part.tolist() for part in found] == [[2, 5], [1, 2], [0, 1]]

"""Distances and routes on small maps, with values worked out by hand."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import csgraph

from cpmp_instances.distances import network
from cpmp_instances.errors import InputWarning
from cpmp_instances.fingerprint import fingerprint
from reading import read, write
from street_maps import METRES_PER_DEGREE, assert_metres, block, on_layer, on_map, on_osm, osm_text

pytest.importorskip("osmium")
pytestmark = pytest.mark.filterwarnings("error::cpmp_instances.errors.InputWarning")

RIVER = [([(0, 0), (400, 0), (1000, 0)], {}), ([(0, 200), (1000, 200)], {}), ([(1000, 0), (1000, 200)], {})]
MAIN_STREET = ([(0, 0), (3000, 0)], {})


@pytest.mark.parametrize("on", [on_osm, on_layer])
def test_a_river_is_crossed_at_its_one_bridge(tmp_path, on):
    instance = on(tmp_path, RIVER, [(100, -30)], [(100, 220), (700, -10)])
    assert_metres(instance, [[30 + 900 + 200 + 900 + 20, 30 + 600 + 10]])
    assert instance.labels.unit == "m"
    assert instance.labels.streets.customer_approaches == pytest.approx([30], abs=0.01)
    assert instance.labels.streets.site_approaches == pytest.approx([20, 10], abs=0.01)


def test_two_places_on_one_block_do_not_go_by_the_corner(tmp_path):
    instance = on_osm(tmp_path, [block(400)], [(150, 10), (250, -5)], [(200, -20)])
    assert_metres(instance, [[10 + 50 + 20], [5 + 50 + 20]])


@pytest.mark.parametrize(
    ("tags", "mode", "onward", "back"),
    [
        ({"oneway": "yes"}, "drive", 100, 1500),
        ({"oneway": "-1"}, "drive", 1500, 100),
        ({"junction": "roundabout"}, "drive", 100, 1500),
        ({"highway": "motorway"}, "drive", 100, 1500),
        ({"highway": "motorway", "oneway": "no"}, "drive", 100, 100),
        ({"oneway": "yes"}, "walk", 100, 100),
    ],
)
@pytest.mark.parametrize("on", [on_osm, on_layer])
def test_a_one_way_street_sends_cars_round_the_block(tmp_path, on, tags, mode, onward, back):
    ways = [block(400, **{"highway": "residential"} | tags)]
    instance = on(tmp_path, ways, [(100, 0), (300, 0), (200, -10)], [(200, 5)], mode=mode)
    assert_metres(instance, [[onward + 5], [back + 5], [15]])


@pytest.mark.parametrize(
    ("tags", "walk", "drive"),
    [
        ({"highway": "motorway"}, False, True),
        ({"highway": "trunk", "motorroad": "yes"}, False, True),
        ({"highway": "footway"}, True, False),
        ({"highway": "track"}, True, False),
        ({"highway": "track", "motor_vehicle": "yes"}, True, True),
        ({"highway": "construction", "foot": "yes"}, False, False),
        ({"access": "private"}, False, False),
        ({"access": "no", "foot": "yes"}, True, False),
        ({"access": "no", "motor_vehicle": "destination"}, False, True),
        ({"foot": "no"}, False, True),
        ({"motor_vehicle": "agricultural;forestry"}, True, False),
        ({"motor_vehicle": "no", "motorcar": "yes"}, True, True),
    ],
)
def test_a_short_cut_counts_only_for_those_who_may_use_it(tmp_path, tags, walk, drive):
    ways = [*RIVER, ([(0, 0), (0, 200)], tags)]
    for mode, allowed in (("walk", walk), ("drive", drive)):
        assert_metres(on_osm(tmp_path, ways, [(100, 0)], [(100, 200)], mode=mode), [[400 if allowed else 2000]])


def test_an_overpass_does_not_join_even_with_a_node_right_above_another(tmp_path):
    below, ramp = [(0, 0), (500, 0), (1000, 0)], [(1000, 0), (1000, 300), (500, 300)]
    for crossing, metres in (((500, 0, 1), 600 + 300 + 500 + 400), ((500, 0), 100 + 100)):
        ways = [(below, {}), (ramp, {}), ([(500, 300), crossing, (500, -300)], {})]
        assert_metres(on_osm(tmp_path, ways, [(400, 0)], [(500, -100)]), [[metres]])


def test_nobody_joins_a_footpath_inside_a_park(tmp_path):
    park = ([(1000, 100), (1200, 100)], {"highway": "footway"})
    instance = on_osm(tmp_path, [MAIN_STREET, park], [(1050, 110), (0, 0)], [(1150, 90)])
    assert_metres(instance, [[110 + 100 + 90], [1150 + 90]])


@pytest.mark.parametrize("oneway", ["yes", "-1"])
def test_nobody_joins_a_one_way_dead_end(tmp_path, oneway):
    ways = [([(0, 0), (500, 0), (1000, 0)], {}), ([(500, 0), (500, 200)], {"oneway": oneway})]
    assert_metres(on_osm(tmp_path, ways, [(510, 150)], [(490, 120)], mode="drive"), [[150 + 20 + 120]])


def test_an_island_with_its_own_site_is_a_network_of_its_own(tmp_path):
    ways = [MAIN_STREET, ([(0, 800), (400, 800)], {}), ([(100, 850), (200, 850)], {"highway": "footway"})]
    instance = on_osm(tmp_path, ways, [(0, 10), (120, 860)], [(100, 0), (190, 840)], p=2)
    assert_metres(instance, [[110, np.inf], [np.inf, 60 + 70 + 40]])
    assert "2 separate networks" in " ".join(instance.labels.notes)


@pytest.mark.parametrize("length", [400, 3000])
def test_customers_on_an_island_without_a_site_are_named(tmp_path, length):
    with pytest.warns(InputWarning, match=r"1 customer is .* cut off from every site.*c1 \(300 m\)"):
        instance = on_osm(tmp_path, [MAIN_STREET, ([(0, 300), (length, 300)], {})], [(0, 0), (50, 300)], [(100, 0)])
    assert_metres(instance, [[100], [300 + 50]])


def test_banks_without_a_bridge_stay_apart_if_all_sites_are_on_the_other(tmp_path):
    with pytest.warns(InputWarning, match="cut off from every customer: s0"):
        assert_metres(on_osm(tmp_path, RIVER[:2], [(0, 0)], [(0, 200)]), [[np.inf]])


def test_a_place_far_from_any_street_is_named(tmp_path):
    with pytest.warns(InputWarning, match=r"1 customer is more than 500 m from any usable street: c1 \(700 m\)"):
        on_osm(tmp_path, [MAIN_STREET], [(0, 0), (100, 700)], [(100, 0)])


def test_a_way_that_runs_out_of_the_extract_is_cut_there(tmp_path):
    ways = [*RIVER, ([(0, 0), (-50, 0), (-50, 100), (-50, 200), (0, 200)], {})]
    path = write(tmp_path, "town.osm", osm_text(ways, left_out=[(-50, 100)]))
    assert_metres(on_map(tmp_path, path, [(-50, 0)], [(-50, 200)]), [[1050 + 200 + 1050]])


def test_the_date_line_is_no_edge(tmp_path):
    path = write(tmp_path, "town.osm", osm_text(RIVER, lon=179.995))
    instance = on_map(tmp_path, path, [(100, -30)], [(700, 220)], lon=179.995)
    assert_metres(instance, [[30 + 900 + 200 + 300 + 20]])


def in_metres(lines):
    points = ((lines.points - (10, 0)) * METRES_PER_DEGREE).round().astype(int).tolist()
    return [list(map(tuple, points[first:end])) for first, end in pairwise(lines.starts)]


def test_routes_follow_the_streets_and_merged_ones_end_where_they_meet(tmp_path):
    streets = on_osm(tmp_path, RIVER, [(100, -30), (700, -10)], [(500, 220), (50, 5)]).labels.streets
    over_the_bridge = [(1000, 0), (1000, 200), (500, 200), (500, 220)]
    assert in_metres(streets.routes([1, 0, 1], [0, 0, 1])) == [
        [(700, -10), (700, 0), *over_the_bridge],
        [(100, -30), (100, 0), (400, 0), *over_the_bridge],
        [(700, -10), (700, 0), (400, 0), (50, 0), (50, 5)],
    ]
    assert in_metres(streets.routes([0, 1], [0, 0], merged=True))[1] == [(700, -10), (700, 0), (1000, 0)]
    assert in_metres(streets.routes([], [])) == []


def test_other_streets_give_another_fingerprint(tmp_path):
    maps = RIVER, RIVER, [*RIVER, ([(0, 0), (0, 200)], {})]
    first, same, other = (fingerprint(on_osm(tmp_path, ways, [(0, 0)], [(0, 200)])) for ways in maps)
    assert first == same != other


def slow_distances(arcs, customers, sites):
    """Every place is tried on every segment, and becomes a node of the nearest."""
    tails, heads = np.array(arcs, float).transpose(1, 0, 2)
    places, along = np.concatenate([customers, sites]), heads - tails
    shares = np.clip(((places[:, None] - tails) * along).sum(axis=2) / (along**2).sum(axis=1), 0, 1)
    gaps = np.linalg.norm(tails + shares[..., None] * along - places[:, None], axis=2)
    nodes = {point: len(places) + k for k, point in enumerate({end for arc in arcs for end in arc})}
    matrix = np.full((len(places) + len(nodes),) * 2, np.inf)
    for k, (tail, head) in enumerate(arcs):
        on_it = np.flatnonzero(gaps[:, k] < gaps.min(axis=1) + 1e-9)
        stops = [(0, nodes[tail]), *zip(shares[on_it, k], on_it, strict=True), (1, nodes[head])]
        for (here, first), (there, second) in ((a, b) for a in stops for b in stops if a[0] <= b[0]):
            matrix[first, second] = min(matrix[first, second], (there - here) * np.linalg.norm(along[k]))
    between = csgraph.dijkstra(csgraph.csgraph_from_dense(matrix, np.inf))[: len(places), : len(places)]
    return (between + gaps.min(axis=1) + gaps.min(axis=1)[:, None])[: len(customers), len(customers) :]


@pytest.mark.parametrize("seed", range(6))
def test_random_towns_agree_with_a_slow_computation_and_with_their_routes(tmp_path, monkeypatch, seed):
    geopandas, shapely = pytest.importorskip("geopandas"), pytest.importorskip("shapely")
    if seed % 2:
        monkeypatch.setattr(network.NetworkDistances, "as_matrix_if_small", lambda self: self)
    rng = np.random.default_rng(seed)
    corners = [tuple(point) for point in rng.uniform(0, 2000, (40, 2))]
    circuits = [[0, *rng.choice(range(1, 40), rng.integers(2, 9), replace=False), 0] for _ in range(6)]
    lines, oneway = [[corners[k] for k in circuit] for circuit in circuits], rng.integers(-1, 2, 6)
    arcs = [arc for line, way in zip(lines, oneway, strict=True) if way >= 0 for arc in pairwise(line)]
    arcs += [arc for line, way in zip(lines, oneway, strict=True) if way <= 0 for arc in pairwise(line[::-1])]
    customers, sites = rng.uniform(500, 1500, (60, 2)), rng.uniform(500, 1500, (12, 2))
    tables = ("x,y\n" + "".join(f"{x!r},{y!r}\n" for x, y in each.tolist()) for each in (customers, sites))
    layer = geopandas.GeoDataFrame({"oneway": oneway}, geometry=list(map(shapely.LineString, lines)))
    instance = read(tmp_path, *tables, streets=layer, mode="drive", capacity="none")
    np.testing.assert_allclose(instance.distances.dense(), slow_distances(arcs, customers, sites), atol=0.11)
    pairs = np.arange(60), rng.integers(12, size=60)
    points, starts = instance.labels.streets.routes(*pairs)
    drawn = [shapely.LineString(points[first:end]).length for first, end in pairwise(starts)]
    np.testing.assert_allclose(drawn, instance.distances.between(*pairs), atol=1e-4)

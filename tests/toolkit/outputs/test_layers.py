"""GIS layers, and the geography of pictures: polygons, streets, backgrounds and the antimeridian."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from pyogrio import list_layers, raw, read_info

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.streets.street_map import Lines
from cpmp_toolkit import read_instance
from cpmp_toolkit.outputs.formats import check_outputs
from cpmp_toolkit.outputs.maps.antimeridian import cut_line
from cpmp_toolkit.outputs.maps.background import read_background
from cpmp_toolkit.outputs.maps.lines import chained, pieces
from cpmp_toolkit.outputs.maps.places import Places
from plans import CUSTOMERS, SITES, result_of, small_result
from reports import COSTS, HOSTILE, baseline_of, divided, layer_file, on_streets, squares


def features(result, path, **options):
    result.save(path, **options)
    layers = {}
    for feature in json.loads(path.read_bytes())["features"]:
        shape = shapely.from_geojson(json.dumps(feature["geometry"]))
        layers.setdefault(feature["properties"]["layer"], []).append((shape, feature["properties"]))
    return layers


def shifted(east, **labels):
    given = small_result().instance.labels
    customers, sites = (points + np.array([east, 0]) for points in (given.customer_points, given.site_points))
    return small_result(geographic=True, customer_points=customers, site_points=sites, **labels)


@pytest.mark.parametrize("east", [170, -190])
def test_geojson_wraps_longitudes_and_is_cut_at_the_antimeridian(tmp_path, east):
    points = shifted(east).instance.labels.customer_points
    layers = features(shifted(east, customer_shapes=squares(points, 3)), tmp_path / "a.geojson")
    assert [point.x for point, _ in layers["sites"]] == [170, -170, -170]
    assert layers["assignments"][3][0].wkt == "MULTILINESTRING ((178 0, 180 0), (-180 0, -170 0))"
    assert [line.length for line, _ in layers["assignments"]] == [3, 4, 5, 12, 5]
    district = layers["districts"][3][0]
    assert sorted(part.bounds for part in district.geoms) == [(-180, -3, -179, 3), (175, -3, 180, 3)]
    assert all(shape.area == 36 and abs(np.array(shape.bounds)).max() <= 180 for shape, _ in layers["districts"])
    assert all(part.exterior.is_ccw for part in district.geoms)


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ([[179, 0], [-177, 4]], [[[179, 0], [180, 1]], [[-180, 1], [-177, 4]]]),
        ([[180, 0], [-179, 0]], [[[-180, 0], [-179, 0]]]),
        (
            [[-179, 0], [179, 2], [181, 4]],
            [[[-179, 0], [-180, 1]], [[180, 1], [179, 2], [180, 3]], [[-180, 3], [-179, 4]]],
        ),
        ([[350, 0], [10, 0]], [[[-10, 0], [10, 0]]]),
    ],
)
def test_a_line_is_cut_where_it_crosses_the_antimeridian(line, parts):
    assert [part.tolist() for part in cut_line(np.array(line, float))] == parts


def test_lines_that_meet_end_to_start_are_chained():
    points = np.array([[0, 0], [1, 0], [1, 0], [2, 0], [2, 0], [2, 1], [5, 5], [6, 6], [6, 6], [7, 6]], float)
    found = [line.tolist() for line in pieces(chained(Lines(points, np.arange(0, 11, 2))))]
    assert found == [[[0, 0], [1, 0], [2, 0], [2, 1]], [[5, 5], [6, 6], [7, 6]]]


def test_layers_show_the_unserved_the_split_and_the_baseline(tmp_path):
    layers = features(divided(geographic=True), tmp_path / "a.geojson", baseline=baseline_of(small_result()))
    customers = [row for _, row in layers["customers"]]
    assert [(row["unserved"], row["split"]) for row in customers[::3]] == [(10, False), (0, True)]
    assert sorted(
        (line.length, row["demand"]) for line, row in layers["assignments"] if row["customer"] == "七尾町"
    ) == [(8, 10), (12, 30)]
    assert CUSTOMERS[0] not in [row["customer"] for _, row in layers["assignments"]]
    assert [row["change"] for _, row in layers["sites"]] == ["kept", "opened", "opened"]
    assert [(point.y, row["site"], row["load_before"]) for point, row in layers["closed_sites"]] == [(20, SITES[3], 60)]
    assert len(layers["assignments_before"]) == 6


def test_layers_and_pictures_give_the_parts_of_the_objective(tmp_path):
    result, parts = divided(geographic=True), {"distance": 25, "unserved": 50, "opening": 0}
    for name in ("a.geojson", "a.gpkg", "a.svg"):
        result.save(tmp_path / name, title=HOSTILE)
    about = json.loads((tmp_path / "a.geojson").read_bytes())
    assert (about["title"], about["objective"], about["objective_parts"]) == (HOSTILE, 75, parts)
    about = read_info(tmp_path / "a.gpkg", layer="sites")["dataset_metadata"]
    assert about["title"] == HOSTILE and json.loads(about["objective_parts"]) == parts
    assert COSTS in about["summary"] and COSTS in (tmp_path / "a.svg").read_text("utf-8")
    assert COSTS in " ".join(result.plot(Figure().add_subplot()).get_title("left").split())


def test_districts_are_written_as_polygons_with_columns_that_clash_renamed(tmp_path):
    polygons = squares(np.array([[0.0, 0], [2, 0]]))
    rows = [{"id": name, "fid": 7, "layer": "x", "Site": "y"} for name in "ab"]
    shown = [
        {"type": "Feature", "properties": row, "geometry": shape.__geo_interface__}
        for row, shape in zip(rows, polygons, strict=True)
    ]
    (tmp_path / "in.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": shown}))
    result_of(read_instance(tmp_path / "in.geojson", p=1, capacity="none"), [0], [0, 0]).save(tmp_path / "a.gpkg")
    meta, _, shapes, _ = raw.read(tmp_path / "a.gpkg", layer="districts")
    assert shapely.equals(shapely.from_wkb(shapes), polygons).all()
    assert meta["fields"].tolist()[4:] == ["input_fid", "input_layer", "input_Site"]


def test_routes_follow_the_streets_and_openstreetmap_is_credited_wherever_they_are_drawn(tmp_path):
    result, street = on_streets(tmp_path), shapely.LineString([(0, 0), (0.01, 0), (0.01, 0.01)])
    layers = features(result, tmp_path / "a.geojson")
    assert layers["assignments"][0][0].hausdorff_distance(street) < 1e-6
    assert sum(line.length for line, _ in layers["streets"]) == pytest.approx(0.02)
    for name in ("a.gpkg", "a.svg", "a.html"):
        result.save(tmp_path / name)
    assert all(b"OpenStreetMap" in path.read_bytes() for path in tmp_path.glob("a.*"))
    ax = result.plot(Figure().add_subplot())
    drawn = [path.vertices for lines in ax.collections[:2] for path in lines.get_paths()]
    assert [shapely.LineString(points).hausdorff_distance(street) < 1e-6 for points in drawn] == [True, True]


@pytest.mark.parametrize("folder", ["a!b", "a;b", "a?b#c", "a.zip!"])
def test_a_geopackage_is_written_at_any_path(tmp_path, folder):
    (tmp_path / folder).mkdir()
    small_result().save(path := tmp_path / folder / f"{folder}.gpkg")
    assert list(tmp_path.rglob("*.*pkg")) == [path]
    assert "sites" in list_layers(path.rename(tmp_path / "plain.gpkg"))[:, 0]


def test_a_geopackage_that_a_gis_holds_open_is_refused_and_kept(tmp_path):
    result, path = small_result(), tmp_path / "a.gpkg"
    result.save(path)
    with closing(sqlite3.connect(path)) as gis:
        gis.executescript("pragma journal_mode = wal; create table notes (text)")
        with pytest.raises(InputError, match=r"open in another program.*a\.gpkg-wal"):
            check_outputs([path], [])
        with pytest.raises(InputError, match="open in another program"):
            result.save(path)
    check_outputs([path], [])


def test_a_background_is_cut_to_the_map_and_moved_into_its_coordinates(tmp_path):
    meridian = shapely.LineString([(137 + 1 / 6, 30), (137 + 1 / 6, 40)])  # x = 0 in EPSG:6675
    path = layer_file(tmp_path / "coast.geojson", meridian, shapely.box(130, 30, 140, 40), shapely.Point(0, 0))
    areas, strokes = read_background([path], Places(small_result(crs="EPSG:6675").instance))
    assert strokes.points == pytest.approx(np.array([[0, -23], [0, 43]]), abs=0.01)
    assert shapely.Polygon(areas.points).area == pytest.approx(69 * 66, rel=1e-3)


def test_a_background_runs_on_across_the_antimeridian(tmp_path):
    path = layer_file(tmp_path / "coast.geojson", shapely.LineString([(-179, 0), (-175, 0)]))
    assert read_background([path], Places(shifted(170).instance)).strokes.points[:, 0].tolist() == [181, 185]


def test_a_background_in_the_plain_coordinates_of_the_input_is_taken_as_it_is(tmp_path):
    path = layer_file(tmp_path / "wall.geojson", shapely.LineString([(5, 0), (5000, 0)]))
    assert read_background([path], Places(small_result().instance)).strokes.points.tolist() == [[5, 0], [46, 0]]


def test_a_background_that_cannot_be_placed_says_so(tmp_path):
    path = layer_file(tmp_path / "coast.geojson", shapely.LineString([(100, 0), (101, 0)]))
    with pytest.warns(InputWarning, match="nothing near"):
        small_result(geographic=True).plot(Figure().add_subplot(), background=path)
    with pytest.raises(InputError, match="--crs"):
        small_result().save(tmp_path / "a.html", background=path)


def test_names_hide_no_site_and_no_other_name():
    result = small_result()
    points = np.array([[10, 10], [10.3, 10.1], [10.1, 10.4], [10.9, 10]])
    labels = replace(result.instance.labels, site_points=points, site_names=("A long name for a site",) * 4)
    ax = replace(result, instance=replace(result.instance, labels=labels)).plot(Figure(figsize=(9, 9)).add_subplot())
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1, 1, 1]
    assert not any(box.padded(4).count_contains(ax.transData.transform(points)) for box in boxes)

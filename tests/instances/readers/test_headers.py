"""Headers and cells that could put a value under the wrong name."""

import pytest

from cpmp_instances.readers import read_instance
from reading import doubt, lacking, read, refusal, write

pytestmark = pytest.mark.filterwarnings("error")


def spaced(folder, text):
    return read_instance(write(folder, "stops.txt", text), p=1, capacity=99)


@pytest.mark.parametrize(
    "header",
    [
        "stop id   x   y   demand",
        '"stop id" x y demand',
        "id x (m) y (m) demand",
        "# id x y demand",
        "stop id\tx\ty\tpop",
    ],
)
def test_names_with_spaces_keep_their_columns_where_their_ends_are_plain(tmp_path, header):
    rows = "a 10 20 3\nb 40 50 6\n"
    instance = spaced(tmp_path, f"{header}\n" + (rows.replace(" ", "\t") if "\t" in header else rows))
    assert (instance.labels.customer_points.tolist(), instance.demands.tolist()) == ([[10, 20], [40, 50]], [3, 6])


@pytest.mark.parametrize(
    "header", ["stop id x y demand floors", "id x coord y coord demand floors", "id x y max demand floors"]
)
@pytest.mark.parametrize("rows", [2, 30])
def test_names_with_spaces_never_shift_the_columns(tmp_path, header, rows):
    text = f"{header}\n" + "".join(f"s{k} {k} {2 * k} 3 1\n" for k in range(rows))
    assert "quotes" in refusal(spaced, tmp_path, text)


def test_a_value_with_a_space_never_shifts_the_columns(tmp_path):
    text = "id x y demand\n" + "".join(f"s{k} {k} 2 3\n" for k in range(30)) + "Gate 7 10 20 3\n"
    assert not lacking(refusal(spaced, tmp_path, text), "row 32", "quotes")


@pytest.mark.parametrize("name", ['Hall "A" , annex', 'The "Ark"  ,  east', 'a" ,"b', 'two\n"lines" \nof it'])
@pytest.mark.parametrize("after", ["", " "])
def test_text_within_quotes_is_kept_as_it_is(tmp_path, name, after):
    cell = name.replace('"', '""')
    assert read(tmp_path, f'id,x,y,pop\n"{cell}"{after},0,0,1\nb,1,1,1\n').customer_ids[0] == name


@pytest.mark.parametrize("title", ["parking capacity", "capacity_kw", "駐車場収容台数", "Capacity (parking)"])
def test_a_capacity_that_is_taken_on_a_part_of_its_name_is_named(tmp_path, title):
    sites = f"id,x,y,{title},beds\nS,0,1,50,5\nT,6,9,70,7\n"
    instance, said = doubt(read, tmp_path, sites=sites)
    assert instance.capacities.tolist() == [50, 70] and not lacking(said, title, "beds", "--site-column capacity=NAME")
    assert read(tmp_path, sites=sites, site_column={"capacity": title}).capacities.tolist() == [50, 70]


@pytest.mark.parametrize("title", ["population_over_65", "peak demand hour", "高齢者人口"])
def test_a_demand_that_is_taken_on_a_part_of_its_name_is_named(tmp_path, title):
    assert title in doubt(read, tmp_path, f"id,x,y,{title}\na,0,1,2\n")[1]


@pytest.mark.parametrize("title", ["population_2020", "Total Population", "Demand (units)", "総人口"])
def test_a_name_that_only_dates_or_totals_the_demand_needs_no_warning(tmp_path, title):
    assert read(tmp_path, f"id,x,y,{title}\na,0,1,2\n").demands.tolist() == [2]


def test_coordinates_that_are_taken_on_a_part_of_their_names_are_named(tmp_path):
    customers = "id,x,y,depot_latitude,depot_longitude,pop\na,0,1,50,8,2\nb,3,5,50,8,3\n"
    assert not lacking(doubt(read, tmp_path, customers, None, capacity=9)[1], "depot_longitude", "x, y")

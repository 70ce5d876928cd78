"""Distances as other programs save them, and the ways in which those say that there is no route."""

import json

import numpy as np
import pytest

from reading import CUSTOMERS, SITES, doubt, lacking, matrix, read, refusal, write

pytestmark = pytest.mark.filterwarnings("error")

FULL, WITH_GAP = [[11, 12], [21, 22], [31, 32]], [[11, 12], [21, np.inf], [31, 32]]
LAYOUTS = [
    "from,to,km\na,S,11\na,T,12\nb,S,21\nb,T,{}\nc,S,31\nc,T,32\n",
    "id,S,T\na,11,12\nb,21,{}\nc,31,32\n",
    "11,12\n21,{}\n31,32\n",
    "11 12\n21 {}\n31 32\n",
]
ON_EARTH = "id,lon,lat,pop\na,8.0,50.0,1\nb,8.1,50.1,1\nc,8.2,50.2,1\n", "id,lon,lat,cap\nS,8.5,50,5\nT,8.7,50,5\n"
WAYPOINTS = [{"location": at} for at in ([8, 50], [8.1, 50.1], [8.2, 50.2], [8.5, 50], [8.7, 50])]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("word", ["NA", "NaN", "nan", "NULL", "None", "N/A", "<NA>", "\\N", "Inf"])
def test_a_word_for_no_route_forbids_the_pair(tmp_path, layout, word):
    assert matrix(read(tmp_path, distances=layout.format(word))) == WITH_GAP


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("number", ["999", "9999", "99999", "4294967.295", "2147483647", "1000000", "1e+20"])
def test_a_number_for_no_route_is_noticed_and_forbids_the_pair_with_the_option(tmp_path, layout, number):
    instance, said = doubt(read, tmp_path, distances=layout.format(number))
    assert matrix(instance)[1][1] == float(number) and f"--no-route {number}" in said
    assert matrix(read(tmp_path, distances=layout.format(number), no_route=float(number))) == WITH_GAP


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("number", [-1, -9999, 1.7976931348623157e308])
def test_a_number_that_is_no_distance_is_refused_with_the_option(tmp_path, layout, number):
    advice = refusal(read, tmp_path, distances=layout.format(number)).rpartition("--no-route ")[2].rstrip(".")
    assert matrix(read(tmp_path, distances=layout.format(number), no_route=advice)) == WITH_GAP


def test_the_number_for_no_route_holds_in_arrays_of_single_precision(tmp_path):
    np.save(tmp_path / "d.npy", np.array([[11, 12], [21, 4294967.295], [31, 32]], np.float32))
    assert matrix(read(tmp_path, distances=tmp_path / "d.npy", no_route=4294967.295)) == WITH_GAP


def test_uneven_but_real_distances_give_no_warning(tmp_path):
    rng = np.random.default_rng(1)
    customers = "pop\n" + "1\n" * 60
    for values in (rng.lognormal(7, 1.5, (60, 60)).round(), rng.integers(1, 60, (60, 60)), rng.random((60, 60))):
        assert matrix(read(tmp_path, customers, None, distances=values, capacity=99)) == values.tolist()


def test_a_frequent_row_of_nines_is_noticed_among_longer_distances(tmp_path):
    values = np.random.default_rng(1).integers(100, 30_000, (30, 30))
    values[::5, ::7] = 9999
    assert "--no-route 9999" in doubt(read, tmp_path, "pop\n" + "1\n" * 30, None, distances=values, capacity=99)[1]


@pytest.mark.parametrize(
    "text",
    [
        "0,1,\n11,12,\n21,22,\n31,32,\n",
        "0,1\n11,12\n21,22\n31,32\n",
        ",0,1\n0,11,12\n1,21,22\n2,31,32\n",
        ",0,1\nc,31,32\na,11,12\nb,21,22\n",
        ",T,S\n0,12,11\n1,22,21\n2,32,31\n",
        "T,S\n12,11\n22,21\n32,31\n",
        '"","V1","V2"\n"1",11,12\n"2",21,22\n"3",31,32\n',
        '"S","T"\n"a",11,12\n"b",21,22\n"c",31,32\n',
        ",km,km\nsite,S,T\ncustomer,,\na,11,12\nb,21,22\nc,31,32\n",
        "site,S,T\ncustomer,,\na,11,12\nb,21,22\nc,31,32\n",
        ",id,S,T\n0,c,31,32\n1,a,11,12\n2,b,21,22\n",
        "T,S,id\n32,31,c\n12,11,a\n22,21,b\n",
        "31,32,c\n11,12,a\n21,22,b\n",
        "c,31,32\na,11,12\nb,21,22\n",
        "id,S,T,remarks\na,11,12,by ferry\nb,21,22,\nc,31,32,\n",
        "id,note,S,T\na,,11,12\nb,see 3,21,22\nc,,31,32\n",
        "id,population,S,T\na,2,11,12\nb,3,21,22\nc,4,31,32\n",
        "Walking times\n\nid,S,T\na,11,12\nb,21,22\nc,31,32\n\nSource: survey of 2024\n",
        "id,S,T,Total\na,11,12,23\nb,21,22,43\nc,31,32,63\nTotal,63,66,129\n",
        "# minutes\n1.1e+01 1.2e+01\n2.1e+01 2.2e+01\n3.1e+01 3.2e+01\n",
    ],
)
def test_a_matrix_is_read_as_pandas_r_and_people_save_it(tmp_path, text):
    assert matrix(read(tmp_path, distances=text)) == FULL


@pytest.mark.parametrize("text", [LAYOUTS[0] + "a,Old Hall,1\n", "id,S,Old Hall,T\na,11,1,12\nb,21,1,{}\nc,31,1,32\n"])
def test_distances_to_a_site_that_was_taken_out_are_passed_over(tmp_path, text):
    instance, said = doubt(read, tmp_path, distances=text.format(22))
    assert matrix(instance) == FULL and '"Old Hall"' in said


def test_a_matrix_without_labels_must_have_every_site(tmp_path):
    assert "3 rows of 3 numbers" in refusal(read, tmp_path, distances="11,12,13\n21,22,23\n31,32,33\n")


def test_a_slip_in_an_id_is_not_taken_for_a_site_that_was_taken_out(tmp_path):
    sites, distances = "id,cap\nTown Hall,9\nGym,9\n", "from,to,km\na,Town Hall,1\nb,Town Hal,2\nc,Gym,3\n"
    assert '"Town Hal" matches no site' in refusal(read, tmp_path, CUSTOMERS, sites, distances=distances)


@pytest.mark.parametrize("other", ["duration", "travel_time", "minutes", "cost"])
def test_one_of_several_costs_is_never_taken_without_a_word(tmp_path, other):
    text = f"from,to,distance,{other}\na,S,11,1\nb,T,22,2\nc,T,32,3\n"
    assert not lacking(refusal(read, tmp_path, distances=text), other, "--distance-column")
    assert matrix(read(tmp_path, distances=text, distance_column=f"distance={other}"))[0][0] == 1


@pytest.mark.parametrize(
    "titles", ["Total_Distance,Total_TravelTime", "distance_m,walk_min", "distance_band,x", "km,eta"]
)
def test_a_cost_that_is_chosen_over_a_less_likely_one_is_named(tmp_path, titles):
    instance, said = doubt(read, tmp_path, distances=f"from,to,{titles}\na,S,11,1\nb,T,22,2\nc,T,32,3\n")
    assert matrix(instance)[0][0] == 11 and not lacking(said, *titles.split(","), "distance=NAME")


def test_the_cost_matrix_of_arcgis_is_read_past_its_numbers_and_ranks(tmp_path):
    text = "ObjectID,OriginID,DestinationID,DestinationRank,Total_Minutes\n1,a,S,1,11\n2,a,T,2,12\n3,b,T,1,22\n"
    instance = read(tmp_path, distances=text)
    assert (matrix(instance)[:2], instance.labels.unit) == ([[11, 12], [np.inf, 22]], "min")


def reply(folder, places=(CUSTOMERS, SITES), options=None, **members):
    path = write(folder, "table.json", json.dumps({"code": "Ok", **members}))
    return read(folder, *places, distances=path, **(options or {}))


def test_a_reply_of_osrm_gives_seconds_with_null_for_no_route(tmp_path):
    instance = reply(tmp_path, durations=[[11, 12], [21, None], [31, 32]])
    assert (matrix(instance), instance.labels.unit) == (WITH_GAP, "s")


def test_a_reply_with_two_tables_needs_a_choice(tmp_path):
    both = {"durations": [[1, 1]] * 3, "distances": FULL}
    assert "--distance-column distance=durations" in refusal(reply, tmp_path, **both)
    instance = reply(tmp_path, options={"distance_column": "distance=distances"}, **both)
    assert (matrix(instance), instance.labels.unit) == (FULL, "m")


def test_a_reply_for_all_pairs_is_cut_to_customers_and_sites(tmp_path):
    table = [[10 * i + j - 3 if j > 3 else 5 for j in range(1, 6)] for i in range(1, 6)]
    assert matrix(reply(tmp_path, ON_EARTH, durations=table, sources=WAYPOINTS, destinations=WAYPOINTS)) == FULL


def test_a_reply_in_another_order_than_the_tables_is_noticed(tmp_path):
    said = doubt(reply, tmp_path, ON_EARTH, durations=FULL, sources=WAYPOINTS[:3], destinations=WAYPOINTS[:2:-1])[1]
    assert not lacking(said, "destinations", "sites.csv, row 2", "order")


def test_a_reply_without_a_fitting_table_is_refused(tmp_path):
    assert "Too many" in refusal(reply, tmp_path, code="TooBig", message="Too many table coordinates")
    assert "3 customers and 2 sites" in refusal(reply, tmp_path, durations=[[1, 2]])


def test_a_message_about_many_bad_cells_counts_them(tmp_path):
    assert "first of 3" in refusal(read, tmp_path, distances="from,to,km\na,S,far\nb,S,near\nc,T,far\n")
    assert "first of 2" in refusal(read, tmp_path, distances="from,to,km\na,S,1\nd,S,2\ne,T,3\n")
    assert "first of 3" in refusal(read, tmp_path, distances="id,S,T\na,far,1\nb,2,near\nc,3,far\n")
    assert "first of 2" in refusal(read, tmp_path, distances="id,S,T\na,-1,1\nb,2,-1\nc,3,4\n")
    assert "first of 2" in refusal(read, tmp_path, distances="1 2\n3 far\nfar 6\n")
    assert "first of 2" in refusal(read, tmp_path, CUSTOMERS + "d,1,1,-4\ne,2,2,-5\n")

"""Files are joined by the column that they share, whatever it is called, and never by row numbers in silence."""

import pytest

from cpmp_instances.readers import read_assignment_table, read_instance
from reading import doubt, lacking, matrix, read, refusal, write

pytestmark = pytest.mark.filterwarnings("error")

TO_TWO_SITES = "from,to,km\n1,S,11\n1,T,12\n2,S,21\n2,T,22\n3,S,31\n3,T,32\n"
IN_ORDER, SHUFFLED = [[11, 12], [21, 22], [31, 32]], [[31, 32], [11, 12], [21, 22]]
SITES = "id,capacity\nS,50\nT,50\n"
SQUARE = "from,to,km\n" + "".join(f"{i},{j},{10 * i + j}\n" for i in (1, 2, 3) for j in (1, 2, 3))


@pytest.mark.parametrize("key", ["GEOID", "TAZ", "order_no", "cost_centre", "Kreis", "メッシュ", "OBJECTID"])
def test_a_key_of_any_name_joins_the_distances(tmp_path, key):
    instance = read(tmp_path, f"{key},pop\n3,7\n1,8\n2,9\n", SITES, distances=TO_TWO_SITES.replace("from", key))
    assert (list(instance.customer_ids), matrix(instance)) == (["3", "1", "2"], SHUFFLED)
    assert f"id = {key}" in instance.labels.notes[0]


@pytest.mark.parametrize(
    "distances", [TO_TWO_SITES, ",S,T\n1,11,12\n2,21,22\n3,31,32\n", ",1,2,3\nS,11,21,31\nT,12,22,32\n"]
)
def test_a_key_joins_each_layout_of_distances(tmp_path, distances):
    assert matrix(read(tmp_path, "pop,GEOID\n7,3\n8,1\n9,2\n", SITES, distances=distances)) == SHUFFLED


def test_a_key_with_an_odd_name_is_named_and_can_be_turned_down(tmp_path):
    customers = "Kreis,pop\n3,7\n1,8\n2,9\n"
    instance, said = doubt(read, tmp_path, customers, SITES, distances=TO_TWO_SITES)
    assert matrix(instance) == SHUFFLED and not lacking(said, "Kreis", "id=ROW")
    assert matrix(read(tmp_path, customers, SITES, distances=TO_TWO_SITES, column="id=ROW")) == IN_ORDER


def test_both_tables_may_have_a_key_that_is_not_recognised(tmp_path):
    distances = TO_TWO_SITES.replace("from,to", "tract,school").replace("S", "2").replace("T", "1")
    instance = read(tmp_path, "tract,pop\n3,7\n1,8\n2,9\n", "school,capacity\n2,50\n1,60\n", distances=distances)
    assert (list(instance.site_ids), matrix(instance)) == (["2", "1"], SHUFFLED)


def test_one_table_for_customers_and_sites_is_joined_on_both_ends(tmp_path):
    instance = read(tmp_path, "TAZ,pop\n2,7\n3,8\n1,9\n", None, distances=SQUARE, capacity="none")
    assert matrix(instance) == [[22, 23, 21], [32, 33, 31], [12, 13, 11]]


def test_a_key_replaces_a_name_that_the_distances_do_not_use(tmp_path):
    instance = read(tmp_path, "name,GEOID,pop\nElm,3,7\nOak,1,8\nAsh,2,9\n", SITES, distances=TO_TWO_SITES)
    assert (list(instance.labels.customer_names), matrix(instance)) == (["Elm", "Oak", "Ash"], SHUFFLED)


@pytest.mark.parametrize("tail", [".0", ".000000000000000000e+00", "E+00"])
def test_a_key_that_was_saved_as_floats_still_joins(tmp_path, tail):
    customers = f"zone,pop\n3{tail},7\n1{tail},8\n2{tail},9\n"
    assert matrix(read(tmp_path, customers, SITES, distances=TO_TWO_SITES)) == SHUFFLED


def test_a_key_with_a_gap_is_mentioned(tmp_path):
    distances = TO_TWO_SITES.replace("from", "GEOID")
    instance, said = doubt(read, tmp_path, "GEOID,pop\n,7\n1.0,8\n2.0,9\n", SITES, distances=distances)
    assert matrix(instance) == IN_ORDER and not lacking(said, "GEOID", "empty or repeated")


def test_the_row_numbers_that_r_saves_do_not_hide_the_key(tmp_path):
    customers = '"","GEOID","pop"\n"1",3,7\n"2",1,8\n"3",2,9\n'
    assert matrix(read(tmp_path, customers, SITES, distances=TO_TWO_SITES)) == SHUFFLED


def test_a_column_of_the_distances_that_is_named_as_the_customer_is_joined_by_the_key(tmp_path):
    distances = "site,km,time_area\nS,11,1\nS,21,2\nS,31,3\n"
    options = {"distances": distances, "distance_column": "customer=time_area", "p": 1}
    assert matrix(read(tmp_path, "GEOID,pop\n3,7\n1,8\n2,9\n", "id,cap\nS,50\n", **options)) == [[31], [11], [21]]


def test_row_numbers_serve_where_no_column_fits(tmp_path):
    assert matrix(read(tmp_path, "area,pop\n40,3\n55,1\n70,2\n", SITES, distances=TO_TWO_SITES)) == IN_ORDER


@pytest.mark.parametrize("title", ["rank", "floors"])
def test_a_column_that_may_fit_by_chance_is_only_mentioned(tmp_path, title):
    instance, said = doubt(read, tmp_path, f"pop,{title}\n7,3\n8,1\n9,2\n", SITES, distances=TO_TWO_SITES)
    assert matrix(instance) == IN_ORDER and f"--column id={title}" in said


def test_among_more_places_a_column_that_fits_is_the_key_wherever_it_stands(tmp_path):
    customers, distances = (
        "pop,Kreis\n" + "".join(f"1,{k}\n" for k in "53124"),
        "".join(f"{k},S,{k}0\n" for k in "12345"),
    )
    instance, _ = doubt(read, tmp_path, customers, "id,cap\nS,9\n", distances="from,to,km\n" + distances, p=1)
    assert matrix(instance) == [[50], [30], [10], [20], [40]]


@pytest.mark.parametrize("header", ["", "0,1\n"])
def test_distances_without_labels_are_not_taken_for_keys(tmp_path, header):
    instance = read(
        tmp_path, "id,ward_no,pop\na,11,1\nb,21,1\nc,31,1\n", SITES, distances=header + "11,12\n21,22\n31,32\n"
    )
    assert (list(instance.customer_ids), matrix(instance)) == (["a", "b", "c"], IN_ORDER)


def test_a_second_key_that_fits_as_well_as_the_id_is_mentioned(tmp_path):
    customers = "id,zone_code,pop\n1,3,7\n2,1,8\n3,2,9\n"
    instance, said = doubt(read, tmp_path, customers, SITES, distances=TO_TWO_SITES)
    assert matrix(instance) == IN_ORDER and "--column id=zone_code" in said


@pytest.mark.parametrize("key", ["GEOID", "osmid", "nearest_node"])
def test_a_key_joins_a_road_graph(tmp_path, key):
    instance = read(tmp_path, f"{key},pop\n3,7\n1,8\n2,9\n", None, network="u,v,length\n1,2,5\n2,3,7\n", capacity=99)
    assert matrix(instance) == [[0, 12, 7], [12, 0, 5], [7, 5, 0]]


def test_a_column_of_nodes_with_an_odd_name_is_named(tmp_path):
    network = "u,v,length\n1,2,5\n2,3,7\n"
    instance, said = doubt(read, tmp_path, "Knoten,pop\n3,7\n1,8\n", None, network=network, capacity=99)
    assert matrix(instance) == [[0, 12], [12, 0]] and not lacking(said, "Knoten", "id=ROW")


def test_several_places_may_share_a_node(tmp_path):
    customers, sites = "id,node,pop\na,1,7\nb,1,8\nc,3,9\n", "id,node,capacity\nS,2,50\nT,3,50\n"
    assert matrix(read(tmp_path, customers, sites, network="u,v,length\n1,2,5\n2,3,7\n")) == [[5, 12], [5, 12], [7, 0]]


def test_a_key_says_which_customer_is_a_sites_own(tmp_path):
    customers, sites = "GEOID,x,y,pop\n30,0,0,1\n10,5,0,1\n20,9,0,1\n", "GEOID,x,y,capacity\n20,9,0,5\n30,0,0,5\n"
    assert read(tmp_path, customers, sites, self_assign=True).own_customers.tolist() == [2, 0]


def test_an_option_that_gives_row_numbers_mentions_a_key_that_fits(tmp_path):
    sites = "site_no,x,y,capacity\n2,0,0,9\n1,5,5,9\n"
    instance, said = doubt(read, tmp_path, sites=sites, require="2")
    assert instance.required.tolist() == [False, True] and "--site-column id=site_no" in said
    assert read(tmp_path, sites=sites.replace("\n2,", "\n20,"), require="20").required.tolist() == [True, False]


def test_a_plan_that_was_stored_with_row_numbers_keeps_its_meaning(tmp_path):
    instance = read(tmp_path, "GEOID,pop\n3,7\n1,8\n2,9\n", SITES, distances=TO_TWO_SITES)
    by_rows = "customer,site,distance,demand\n1,S,11,7\n2,T,22,8\n3,T,32,9\n"
    by_key = "customer,site,distance,demand\n1,T,12,8\n2,T,22,9\n3,S,31,7\n"
    for plan in (by_rows, by_key, "GEOID,site\n1,T\n2,T\n3,S\n"):
        assert read_assignment_table(write(tmp_path, "plan.csv", plan), instance).tolist() == [0, 1, 1]


def test_a_plan_with_row_numbers_for_the_sites_alone_keeps_its_meaning(tmp_path):
    instance = read(tmp_path, sites="NCES,capacity\n70,9\n50,9\n", distances="id,50,70\na,1,2\nb,3,4\nc,5,6\n")
    plan = write(tmp_path, "plan.csv", "customer,site,distance,demand\na,2,1,2\nb,1,4,3\nc,1,6,4\n")
    assert read_assignment_table(plan, instance).tolist() == [1, 0, 0]


def test_a_plan_may_call_numbered_places_by_their_key(tmp_path):
    instance = read(tmp_path, "GEOID,x,y,pop\n3,0,0,1\n1,5,0,1\n2,9,0,1\n")
    plan = write(tmp_path, "plan.csv", "GEOID,site\n1,T\n2,T\n3,S\n")
    assert read_assignment_table(plan, instance).tolist() == [0, 1, 1]


def test_a_dataframe_is_joined_by_its_key(tmp_path):
    pandas = pytest.importorskip("pandas")
    zones = pandas.DataFrame({"GEOID": [3, 1, 2], "pop": [7, 8, 9]})
    files = {"sites": write(tmp_path, "s.csv", SITES), "distances": write(tmp_path, "d.csv", TO_TWO_SITES)}
    for frame in (zones, zones.set_index("GEOID")):
        assert matrix(read_instance(frame, **files, p=1)) == SHUFFLED


def test_row_numbers_do_not_excuse_a_site_that_is_missing(tmp_path):
    distances = TO_TWO_SITES.replace("S", "1").replace("T", "2")
    said = refusal(read, tmp_path, "id,pop\n1,7\n2,8\n3,9\n", "capacity\n50\n", distances=distances, p=1)
    assert '"2" matches no site' in said

"""Which of the listed sites are candidates, which are required, and what an empty capacity means."""

import numpy as np
import pytest

from cpmp_instances.instance import Instance
from reading import doubt, lacking, matrix, read, refusal

pytestmark = pytest.mark.filterwarnings("error")

HALLS = "id,name,x,y,capacity,safe,ward\nS,School,0,1,5,yes,1\nT,Town Hall,6,9,{},no,2\nU,Gym,3,3,8,Yes,3\n"
DISTANCES = "id,S,T,U\na,11,12,13\nb,21,22,23\nc,31,32,33\n"


@pytest.mark.parametrize("blank", ["", "NA", "-", "unknown"])
def test_a_blank_capacity_means_what_the_option_says(tmp_path, blank):
    sites = HALLS.format(blank)
    assert not lacking(refusal(read, tmp_path, sites=sites), "row 3", "--blank-capacity")
    for told, capacities in ((4, [5, 4, 8]), ("none", [5, np.inf, 8]), ("skip", [5, 8])):
        assert read(tmp_path, sites=sites, blank_capacity=told).capacities.tolist() == capacities


@pytest.mark.parametrize(
    "options",
    [
        {"exclude": "T"},
        {"exclude": ["Town Hall"]},
        {"site_where": "safe=yes"},
        {"site_where": ["ward=1", "ward=3.0"]},
        {"site_where": {"ward": [1, 2, 3], "safe": "YES"}},
    ],
)
@pytest.mark.parametrize("distances", [DISTANCES, "11 12 13\n21 22 23\n31 32 33\n"])
def test_a_site_that_is_left_out_takes_its_distances_with_it(tmp_path, options, distances):
    instance = read(tmp_path, sites=HALLS.format(7), distances=distances, **options)
    assert (list(instance.site_ids), matrix(instance)) == (["S", "U"], [[11, 13], [21, 23], [31, 33]])
    assert list(instance.labels.site_names) == ["School", "Gym"]
    assert "sites.csv: 1 of the 3 sites left out: Town Hall" in instance.labels.notes


def test_a_site_that_is_left_out_need_not_be_sound(tmp_path):
    assert read(tmp_path, sites=HALLS.format("closed"), site_where="safe=yes").capacities.tolist() == [5, 8]


def test_a_customer_stays_when_it_is_left_out_as_a_site(tmp_path):
    instance = read(tmp_path, sites=None, capacity=9, exclude="a", self_assign=True)
    assert (list(instance.customer_ids), list(instance.site_ids)) == (["a", "b", "c"], ["b", "c"])
    assert instance.own_customers.tolist() == [1, 2] and matrix(instance)[0] == [5, 10]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"exclude": "V"}, ['"V" matches no site']),
        ({"require": "Townhall"}, ['most like it is "T", Town Hall']),
        ({"exclude": "T", "require": "T"}, ["--require", "--exclude"]),
        ({"exclude": ["S", "T", "U"]}, ["No site"]),
        ({"site_where": "safe=maybe"}, ['"yes"', '"no"']),
        ({"site_where": "dry=yes"}, ['"dry"', "safe, ward"]),
        ({"site_where": "safe"}, ["COLUMN=VALUE"]),
        ({"blank_capacity": "drop"}, ["skip"]),
    ],
)
def test_a_choice_of_sites_that_cannot_be_met_is_refused(tmp_path, options, words):
    assert not lacking(refusal(read, tmp_path, sites=HALLS.format(7), **options), *words)


@pytest.mark.parametrize(("yes", "no"), [("required", "candidate"), ("Required", "Chosen"), ("existing", "proposed")])
def test_sites_may_be_marked_as_required_or_candidate(tmp_path, yes, no):
    sites = f"id,x,y,capacity,status\nS,0,1,5,{no}\nT,6,9,7,{yes}\n"
    assert read(tmp_path, sites=sites, site_column="required=status").required.tolist() == [False, True]


def test_a_column_that_calls_sites_required_is_mentioned(tmp_path):
    sites = "id,x,y,capacity,FacilityType\nS,0,1,5,Candidate\nT,6,9,7,Required\n"
    assert "--site-column required=FacilityType" in doubt(read, tmp_path, sites=sites)[1]


@pytest.mark.parametrize("marks", [[0, 0, 1], np.array([0, 1, 0]), [1, 1, 0], np.array([0.0, 0.0, 1.0]), [2, 2]])
def test_marks_of_zero_and_one_are_not_taken_for_indices(marks):
    assert not lacking(refusal(Instance.from_matrix, np.ones((3, 3)), p=2, require=marks), "more than once", "bool")


def test_flags_mark_the_required_sites():
    for require in ([False, False, True], np.array([0, 0, 1], bool), [2]):
        assert Instance.from_matrix(np.ones((3, 3)), p=2, require=require).required.tolist() == [False, False, True]


def test_a_limit_may_have_a_unit_where_the_distances_have_one(tmp_path):
    assert read(tmp_path, unit="metres", max_distance="1.1km").max_distance == 1100
    assert read(tmp_path, distances="from,to,time_s\na,S,1\nb,T,2\n", max_distance="15 min").max_distance == 900
    assert "--unit" in refusal(read, tmp_path, max_distance="2km")
    assert "in min" in refusal(read, tmp_path, unit="min", max_distance="2km")
    assert "converts nothing" in refusal(read, tmp_path, distances="from,to,km\na,S,1\nb,T,2\n", unit="m")


def test_any_column_may_give_the_names(tmp_path):
    instance = read(tmp_path, sites=HALLS.format(7), site_column="name=safe")
    assert (list(instance.site_ids), list(instance.labels.site_names)) == (["S", "T", "U"], ["yes", "no", "Yes"])

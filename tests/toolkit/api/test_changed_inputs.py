"""Plans that meet inputs which have changed, or are read otherwise, since the plan was made."""

import json

import pytest

from cpmp_toolkit import InputError, read_instance, read_study, solve, verify
from cpmp_toolkit.results.provenance import recorded_arguments
from reading import doubt, read, write

pytestmark = pytest.mark.filterwarnings("error")

ZONES = "GEOID,pop\n3,7\n1,8\n2,9\n"
TIMES = "GEOID,site,km\n1,S,11\n1,T,12\n2,S,21\n2,T,22\n3,S,31\n3,T,32\n"


@pytest.fixture
def zones(tmp_path):
    return read(tmp_path, ZONES, "id,capacity\nS,7\nT,17\n", distances=TIMES)


def test_a_result_that_was_stored_with_row_numbers_opens_by_them(tmp_path, zones):
    stored = {
        "format": 1,
        "instance": {"notes": ["customers.csv: demand = pop, id = the row's number, from 1"]},
        "open_sites": ["S", "T"],
        "assignment": {"1": "S", "2": "T", "3": "T"},
    }
    verdict = verify(zones, write(tmp_path, "old.json", json.dumps(stored)))
    assert (verdict.feasible, verdict.objective) == (True, 31 + 12 + 22)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_a_plan_that_was_stored_with_the_key_opens_by_it(tmp_path, zones, name):
    solve(zones, "mip", output=tmp_path / name)
    verdict = verify(zones, tmp_path / name)
    assert (verdict.feasible, verdict.objective) == (True, 31 + 12 + 22)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_a_start_may_use_a_site_that_was_taken_out(tmp_path, name):
    sites = "id,x,y,capacity\nS,0,1,5\nU,6,8,7\n"
    solve(read(tmp_path, sites=sites + "Hall,6,9,7\n", require="Hall"), "mip", output=tmp_path / name)
    instance = read(tmp_path, sites=sites)
    result, said = doubt(solve, instance, "mip", start=tmp_path / name)
    assert result.status == "optimal" and "Hall" in said
    with pytest.raises(InputError, match="Hall"):
        verify(instance, tmp_path / name)


@pytest.mark.parametrize("far", ["9999", "100000"])
def test_a_plan_that_uses_a_number_like_no_route_says_so(tmp_path, far):
    near = int(far) - 9
    distances = f"id,S,T\na,{near - 2},{near - 3}\nb,{near - 1},{far}\nc,{near - 4},{near}\n"
    assert solve(read(tmp_path, distances=distances), "mip").status == "optimal"
    forced = read(tmp_path, sites="id,capacity\nS,2\nT,7\n", distances=distances)
    said = doubt(solve, forced, "mip")[1]
    assert "for b." in said and f"--no-route {far}" in said


def test_a_plan_whose_path_has_an_edge_like_no_route_says_so(tmp_path):
    instance, _ = doubt(read, tmp_path, network="from,to,km\na,S,1\nb,S,2\nc,j,3\nj,T,99999\n")
    assert "for c." in doubt(solve, instance, "mip")[1]


def test_sites_that_were_marked_by_flags_are_marked_again_from_the_record(tmp_path):
    path = write(tmp_path, "places.csv", "id,x,y\na,0,0\nb,1,0\nc,5,0\n")
    instance = read_instance(path, p=2, capacity="none", require=[False, False, True], exclude=[True, False, False])
    solve(instance, "mip", output=tmp_path / "plan.json", save_study=tmp_path / "study.toml")
    record = json.loads((tmp_path / "plan.json").read_text())["inputs"]
    arguments = recorded_arguments(tmp_path / "plan.json", record)
    from_result = read_instance(arguments.pop("instance"), **arguments)
    for again in (from_result, read_study(tmp_path / "study.toml").instance()):
        assert (list(again.site_ids), again.required.tolist()) == (["b", "c"], [False, True])

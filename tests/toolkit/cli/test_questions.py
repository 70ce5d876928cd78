"""compare, --baseline, outage and the report of a broken plan, on a town that is worked out by hand."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.solution import Shares, Solution
from cpmp_toolkit import Instance, Plan, compare, load_result, outage, read_instance, verify
from cpmp_toolkit.api import outage as losing
from cpmp_toolkit.outputs.sweep_table import sweep_columns, sweep_curves, sweep_summary
from cpmp_toolkit.results.any_plan import as_plan
from cpmp_toolkit.results.solution_input import as_solution
from problems import data_file
from stand_in import replace_method
from town import INPUTS, build_town, cpmp, divided_result, lines

COMPARED = {
    "The mean trip falls from 4.3 km to 1.3 km, by 70%. The number of people above capacity falls from 10 to 0. "
    "The site changes for 100 people: 70 better off and 30 worse off. "
    "All of the worse off had an overloaded site before.",
    "Open sites 1 2 +1",
    "Longest trip 7 km 3 km -4 km",
    "Within 2 km 30% 70% +40 people",
    "People above capacity 10 0 -10",
    "Opened 2 sites: West and East",
    "Closed 1 site: River",
    "Worse off 30 people (30%), from 1 customer",
    "c (30): 3 km to East, was 2 km to River",
    "Overloaded before River has 100 people and room for 90",
}


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return build_town()


@pytest.mark.parametrize(
    "command",
    [
        ("compare", *INPUTS, "today.csv", "better.csv"),
        ("compare", "today.csv", "plan.json"),
        ("report", "plan.json", "--baseline", "today.csv"),
        ("solve", *INPUTS, "-p", 2, "--baseline", "today.csv"),
    ],
)
def test_every_way_to_compare_says_who_gains_and_who_loses(command, monkeypatch):
    replace_method(monkeypatch, lambda run: run.offer(Solution(np.array([0, 1]), np.array([0, 0, 1, 1]))))
    ran = cpmp(*command, "--within", "2000m")
    assert (ran.exit_code, ran.stderr) == (0, "")
    assert COMPARED - lines(ran.stdout) == set()


def test_the_result_file_holds_the_comparison_and_still_opens(monkeypatch):
    replace_method(monkeypatch, lambda run: run.offer(Solution(np.array([0, 1]), np.array([0, 0, 1, 1]))))
    ran = cpmp("solve", *INPUTS, "-p", 2, "--baseline", "today.csv", "--within", 2, "--json", "-o", "new.json")
    stored = json.loads(Path("new.json").read_text())["comparison"]
    assert stored == json.loads(ran.stdout)["comparison"]
    assert stored == {
        "within": [2],
        "before": {"mean_trip": 4.3, "longest_trip": 7, "share_within": [0.3], "overload": 10, "unserved_people": 0},
        "after": {"mean_trip": 1.3, "longest_trip": 3, "share_within": [0.7], "overload": 0, "unserved_people": 0},
        **{"opened": ["West", "East"], "kept": [], "closed": ["River"]},
        **{"moved_people": 100, "better_people": 70, "worse_people": 30, "worse_people_from_overloads": 30},
    }
    assert load_result("new.json").objective == 130


@pytest.mark.parametrize(("within", "distances"), [(0, (0,)), (np.array([1.5, 2]), (1.5, 2))])
def test_compare_takes_zero_and_an_array_for_within(town, within, distances):
    assert compare(town, "today.csv", "better.csv", within=within).within == distances


def test_a_result_file_is_written_beside_a_baseline_that_serves_nobody_and_without_a_solution(town):
    compare(town, [-1] * 4, "better.csv", output="new.json")
    assert json.loads(Path("new.json").read_text())["comparison"]["before"]["mean_trip"] is None
    ran = cpmp("solve", *INPUTS, "-p", 1, "--baseline", "today.csv", "--json", "-o", "none.json")
    assert ran.exit_code == 3 and "comparison" not in json.loads(ran.stdout) | json.loads(Path("none.json").read_text())


@pytest.mark.parametrize(
    ("column", "noun"), [("population", "people"), ("POP2020", "people"), ("tonnes", "units of demand")]
)
def test_a_demand_with_fractions_is_called_people_only_if_its_column_says_so(column, noun):
    Path("districts.csv").write_text(f"id,x,y,{column}\na,0,0,9.5\nb,2,0,20.5\nc,9,0,30\nd,12,0,40\n")
    ran = cpmp("report", *INPUTS, "--column", f"demand={column}", "better.csv")
    assert ran.stdout.startswith(f"2 sites serve 100 {noun}.")


def test_a_result_is_joined_by_ids_to_an_instance_that_excludes_a_site(town):
    without_west = read_instance("districts.csv", sites="shelters.csv", p=2, weighted=True, exclude="West")
    assert verify(without_west, as_plan(town, [2, 2, 2, 1])).objective == 70 + 100 + 60
    assert verify(town, as_plan(without_west, [1, 1, 1, 0])).objective == 70 + 100 + 60
    assert [each.rule for each in verify(without_west, load_result("plan.json")).violations] == ["excluded site"]
    with pytest.warns(InputWarning, match="does not have: West"):
        start = as_solution(without_west, load_result("plan.json"), as_start=True)
    assert (start.open_sites.tolist(), start.assignment.tolist()) == ([0], [-1, -1, 0, 0])


def test_the_figures_of_a_plan_take_a_distance_with_its_unit_and_refuse_a_bad_percentile():
    plan = Plan(load_result("plan.json"))
    assert plan.share_within("2000m") == plan.share_within(2) == 0.7
    with pytest.raises(InputError, match="from 0 to 100"):
        plan.percentile(150)


def test_a_bad_baseline_or_distance_is_refused_before_the_search(monkeypatch):
    replace_method(monkeypatch, lambda run: Path("searched").touch())
    Path("other.csv").write_text("customer,site\na,Nowhere\nb,West\nc,West\nd,West\n")
    for options, words in (
        (("--baseline", "other.csv"), "Nowhere"),
        (("--within", "near"), "--within"),
        (("--baseline", "today.csv", "-o", "today.csv"), "also an input"),
    ):
        ran = cpmp("solve", *INPUTS, "-p", 2, *options)
        assert (ran.exit_code, words in ran.stderr, Path("searched").exists()) == (2, True, False)


def test_a_result_of_another_instance_is_joined_by_its_ids(town):
    Path("turned.csv").write_text("id,x,y,capacity\nRiver,7,0,200\nEast,12,0,75\nWest,0,0,60\n")
    before = load_result("today.csv", read_instance("districts.csv", sites="turned.csv", p=1))
    found = compare(town, before, [0, 0, 1, 1])
    assert found.sites["site"].tolist() == ["West", "East", "River"]
    assert found.customers["change"].tolist() == [-7, -3, 1, -5] and found.before.overloads.tolist() == [10]


def test_only_the_part_of_a_customer_that_changes_site_has_moved():
    after = divided_result()
    found = compare(after.instance, [0, -1, 1], after)
    assert (found.moved_people, found.better_people, found.worse_people) == pytest.approx((95, 50, 45))
    assert found.customers["outcome"].tolist() == ["worse", "better", "worse"] and found.worse.tolist() == [2, 0]
    assert compare(after.instance, after, after).summary().startswith("Everyone keeps their site.")


def test_the_worse_off_who_leave_an_overloaded_site_are_counted_by_their_shares():
    instance = Instance.from_matrix([[1, 2, 5]] * 2, demands=[100, 10], capacities=[60, 50, 200], p=3, split=True)
    before = Shares(np.array([0, 0, 1]), np.array([0, 1, 1]), np.array([0.8, 0.2, 1.0]))
    after = Shares(np.array([0, 0, 1]), np.array([0, 2, 2]), np.array([0.5, 0.5, 1.0]))
    found = compare(instance, *(Solution.from_flows(2, np.arange(3), flows) for flows in (before, after)))
    assert "60 worse off. Of the worse off, 30 had an overloaded site before." in found.summary()


@pytest.mark.parametrize("leaving_out", [("--exclude", "River"), ("--site-where", "floods=no")])
@pytest.mark.parametrize("closed_site", ["", "Shed,5,0,,yes\n"])
def test_todays_plan_may_use_a_site_that_is_left_out(leaving_out, closed_site):
    Path("shelters.csv").write_text(Path("shelters.csv").read_text() + closed_site)
    options = (*INPUTS, *leaving_out, *["--exclude", "Shed"] * bool(closed_site))
    ran = cpmp("compare", *options, "today.csv", "better.csv", "--within", 2)
    assert COMPARED | {"Broken rules before site River is open, and is excluded"} <= lines(ran.stdout), ran.output


def test_a_site_that_is_left_out_and_cannot_be_read_is_named_if_a_plan_needs_it():
    Path("shelters.csv").write_text(Path("shelters.csv").read_text().replace("90", "many"))
    options = (*INPUTS, "--site-where", "floods=no")
    ran = cpmp("compare", *options, "today.csv", "better.csv")
    assert ran.exit_code == 2 and '"River" is left out' in ran.stderr and '"many" is not a number' in ran.stderr
    assert "many" not in cpmp("compare", *options, "missing.csv", "better.csv").stderr


@pytest.mark.parametrize(("plan", "site"), [("plan.json", "West"), ("today.csv", "River")])
def test_verify_lists_an_excluded_site_as_a_broken_rule(plan, site):
    Path("shelters.csv").write_text(Path("shelters.csv").read_text() + "Hill,5,0,50,no\n")
    ran = cpmp("verify", *INPUTS, "-p", 2, "--exclude", "West", "--exclude", "River", plan)
    assert ran.exit_code == 1
    assert [line for line in lines(ran.stdout) if "excluded" in line] == [
        f"excluded site: site {site} is open, and is excluded"
    ]


@pytest.mark.parametrize("plan", ["plan.json", "better.csv"])
def test_a_plan_that_gives_names_for_ids_is_told_so(plan):
    Path("coded.csv").write_text("id,name,x,y,capacity\nS1,West,0,0,60\nS2,East,12,0,75\n")
    options = ("districts.csv", "--sites", "coded.csv", plan)
    assert 'That is the name of the site "S1"' in cpmp("report", *options).stderr
    assert cpmp("report", *options, "--site-column", "id=name").exit_code == 0


@pytest.mark.parametrize("p", [(), ("-p", 2)])
def test_a_plan_that_breaks_rules_is_reported_with_its_overload_and_no_site_added(p):
    ran = cpmp("report", *INPUTS, *p, "today.csv", "-o", "again.csv")
    assert ran.exit_code == 0 and "Warning: today.csv breaks" in ran.stderr
    assert {"Overloaded River has 100 people and room for 90", "River 4 100 90 111.1% 4.3 7 10"} <= lines(ran.stdout)
    assert "West" not in ran.stdout and "River" in Path("again.csv").read_text()


def test_an_outage_ranks_the_sites_by_the_people_left_out():
    """Without East, c fits into the 30 places at West and d does not. Without West, the 5 at East help nobody."""
    ran = cpmp("outage", "plan.json", "-o", "outage.csv")
    assert (
        ran.exit_code == 0 and "The worst site to lose is East: there is no room for 40 of its 70 people." in ran.stdout
    )
    assert {"East 70 40 6 km 9 km", "West 30 30 - -", "Proof proven best in every case"} <= lines(ran.stdout)
    assert "East" in Path("outage.csv").read_text()


def test_an_outage_keeps_the_distance_limit_and_splits_where_the_instance_does(town):
    assert outage(replace(town, max_distance=8.0), "better.csv").sites["left_out"].tolist() == [70, 30]
    moves = outage(replace(town, split=True), "better.csv").moves
    rows = list(zip(moves["customer"], moves["site"], moves["demand"].tolist(), strict=True))
    assert rows == [("c", "West", 30), ("d", "", 40), ("a", "", 10), ("b", "East", 5), ("b", "", 15)]


def test_an_outage_moves_only_the_share_that_the_lost_site_served():
    instance = Instance.from_matrix([[1, 4, 9]], demands=100, capacities=[75, 40, 10], p=3, split=True)
    flows = Shares(np.zeros(2, int), np.arange(2), np.array([0.75, 0.25]))
    sites = outage(instance, Solution.from_flows(1, np.arange(3), flows)).sites
    assert sites["displaced"].tolist() == [75, 25, 0] and sites["left_out"].tolist() == pytest.approx([50, 15, 0])
    assert sites["added_distance"].tolist() == pytest.approx([15 * 3 + 10 * 8, 10 * 5, 0])


def test_an_outage_without_time_claims_no_proof():
    instance = Instance.from_matrix([[0, 1], [0, 2], [0, 2], [9, 0]], demands=[4, 3, 3, 1], capacities=[10, 7], p=2)
    hurried, exact = (outage(instance, [0, 0, 0, 1], time_limit=limit) for limit in (0, None))
    assert (hurried.losses[0].left_out, hurried.losses[0].proof) == (6, "not proven; at least 4 left out")
    assert "not proven best in 1 case" in hurried.summary()
    assert (exact.losses[0].left_out, exact.losses[0].proof) == (4, "exact")
    with pytest.raises(InputError, match="--time-limit"):
        outage(instance, [0, 0, 0, 1], time_limit=-1)


def test_an_interrupted_outage_keeps_the_cases_that_it_has(town, monkeypatch):
    def interrupt(done, total):
        raise KeyboardInterrupt

    monkeypatch.setattr(losing, "PAIRS_AT_ONCE", 1)
    found = outage(town, "better.csv", progress=interrupt)
    assert (found.stopped_by, len(found.losses)) == ("interrupt", 1) and "1 of the 2 sites" in found.summary()


def test_the_displaced_of_a_real_town_fit_into_the_room_that_is_left():
    files = [data_file(f"planning/nanao/{name}.csv") for name in ("districts", "shelters")]
    instance = read_instance(files[0], sites=files[1], p=30)
    largest = np.argsort(-instance.capacities)[:30]
    found = outage(instance, largest[instance.distances.dense()[:, largest].argmin(axis=1)], time_limit=0.5)
    rooms = np.zeros(instance.m)
    rooms[found.plan.result.open_sites] = np.maximum(found.plan.sites["capacity"] - found.plan.loads, 0)
    assert sum(loss.displaced for loss in found.losses) == instance.demands.sum()
    for loss in found.losses:
        placed = loss.sites >= 0
        assert loss.site not in loss.sites
        assert (np.bincount(loss.sites[placed], loss.people[placed], instance.m) <= rooms).all()


def test_a_sweep_gives_the_share_within_reach_and_the_sites_of_each_step(town):
    results = [as_plan(town, plan) for plan in ("today.csv", "better.csv", [0, 0, 2, 1])]
    columns = sweep_columns(results, [2, 5])
    assert (columns["share_within"].tolist(), columns["share_within_5"].tolist()) == ([0.3, 0.7, 1], [0.9, 1, 1])
    assert columns["sites_added"].tolist() == ["", "West; East", "River"]
    assert list(sweep_curves(results, 2)) == ["share_within", "mean_trip", "longest_distance"]
    assert {"2 1.3 km 3 km 70%", "p = 2 adds West and East", "drops River"} <= lines(sweep_summary(results, 2))

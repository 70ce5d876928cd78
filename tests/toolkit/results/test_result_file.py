import json
from dataclasses import replace
from pathlib import Path

import pytest

from cpmp_instances.instance import Labels
from cpmp_toolkit import InputError, InputWarning, load_result, read_instance, solve, verify
from stand_in import line_file

KEPT = Path(__file__).parents[1] / "kept" / "format1.json"
"""Written by version 0.1.0. Never regenerate it."""


@pytest.fixture
def line(tmp_path):
    return read_instance(line_file(tmp_path))


def altered(folder, **changes):
    path = folder / "altered.json"
    path.write_text(json.dumps(json.loads(KEPT.read_text()) | changes))
    return path


def test_a_file_of_format_1_always_opens(line):
    result = load_result(KEPT, line)
    assert (result.status, result.objective, result.lower_bound, result.gap_percent) == ("optimal", 3, 3, 0)
    assert (result.open_sites.tolist(), result.assignment.tolist()) == ([0, 2], [0, 0, 2, 2])
    assert (result.method, result.seed, result.stopped_by, result.options["time_limit"]) == ("mip", 4, "proof", 10)
    assert result.history[-1][1:] == (3, 3)


def test_what_is_read_is_written_again_as_it_was(line):
    written, kept = json.loads(load_result(KEPT, line).to_json()), json.loads(KEPT.read_text())
    for fields in (written, kept):
        del fields["version"], fields["instance"]["notes"]
    assert {key: written[key] for key in kept} == kept


def test_ids_survive_as_typed(line, tmp_path):
    ids = ("007", '"a\\",\n    ', "七尾", "060816029.00")
    named = replace(line, labels=Labels(ids, ids))
    result = solve(named, "mip", cold=True, output=tmp_path / "result.json")
    assert json.loads(result.to_json())["assignment"] == {ids[i]: ids[j] for i, j in enumerate(result.assignment)}
    assert (load_result(tmp_path / "result.json", named).assignment == result.assignment).all()


def test_a_result_without_a_solution_is_valid_json_and_no_start(line, tmp_path):
    solve(line.with_p(1), output=tmp_path / "none.json")
    saved = json.loads((tmp_path / "none.json").read_text())
    assert [saved[key] for key in ("status", "objective", "open_sites", "assignment")] == ["infeasible", None, [], {}]
    with pytest.raises(InputError, match="holds no solution: its status is infeasible"):
        verify(line, tmp_path / "none.json")


def test_a_stored_bound_counts_only_for_the_instance_that_it_was_proven_for(line):
    with pytest.warns(InputWarning, match="other data"):
        result = load_result(KEPT, replace(line, capacities=line.capacities + 1))
    assert (result.status, result.lower_bound, result.history) == ("feasible", None, ())


def test_a_stored_objective_and_status_are_not_believed(line, tmp_path):
    result = load_result(altered(tmp_path, objective=1, lower_bound=1), line)
    assert (result.status, result.objective) == ("feasible", 3)
    with pytest.warns(InputWarning, match="above its solution"):
        assert load_result(altered(tmp_path, lower_bound=4), line).lower_bound is None


def test_customers_may_come_in_any_order_and_any_unicode(line, tmp_path):
    path = altered(tmp_path, assignment={"4": "3", "1": "1", "3": "3", "2": "1"})
    renamed = tmp_path / "redirected.out"
    renamed.write_text(path.read_text(), encoding="utf-16")
    assert load_result(renamed, line).assignment.tolist() == [0, 0, 2, 2]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format": 3}, "format 3.*Upgrade"),
        ({"format": "1"}, 'no "format" number'),
        ({"assignment": [0, 0, 2, 2]}, '"assignment", an object'),
        ({"assignment": {"1": 1}}, "not an id in quotes"),
        ({"open_sites": [["1"]]}, "not an id in quotes"),
        ({"assignment": {"1": "9"}}, 'no site "9"'),
        ({"assignment": {"x": "1"}}, 'no customer "x"'),
        ({"assignment": {"1": "1"}}, "not feasible.*customer 2 has no site"),
    ],
)
def test_a_file_with_wrong_content_is_refused(line, tmp_path, changes, words):
    with pytest.raises(InputError, match=f"altered.json.*{words}"):
        load_result(altered(tmp_path, **changes), line)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "line 1, column 1"),
        (b'{"format": 1,\n "open', "line 2"),
        (b"[]", "format"),
        (b"[" * 100_000, "nested"),
        (b'{"\xff": 1}', "Unicode"),
        (b'{"assignment": {"1": "1", "1": "3"}}', '"1" is given twice'),
    ],
    ids=["empty", "truncated", "a list", "nested", "binary", "repeated"],
)
def test_a_malformed_file_is_refused(line, tmp_path, data, words):
    (tmp_path / "bad.json").write_bytes(data)
    with pytest.raises(InputError, match=words):
        load_result(tmp_path / "bad.json", line)


def test_odd_descriptions_of_the_run_do_not_cost_the_solution(line, tmp_path):
    path = altered(tmp_path, history=[1, [2], ["a", 1, 1]], seconds=10**400, options=[], lower_bound=float("nan"))
    result = load_result(path, line)
    assert (result.objective, result.lower_bound, result.history, result.seconds) == (3, None, (), 0)


def test_odd_descriptions_of_the_run_are_left_out_of_what_is_written_again(line, tmp_path):
    options = {"gap": float("nan"), "cold": [[]], "\ud800": 1, "threads": 2}
    result = load_result(altered(tmp_path, method="\ud800", seed=True, options=options), line)
    assert (result.method, result.seed, result.options) == ("", 0, {"threads": 2})
    result.save(tmp_path / "again.json")


def test_a_table_with_fewer_than_p_sites_is_made_up_with_required_sites_first(line, tmp_path):
    (tmp_path / "table.csv").write_text("customer,site\n1,1\n2,1\n3,3\n4,3\n")
    wider = replace(line, p=3, required=[False, False, False, True])
    assert load_result(tmp_path / "table.csv", wider).open_sites.tolist() == [0, 2, 3]

"""The variants through the check, the result file and every verb."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest

from cpmp_instances.fingerprint import fingerprint
from cpmp_instances.solution import Shares
from cpmp_toolkit import (
    InputError,
    InputWarning,
    Instance,
    Solution,
    bench,
    export,
    kns_kms,
    load_result,
    repair,
    solve,
    sweep,
    verify,
)
from reading import lacking
from seeds import seeds
from variant_problems import best_plan, variant_instance

KEPT = Path(__file__).parents[1] / "kept" / "format2.json"
"""The first file of format 2, a result of `village(**TOGETHER)`. Never regenerate it."""
TOGETHER = {"split": True, "unserved_cost": 20, "opening_cost": 1}
ALONE = [{"split": True}, {"unserved_cost": 0}, {"min_load": 1}, {"opening_cost": 1}, {"p": "any"}, {"p": "least"}]


def village(**terms):
    """The school holds a and a quarter of b, the hall half of b, and c is far from both."""
    terms = {"p": 2, "demands": [4, 8, 1], "capacities": [6, 4], "ids": ["a", "b", "c"]} | terms
    return Instance.from_matrix([[1, 9], [2, 4], [50, 60]], site_ids=["school", "hall"], **terms)


def divided(*rows, open_sites=(0, 1)):
    return Solution.from_flows(3, np.array(open_sites), Shares(*map(np.array, zip(*rows, strict=True))))


def test_a_file_of_format_2_always_opens():
    result = load_result(KEPT, village(**TOGETHER))
    assert (result.status, result.objective, result.objective_parts) == ("optimal", 30.5, (3.5, 25, 2))
    assert result.assignment.tolist() == [0, 1, -1]
    assert sorted(zip(*result.shares, strict=True)) == [(1, 0, 0.25), (1, 1, 0.5)]
    written, kept = json.loads(result.to_json()), json.loads(KEPT.read_text())
    assert {key: written[key] for key in kept} | {"version": kept["version"]} == kept


def test_only_a_null_site_or_a_share_makes_format_2():
    roomy = {"capacities": 20, "split": True, "opening_cost": 1}
    files = [json.loads(solve(village(unserved_cost=cost, **roomy), "mip").to_json()) for cost in (100, 20)]
    assert [(file["format"], file["assignment"]["c"], "shares" in file) for file in files] == [
        (1, "school", False),
        (2, None, False),
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_a_saved_plan_reads_back_as_it_was(tmp_path, name):
    for seed in seeds(48):
        result = solve(variant_instance(seed), "mip", cold=True)
        idle = result.objective is None or len(np.setdiff1d(result.open_sites, result.solution.flows().sites))
        if result.objective is None or (idle and name == "plan.csv"):  # a table does not list the idle sites
            continue
        result.save(tmp_path / name)
        loaded = load_result(tmp_path / name, result.instance)
        assert loaded.objective == pytest.approx(result.objective, rel=1e-12), seed
        assert name == "plan.csv" or (loaded.status, loaded.fewest_proven) == ("optimal", result.fewest_proven), seed


@pytest.mark.parametrize("shares", [[], {"b": 1}, {"b": {"hall": -1}}, {"b": {"hall": "1"}}, {"b": {"inn": 1}}])
def test_malformed_shares_are_refused(tmp_path, shares):
    path = tmp_path / "altered.json"
    path.write_text(json.dumps(json.loads(KEPT.read_text()) | {"shares": shares}))
    with pytest.raises(InputError, match=r"altered.json.*(share|inn)"):
        load_result(path, village(**TOGETHER))


def test_a_start_may_use_a_site_that_is_gone():
    smaller = Instance.from_matrix([[1], [2], [50]], p=1, ids=["a", "b", "c"], site_ids=["school"], **TOGETHER)
    with pytest.warns(InputWarning, match="hall"):
        assert solve(smaller, "mip", start=KEPT).objective == 24
    with pytest.raises(InputError, match='no site "hall"'):
        verify(smaller, KEPT)


@pytest.mark.parametrize(
    ("terms", "solution", "words"),
    [
        ({"unserved_cost": 9}, divided((1, 1, 0.5)), ["split", "customer b", "--split"]),
        ({"split": True, "demands": 1}, divided((0, 0, 1), (1, 1, 0.75), (2, 0, 1)), ["(2)", "customer b", "0.25"]),
        (TOGETHER, divided((2, 0, 0.75), (2, 1, 0.5)), ["(2)", "customer c", "add up to 1.25"]),
        (TOGETHER, divided((1, 0, 0.25), (1, 1, 0.75)), ["(6)", "hall carries 6"]),
        (TOGETHER | {"p": 1}, divided((1, 0, 0.5), (1, 1, 0.25), open_sites=[0]), ["(3)", "hall, which is not open"]),
        (TOGETHER | {"max_distance": 3}, divided((1, 0, 0.5), (1, 1, 0.25)), ["forbidden pair", "b goes to site hall"]),
        (TOGETHER | {"min_load": 3}, divided((0, 0, 1), (1, 1, 0.25)), ["least load", "hall carries 2", "of 3"]),
        (TOGETHER | {"p": "any", "max_p": 1}, divided((0, 0, 1)), ["(4)", "2 sites are open", "from 1 to 1"]),
    ],
)
def test_verify_names_the_rule_that_is_broken(terms, solution, words):
    (violation,) = verify(village(**terms), solution).violations
    assert not lacking(str(violation), *words)


def test_verify_gives_the_parts_of_the_objective_and_knows_when_fewer_sites_will_do():
    assert not lacking(verify(village(**TOGETHER), KEPT).summary(), "30.5", "25 for the unserved", "2 for opening")
    roomy = village(p="least", capacities=20)
    both, one = (verify(roomy, np.array(plan), optimal=True, threads=1) for plan in ([0, 1, 0], [0, 0, 0]))
    assert (both.optimal, one.optimal) == (False, True)
    assert "2 sites, and 1 will do" in both.summary()


def test_a_broken_plan_can_be_loaded_and_saved(tmp_path):
    result = load_result(KEPT, village(**TOGETHER | {"max_distance": 3}), allow_broken=True)
    assert (result.status, result.objective, len(result.violations)) == ("broken", math.inf, 1)
    assert json.loads(result.to_json())["shares"] == json.loads(KEPT.read_text())["shares"]


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_exported_model_has_the_optimum_of_the_problem(tmp_path, name):
    for seed in seeds(36):
        instance = variant_instance(seed)
        export(instance, tmp_path / name)
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(tmp_path / name))
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        assert (highs.getObjectiveValue() if solved else math.inf) == pytest.approx(best_plan(instance)[1]), seed


def test_sweep_and_bench_keep_the_shares():
    swept = sweep(village(**TOGETHER), [1, 2], "mip")
    assert [result.objective for result in swept.results.values()] == [37.5, 30.5]
    problems = [village(**TOGETHER), village(p="least", capacities=20)]
    benched = bench(problems, "mip", trials=1, time_limit=20, threads=1)
    assert [(row.p, row.objectives, row.reference.proven) for row in benched.rows] == [
        (2, [30.5], True),
        (1, [53], True),
    ]


@pytest.mark.parametrize("terms", ALONE)
def test_the_papers_methods_refuse_each_variant_in_one_line(terms):
    instance = village(**terms)
    calls = [lambda: solve(instance, "ga"), lambda: solve(instance, "mls"), lambda: bench(instance)]
    for call in [*calls, lambda: repair(instance, [0, 0, 0]), lambda: kns_kms(instance, [0, 0, 0])]:
        with pytest.raises(InputError, match=rf"^[^\n]*does not take {instance.variants[0]}\. Use[^\n]*$"):
            call()


def test_each_variant_changes_the_fingerprint_and_none_leaves_it():
    plain = village()
    assert fingerprint(village(min_load=0, opening_cost=0)) == fingerprint(plain)
    assert len({fingerprint(plain), *(fingerprint(village(**terms)) for terms in ALONE)}) == len(ALONE) + 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"min_loads": 5}, "Site hall has a least load of 5, above its capacity of 4"),
        ({"min_loads": [0, math.nan]}, "least load of site hall is nan"),
        ({"opening_costs": [-1, 0]}, "opening cost of site school is -1"),
        ({"unserved_cost": math.nan}, "unserved cost is nan"),
        ({"unserved_cost": 1, "p_rule": "least"}, "nobody may go unserved"),
    ],
)
def test_a_bad_value_is_refused_with_its_site(changes, words):
    with pytest.raises(InputError, match=words):
        replace(village(), **changes)


def test_allow_unserved_puts_serving_before_distance_and_before_opening_costs():
    assert village(allow_unserved=True).unserved_cost == 1000
    assert village(allow_unserved=True, max_distance=5).unserved_cost == 100
    dear = village(allow_unserved=True, p="any", opening_cost=1e6, capacities=9)
    assert (solve(dear, "mip").assignment >= 0).all()


def test_the_code_in_the_manual_runs():
    page = (Path(__file__).parents[3] / "docs" / "variants.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(code, {})

"""The public names, arguments, flags and exit codes. Add to these lists; never take from them or reorder them."""

import inspect
import json
import re
from dataclasses import fields
from functools import reduce
from pathlib import Path

import click
import pytest

import cpmp_toolkit
from cpmp_instances.check import ObjectiveParts, Violation
from cpmp_instances.readers.tables.file_options import ROLES
from cpmp_instances.solution import Shares
from cpmp_toolkit.benching import files as bench_files
from cpmp_toolkit.benching.references import Reference
from cpmp_toolkit.benching.results import Row
from cpmp_toolkit.cli import COMMANDS, cli
from cpmp_toolkit.cli.terminal import Exit
from cpmp_toolkit.methods import LOCAL_SEARCHES, METHODS
from cpmp_toolkit.outputs import formats, sweep_files

CLASSES = {
    "Instance": "n m p demands capacities weights required max_distance customer_ids site_ids with_p",
    "Result": "instance status objective lower_bound gap_percent seconds open_sites assignment method seed options "
    "stopped_by iterations reason history shares objective_parts fewest_proven fewest_bound violations solution",
    "Verification": "feasible objective violations optimal lower_bound gap_percent result summary",
    "Solution": "open_sites assignment",
    "Progress": "seconds objective lower_bound",
    "SweepResult": "results stopped_by failures summary save plot",
    "BenchResult": "rows stopped_by failures complete infeasible summary",
    "Plan": "total_people unserved_people mean_trip longest_trip percentile share_within unserved split sites "
    "customers overloads",
    "CompareResult": "before after moved better worse moved_people better_people worse_people "
    "worse_people_from_overloads sites customers stopped_by failures summary save",
    "OutageResult": "sites moves stopped_by failures summary save",
    "Study": "options instance solve",
    "CpmpError": "",
    "InputError": "",
    "InputWarning": "",
    "SaveError": "result saved_in skipped",
    "SearchError": "result",
}
PARTS = {
    Violation: "rule message",
    Shares: "customers sites fractions",
    ObjectiveParts: "distance unserved opening",
    Row: "instance n p method reference objectives gaps best_gap average_gap spread",
    Reference: "value kind source",
}
"""Not exported, but reached through what is."""
VARIANTS = "unserved_cost allow_unserved split min_load opening_cost max_p"
CONDITIONS = f"weights weighted require max_distance self_assign ids site_ids {VARIANTS}"
SHOWING = "title within background colour_by"
ARGUMENTS = {
    "read_instance": "path * p sites distances network metric capacity demand weighted require max_distance "
    "self_assign column site_column distance_column network_column sheet encoding decimal problem "
    f"{VARIANTS} directed streets mode exclude site_where no_route blank_capacity crs unit",
    "Instance.from_points": f"points * p demands capacities sites metric {CONDITIONS}",
    "Instance.from_matrix": f"distances * p demands capacities {CONDITIONS}",
    "solve": "instance method * local_search time_limit iterations gap seed threads start cold scheduler output "
    f"basemap progress should_stop {SHOWING} tiles baseline save_study",
    "Result.summary": "self * title within baseline",
    "Result.to_json": "self",
    "Result.plot": f"self ax * {SHOWING}",
    "Result.save": f"self path * basemap {SHOWING} tiles baseline",
    "Instance.with_p": "self p",
    "SweepResult.save": "self path",
    "SweepResult.plot": "self",
    "CompareResult.save": "self path",
    "OutageResult.save": "self path",
    "Plan.percentile": "self percent",
    "Plan.share_within": "self distance",
    "load_result": "path instance * allow_broken",
    "verify": "instance solution * open_sites optimal time_limit threads output progress",
    "export": "instance output",
    "sweep": "instance p method * local_search time_limit iterations gap seed threads scheduler output progress "
    f"{SHOWING}",
    "compare": f"instance before after * output {SHOWING} basemap tiles",
    "outage": "instance plan * time_limit threads output title background progress",
    "read_study": "path",
    "bench": "instances method * local_search trials time_limit iterations reference_time_limit threads scheduler "
    "records output progress should_stop instance_options",
    "generate": "n p * seed layout fill",
    "sample_path": "",
    "kns_kms": "instance solution * time_limit",
    "bins_bims": "instance solution * time_limit",
    "repair": "instance solution * seed time_limit",
}
DEFAULTS = {
    "Instance.from_points": {"demands": 1},
    "Instance.from_matrix": {"demands": 1},
    "solve": {"method": "auto", "local_search": "kns-kms"},
    "sweep": {"method": "auto", "local_search": "kns-kms"},
    "bench": {
        "method": ("mls", "ga"),
        "local_search": ("kns-kms", "bins-bims"),
        "trials": 10,
        "reference_time_limit": 300,
    },
    "generate": {"layout": "uniform", "fill": 0.85},
}
"""Every other default is None, False, zero or empty."""
INSTANCE_FLAGS = (
    "-p --sites --distances --network --metric --capacity --demand --weighted --require --max-distance --self-assign "
    "--column --site-column --distance-column --network-column --sheet --encoding --decimal --problem "
    "--unserved-cost --allow-unserved --split --min-load --opening-cost --max-p --directed --streets --mode --exclude "
    "--site-where --no-route --blank-capacity --crs --unit"
)
SEARCH_FLAGS = "--method --local-search --time-limit --iterations --threads --scheduler"
SHOWING_FLAGS = "--title --within --background --colour-by"
FLAGS = {
    "solve": f"{INSTANCE_FLAGS} {SEARCH_FLAGS} --gap --seed --start --cold -o --output --basemap --json "
    f"{SHOWING_FLAGS} --tiles --baseline --save-study",
    "verify": f"{INSTANCE_FLAGS} --optimal --time-limit --threads -o --output",
    "export": f"{INSTANCE_FLAGS} -o --output",
    "report": f"{INSTANCE_FLAGS} -o --output --basemap {SHOWING_FLAGS} --tiles --baseline",
    "compare": f"{INSTANCE_FLAGS} -o --output --basemap {SHOWING_FLAGS} --tiles",
    "outage": f"{INSTANCE_FLAGS} --time-limit --threads -o --output --title --background",
    "sweep": f"{INSTANCE_FLAGS} {SEARCH_FLAGS} --gap --seed -o --output {SHOWING_FLAGS}",
    "bench": f"{INSTANCE_FLAGS} {SEARCH_FLAGS} --trials --reference-time-limit --records -o --output",
    "generate": "-n -p --seed --layout --fill -o --output",
}
OPTION_ROLES = {
    "--column": "id name x y lat lon point node demand weight capacity",
    "--site-column": "id name x y lat lon point node capacity required min_load opening_cost",
    "--distance-column": "customer site distance",
    "--network-column": "from to length reverse oneway",
    "--sheet": "customers sites distances network streets",
    "--crs": "customers sites",
}
FILE_FIELDS = {
    "": "format status objective objective_parts lower_bound gap_percent seconds iterations reason version method seed "
    "options instance inputs stopped_by history open_sites fewest_proven fewest_bound comparison shares assignment",
    "objective_parts": "distance unserved opening",
    "instance": "fingerprint customers sites p notes",
    "inputs": "files options",
    "comparison": "within before after opened kept closed moved_people better_people worse_people",
    "comparison.after": "mean_trip longest_trip share_within overload unserved_people",
}
"""Of a result file, by the path to each object in it."""
TABLES = {
    "compare.sites": "site name change capacity load_before load_after",
    "compare.customers": "customer name demand site_before site_after distance_before distance_after change outcome",
    "outage.sites": "site name displaced left_out added_distance mean_added_distance longest_distance proof",
    "outage.moves": "lost_site customer name demand site distance_before distance_after",
}


def public(name):
    return reduce(getattr, name.split("."), cpmp_toolkit)


def params_of(command):
    return cli.get_command(click.Context(cli), command).params


def flags_of(command):
    return {flag for param in params_of(command) if isinstance(param, click.Option) for flag in param.opts}


def test_the_public_names_are_these():
    assert set(cpmp_toolkit.__all__) == {name.partition(".")[0] for name in [*CLASSES, *ARGUMENTS]}
    assert (list(METHODS), LOCAL_SEARCHES) == (["auto", "exact", "mip", "ga", "mls"], ("kns-kms", "bins-bims"))
    assert set(COMMANDS) == set(FLAGS)
    assert re.match(r"\d+\.\d+", cpmp_toolkit.__version__)


@pytest.mark.parametrize("name", [*CLASSES, *PARTS])
def test_each_class_keeps_its_members(name):
    kind, members = (name, PARTS[name]) if name in PARTS else (public(name), CLASSES[name])
    stored = [field.name for field in fields(kind)] if hasattr(kind, "__dataclass_fields__") else []
    made = kind("", None) if name in ("SaveError", "SearchError") else kind
    assert inspect.isclass(kind)
    assert set(members.split()) <= {*dir(made), *stored}


def test_the_tuples_keep_their_order_and_the_errors_their_bases():
    assert [" ".join(public(name)._fields) for name in ("Solution", "Progress")] == [
        CLASSES["Solution"],
        CLASSES["Progress"],
    ]
    assert [" ".join(kind._fields) for kind in (Shares, ObjectiveParts)] == [PARTS[Shares], PARTS[ObjectiveParts]]
    assert all(issubclass(public(name), public("CpmpError")) for name in ("InputError", "SaveError", "SearchError"))
    assert issubclass(public("InputError"), ValueError) and issubclass(public("InputWarning"), UserWarning)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_each_function_keeps_its_arguments(name):
    positional, _, keywords = ARGUMENTS[name].partition("*")
    parameters = inspect.signature(public(name)).parameters.values()
    assert [each.name for each in parameters if each.kind < each.KEYWORD_ONLY] == positional.split()
    assert {each.name for each in parameters if each.kind >= each.KEYWORD_ONLY} == set(keywords.split())
    defaults = {each.name: each.default for each in parameters if each.default and each.default is not each.empty}
    assert defaults == DEFAULTS.get(name, {})


@pytest.mark.parametrize("command", FLAGS)
def test_each_command_keeps_its_flags(command):
    assert flags_of(command) == set(FLAGS[command].split())


def test_the_commands_keep_their_arguments_and_choices():
    params = {command: params_of(command) for command in COMMANDS}
    arguments = {name: [each.name for each in params[name] if isinstance(each, click.Argument)] for name in params}
    assert arguments == {
        **{command: ["instance"] for command in ("solve", "export", "sweep")},
        **{command: ["instance", "solution"] for command in ("verify", "report")},
        "compare": ["instance", "before", "after"],
        "outage": ["instance", "plan"],
        "bench": ["instance", "more"],
        "generate": [],
    }
    choosing = [each for each in params["solve"] + params["generate"] if isinstance(each.type, click.Choice)]
    assert {each.name: " ".join(each.type.choices) for each in choosing} == {
        "metric": "euclidean floor round manhattan haversine",
        "decimal": "point comma",
        "mode": "walk drive",
        "colour_by": "site distance use",
        "method": "auto exact mip ga mls",
        "local_search": "kns-kms bins-bims",
        "layout": "uniform clustered",
    }


def test_the_output_formats_are_these():
    pictures = {".png", ".svg", ".pdf"}
    assert set(formats.FORMATS) == {".json", ".csv", ".xlsx", ".geojson", ".gpkg", ".html", *pictures}
    assert set(sweep_files.WRITERS) == {".json", ".csv", ".xlsx", ".html", *pictures}
    assert set(bench_files.WRITERS) == {".csv", ".md", *pictures}


@pytest.mark.parametrize("command", ["solve", "verify", "export", "compare", "outage", "sweep", "bench", "generate"])
def test_every_option_has_a_keyword_of_the_same_name(command):
    names = {flag.lstrip("-").replace("-", "_") for flag in flags_of(command) - {"-o", "--json"}}
    keywords = {*inspect.signature(public(command)).parameters, *inspect.signature(public("read_instance")).parameters}
    assert names - keywords == ({"output"} if command == "generate" else set())  # generate returns the instance


def test_the_options_keep_their_roles():
    assert {flag: set(roles) for flag, roles in ROLES.items()} == {
        flag: set(roles.split()) for flag, roles in OPTION_ROLES.items()
    }


@pytest.fixture
def divided(tmp_path):
    """A result with every field: of an instance from a file, with the fewest sites and a divided customer."""
    (tmp_path / "town.csv").write_text("id,x,y,demand\na,0,0,3\nb,4,0,1\nc,9,0,0\n")
    instance = cpmp_toolkit.read_instance(tmp_path / "town.csv", p="least", capacity=2, split=True)
    return cpmp_toolkit.solve(instance, "mip")


def test_a_saved_plan_keeps_its_fields_and_its_first_columns(divided, tmp_path):
    divided.save(tmp_path / "plan.json", baseline=divided)
    stored = json.loads((tmp_path / "plan.json").read_text())
    for path, names in FILE_FIELDS.items():
        assert set(names.split()) <= set(reduce(dict.get, filter(None, path.split(".")), stored)), path
    divided.save(tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text("utf-8-sig").startswith("customer,site,distance,demand")


def test_the_tables_keep_their_columns(divided):
    answers = {
        "compare": cpmp_toolkit.compare(divided.instance, divided, divided),
        "outage": cpmp_toolkit.outage(divided.instance, divided, threads=1),
    }
    for path, columns in TABLES.items():
        verb, table = path.split(".")
        assert set(columns.split()) <= set(getattr(answers[verb], table)), path


def test_the_exit_codes_are_these():
    assert {code.name: code.value for code in Exit} == {
        "SOLVED": 0,
        "NOT_VERIFIED": 1,
        "BAD_INPUT": 2,
        "INFEASIBLE": 3,
        "NO_SOLUTION": 4,
        "FAULT": 70,
        "INTERRUPTED": 130,
    }


def test_the_python_page_names_every_export_and_its_code_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in cpmp_toolkit.__all__ if f"`{name}`" not in page] == []
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert (tmp_path / "model.lp").exists()

"""Whatever a result file or a records file holds, it is refused clearly, or all that is done with it works."""

import copy
import json
import math
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import strategies as st

from cpmp_toolkit import InputError, bench, load_result, read_instance, solve, verify
from cpmp_toolkit.benching import protocol, tables
from fuzzing import damaged, fuzz
from stand_in import line_file, replace_method

pytestmark = pytest.mark.filterwarnings("error", "ignore::cpmp_instances.errors.InputWarning")

KEPT = Path(__file__).parents[1] / "kept"
NUMBERS = [0, 1, 2, 3, -1, 0.5, 3.0, 4.0, -0.0, 5e-324, 1e-300, 1e119, 1e308, 2**63, 10**400, math.inf, math.nan]
TEXTS = ["", "1", "2", "3", "4", "nan", "optimal", "infeasible", "unknown", "ga", "\ud800", "\x1b[2J", "\0", "$x^$"]
WORDS = st.sampled_from(TEXTS) | st.text(max_size=3)
PLAIN = st.sampled_from([None, True, False, *NUMBERS]) | WORDS | st.floats()
VALUES = PLAIN | st.recursive(
    PLAIN, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2), max_leaves=5
)


def members(value):
    """Every (list or object, key) at any depth."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from members(value[key])


@st.composite
def altered(draw, text, by_line):
    """Sound JSON, with a few members changed, dropped, renamed or copied from elsewhere."""
    documents = [json.loads(each) for each in (text.splitlines() if by_line else [text])]
    for _ in range(draw(st.integers(1, 4))):
        if not (places := list(members(documents))):
            break
        (holder, key), (source, other) = draw(st.sampled_from(places)), draw(st.sampled_from(places))
        change = draw(st.sampled_from(["set", "set", "set", "drop", "rename", "copy"]))
        if change in ("set", "copy"):
            holder[key] = draw(VALUES) if change == "set" else copy.deepcopy(source[other])
        elif change == "rename" and isinstance(holder, dict):
            holder[draw(WORDS)] = holder.pop(key)
        else:
            del holder[key]
    return "".join(json.dumps(document) + "\n" for document in documents).encode()


def assert_printable(text):
    assert not set(text.encode()) & {0, 0x1B}


def use_result(path, line):
    with suppress(InputError):
        found = verify(line, path)
        assert_printable(found.summary())
        started = solve(line, start=path)
        assert not found.feasible or started.objective == found.objective
        result = load_result(path, line)
        assert found.feasible and 0 <= (result.lower_bound or 0) <= result.objective == found.objective
        assert_printable(result.summary())
        path.write_text(result.to_json(), encoding="utf-8")
        assert load_result(path, line).to_json() == result.to_json()
        result.save(path.with_suffix(".html"))


def use_records(path, line):
    with suppress(InputError):
        instances = {"line": line, "full": line.with_p(1)}
        result = bench(instances, "ga", local_search="kns-kms", trials=2, iterations=3, records=path)
        assert not any(math.isnan(gap) for row in result.rows for gap in row.gaps)
        for table in (tables.as_text, tables.as_markdown, tables.as_csv):
            assert_printable(table(result))
        with suppress(ImportError):
            from cpmp_toolkit.benching.picture import gap_curves

            for row in result.rows:
                gap_curves(row)


def no_trials(*_, **__):
    raise KeyboardInterrupt


@pytest.mark.parametrize("name", ["result", "records"])
def test_a_damaged_stored_file_is_usable_or_refused_clearly(tmp_path, monkeypatch, name):
    use, kept = {"result": (use_result, "format1.json"), "records": (use_records, "records1.jsonl")}[name]
    line, text = read_instance(line_file(tmp_path)), (KEPT / kept).read_text(encoding="utf-8")
    replace_method(monkeypatch, lambda run: None)
    monkeypatch.setattr(protocol, "VERSION", "0.1.0")
    monkeypatch.setattr(protocol, "open_executor", no_trials)

    def holds(data):
        (tmp_path / kept).write_bytes(data)
        use(tmp_path / kept, line)

    fuzz(holds, altered(text, by_line=name == "records") | damaged([text]))

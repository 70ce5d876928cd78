"""The files in `kept` were written by version 0.1.0. Never regenerate them: they stand for those that users have.

The result file among them is opened in test_result_file.py.
"""

import json
import shutil
from pathlib import Path

import pytest

from cpmp_toolkit import InputError, bench, read_instance, sweep
from cpmp_toolkit.benching import protocol
from cpmp_toolkit.benching.records import append_record, open_records
from stand_in import line_file

pytestmark = pytest.mark.filterwarnings("error")

KEPT = Path(__file__).parent / "kept"


@pytest.fixture
def line(tmp_path):
    return read_instance(line_file(tmp_path))


@pytest.fixture
def records(tmp_path):
    return Path(shutil.copy(KEPT / "records1.jsonl", tmp_path))


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_records_of_format_1_open_whole_and_are_written_again_as_they_were(records, tmp_path):
    for record, trial in zip(lines_of(records), open_records(records).values(), strict=True):
        append_record(tmp_path / "again.jsonl", record["instance"], trial)
    assert lines_of(tmp_path / "again.jsonl") == lines_of(KEPT / "records1.jsonl")


def test_records_of_format_1_stand_in_for_their_trials(records, line, monkeypatch):
    monkeypatch.setattr(protocol, "VERSION", "0.1.0")
    monkeypatch.setattr(protocol, "open_executor", None)
    instances = {"line": line, "full": line.with_p(1)}
    result = bench(instances, "ga", local_search="kns-kms", trials=2, iterations=3, records=records)
    assert ([row.objectives for row in result.rows], list(result.infeasible)) == ([[3, 3], []], ["full"])


def test_records_that_go_on_in_a_later_format_are_refused_and_left_alone(records):
    text = records.read_text() + '{"bench_format": 2}'
    records.write_text(text)
    with pytest.raises(InputError, match=r"line 7 has the format 2.*Upgrade"):
        open_records(records)
    assert records.read_text() == text


def test_a_sweep_is_written_as_in_format_1(line, tmp_path):
    sweep(line, [1, 2, 3], "mip", output=tmp_path / "sweep.json")
    written, kept = (json.loads(path.read_bytes()) for path in (tmp_path / "sweep.json", KEPT / "sweep1.json"))
    for row in written["sweep"] + kept["sweep"]:  # these may differ between two good runs
        row.update({key: type(row[key]) for key in ("seconds", "reason", "open_sites", "lower_bound", "gap_percent")})
    written["sweep"] = [{key: row[key] for key in kept["sweep"][0]} for row in written["sweep"]]  # more may be added
    assert written == kept

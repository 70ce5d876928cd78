"""The records file: one line of JSON for each finished trial, so that a bench can go on where it stopped."""

from __future__ import annotations

import json
import os
import warnings
from pathlib import Path
from typing import Any

from cpmp_instances import limits
from cpmp_instances.errors import InputError, InputWarning
from cpmp_toolkit.benching.trials import Job, Trial
from cpmp_toolkit.outputs.atomic import OutputError
from cpmp_toolkit.results.field_checks import is_amount, is_count

FORMAT = 1
_LINE_START = b'{"bench_format":'


def open_records(path: Path) -> dict[Job, Trial]:
    """Every trial in the file, which is made if it is missing. A last line that was cut short is removed."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a plain file. Choose another path with --records.")
        with path.open("a+b") as file:
            limits.refuse_above(limits.MOST_FILE_BYTES, file.tell(), str(path), "bytes")
            file.seek(0)
            if not _LINE_START.startswith(start := file.read(len(_LINE_START))):
                raise InputError(f"{path} does not hold bench records. Choose another path with --records.")
            *lines, last = (start + file.read()).split(b"\n")
            whole = last.endswith(b"}")  # an editor may have taken only the line break
            lines += [last] if whole else []
            trials = [_read_line(line, f"{path}, line {number}") for number, line in enumerate(lines, 1)]
            if whole:
                file.write(b"\n")
            elif last:
                file.truncate(file.tell() - len(last))
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another path with --records.") from error
    return {trial.job: trial for trial in trials if trial is not None}


def append_record(path: Path, name: str, trial: Trial) -> None:
    record = {
        "bench_format": FORMAT,
        "instance": name,
        **trial.job._asdict(),
        "status": trial.status,
        "objective": trial.objective,
        "lower_bound": trial.lower_bound,
        "seconds": trial.seconds,
        "iterations_done": trial.iterations,
        "reason": trial.reason,
        "history": trial.history,
    }
    try:
        with path.open("ab") as file:
            file.write(json.dumps(record).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OutputError(f"{path} was not written: {error.strerror}.") from error


def _read_line(line: bytes, place: str) -> Trial | None:
    try:
        record = json.loads(line)
        if not is_count(record["bench_format"]):
            raise ValueError
        if record["bench_format"] <= FORMAT:
            return _trial(record)
    except (ValueError, TypeError, KeyError, RecursionError):
        if line.strip():
            warnings.warn(f"{place} is damaged, and was passed over.", InputWarning, stacklevel=2)
        return None
    raise InputError(
        f"{place} has the format {record['bench_format']}, and this version reads format {FORMAT}. "
        "Upgrade cpmp-toolkit, or choose another path with --records."
    )


def _trial(record: dict[str, Any]) -> Trial:
    """Raises if the record is not one that a trial could have left."""
    job = Job(*(record[name] for name in Job._fields))
    hash(job)  # fails on a list or an object where a plain value belongs
    objective, bound = (
        None if record[name] is None else _amount(record[name]) for name in ("objective", "lower_bound")
    )
    statuses = ("infeasible", "unknown") if objective is None else ("optimal", "feasible")
    if record["status"] not in statuses or not is_count(record["iterations_done"]):
        raise ValueError
    return Trial(
        job,
        record["status"],
        objective,
        bound,
        _amount(record["seconds"]),
        record["iterations_done"],
        str(record["reason"]),
        tuple((_amount(seconds), _amount(value)) for seconds, value in record["history"]),
    )


def _amount(value: Any) -> float:
    if not is_amount(value):
        raise ValueError
    return float(value)

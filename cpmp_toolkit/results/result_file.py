"""The result file, format 1, and the reading of a solution from it or from a table."""

from __future__ import annotations

import codecs
import json
import os
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import repeat
from json.encoder import encode_basestring
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from cpmp_instances import limits
from cpmp_instances.arrays import Ints
from cpmp_instances.check import check_solution
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.fingerprint import fingerprint
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.results.field_checks import is_amount, is_count, is_word
from cpmp_toolkit.results.result import Progress, Result, contradicts, judge
from cpmp_toolkit.version import VERSION

FORMAT = 1
T = TypeVar("T")

_fingerprints: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()
"""Hashing a large matrix takes longer than writing the file, which a long run does many times."""


def to_json(result: Result) -> str:
    """The text of the file: a line for each field and for each customer."""
    instance = result.instance
    fields = {
        "format": FORMAT,
        "status": result.status,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap_percent": result.gap_percent,
        "seconds": result.seconds,
        "reason": result.reason,
        "version": VERSION,
        "method": result.method,
        "seed": result.seed,
        "options": result.options,
        "instance": {
            "fingerprint": _fingerprint(instance),
            "customers": instance.n,
            "sites": instance.m,
            "p": instance.p,
            "notes": instance.labels.notes,
        },
        "stopped_by": result.stopped_by,
        "iterations": int(result.iterations),
        "history": result.history,
        "open_sites": [instance.site_ids[j] for j in result.open_sites.tolist()],
    }
    lines = [f'  "{key}": {json.dumps(value, ensure_ascii=False, allow_nan=False)},\n' for key, value in fields.items()]
    return "".join(["{\n", *lines, '  "assignment": {', _assignment_lines(result), "}\n}\n"])


def _assignment_lines(result: Result) -> str:
    """Several times as fast as a dict through `json.dumps`."""
    if not len(result.assignment):
        return ""
    endings = np.empty(result.instance.m, object)
    for j in result.open_sites.tolist():
        endings[j] = f": {encode_basestring(result.instance.site_ids[j])},\n    "
    pieces = [""] * (2 * len(result.assignment))
    pieces[::2] = map(encode_basestring, result.instance.customer_ids)
    pieces[1::2] = endings[result.assignment].tolist()
    pieces[0], pieces[-1] = "\n    " + pieces[0], pieces[-1].removesuffix(",\n    ") + "\n  "
    return "".join(pieces)


def _fingerprint(instance: Instance) -> str:
    if instance not in _fingerprints:
        _fingerprints[instance] = fingerprint(instance)
    return _fingerprints[instance]


def read_solution(path: Path, instance: Instance) -> Solution:
    """The solution in a result file or a `customer,site` table, feasible or not."""
    return _read(path, instance)[0]


def load_result(path: str | os.PathLike[str], instance: Instance, *, allow_broken: bool = False) -> Result:
    """A saved solution, checked anew. Its lower bound counts only if it was proven for this very instance.

    With `allow_broken`, a plan that breaks rules is returned with the status "broken" and its `violations`.
    """
    solution, stored = _read(Path(path), instance)
    verdict = check_solution(instance, solution)
    if not verdict.feasible and allow_broken:
        return checked_result(instance, solution)
    if not verdict.feasible:
        raise InputError(
            f"{path}: the solution is not feasible for this instance ({verdict.violations[0].message}). "
            "Give the instance options that it was solved with; cpmp verify lists all that is broken."
        )
    same = _object(stored.get("instance")).get("fingerprint") == _fingerprint(instance)
    bound = _number(stored.get("lower_bound"))
    if bound is not None and (not same or contradicts(verdict.objective, bound)):
        cause = "is above its solution" if same else "was proven for other data or other instance options"
        warnings.warn(f"{path}: the lower bound {cause}, and is left out.", InputWarning, stacklevel=2)
        same, bound = False, None
    status, bound = judge(verdict.objective, bound)
    return Result(
        instance=instance,
        status=status,
        objective=verdict.objective,
        lower_bound=bound,
        seconds=_number(stored.get("seconds")) or 0.0,
        open_sites=np.sort(solution.open_sites),
        assignment=solution.assignment,
        method=_field(stored, "method", is_word, ""),
        seed=_field(stored, "seed", is_count, 0),
        options=_options(stored.get("options")),
        stopped_by=_field(stored, "stopped_by", is_word, ""),
        iterations=_field(stored, "iterations", is_count, 0),
        history=_history(stored.get("history")) if same else (),
    )


def checked_result(instance: Instance, solution: Solution) -> Result:
    """Any solution as a result without a bound, "broken" if it breaks a rule. Its objective may be infinite."""
    verdict = check_solution(instance, solution)
    status, bound = judge(verdict.objective, None) if verdict.feasible else ("broken", None)
    return Result(
        instance=instance,
        status=status,
        objective=verdict.objective,
        lower_bound=bound,
        seconds=0.0,
        open_sites=np.unique(solution.open_sites),
        assignment=solution.assignment,
        shares=solution.shares,
        violations=verdict.violations,
    )


def with_open_sites(instance: Instance, assignment: Ints) -> Solution:
    """Open the sites in use. If they are fewer than p, add required ones, then those that may serve nobody."""
    is_open = np.bincount(assignment[assignment >= 0], minlength=instance.m) > 0
    closed = np.flatnonzero(~is_open)
    closed = closed[np.lexsort((instance.own_customers[closed] >= 0, ~instance.required[closed]))]
    is_open[closed[: max(0, instance.min_p - int(is_open.sum()))]] = True
    if instance.p_rule != "fixed":
        is_open |= instance.required
    return Solution(np.flatnonzero(is_open), assignment.astype(np.int64))


def _read(path: Path, instance: Instance) -> tuple[Solution, dict[str, Any]]:
    data = _result_bytes(path)
    if data is None:
        from cpmp_instances.readers import read_assignment_table

        return with_open_sites(instance, read_assignment_table(path, instance)), {}
    stored = _parse(path, data)
    pairs, opened = stored.get("assignment"), stored.get("open_sites")
    if not isinstance(pairs, dict) or not isinstance(opened, list):
        raise _malformed(path, 'it needs "open_sites", a list of ids, and "assignment", an object of customer: site')
    if not pairs and not opened:
        status = _field(stored, "status", is_word, "unknown")
        raise InputError(f"{path} holds no solution: its status is {status:.40}. Give a file that does.")
    sites = _positions(path, "site", [*opened, *pairs.values()], instance.site_ids)
    assignment = np.full(instance.n, -1)
    assignment[_positions(path, "customer", list(pairs), instance.customer_ids)] = sites[len(opened) :]
    return Solution(sites[: len(opened)], assignment), stored


def _result_bytes(path: Path) -> bytes | None:
    """The content, if its name or its first character shows a result file."""
    try:
        limits.refuse_above(limits.MOST_FILE_BYTES, path.stat().st_size, str(path), "bytes")
        with path.open("rb") as file:
            head = file.read(64)
            marks = codecs.BOM_UTF8 + codecs.BOM_UTF16 + b"\0 \t\r\n"
            if path.suffix.lower() != ".json" and not head.lstrip(marks).startswith(b"{"):
                return None
            data = head + file.read(limits.MOST_FILE_BYTES)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}. Check the path.") from None
    return data


def _parse(path: Path, data: bytes) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            raise _malformed(path, f'"{Counter(key for key, _ in pairs).most_common(1)[0][0]}" is given twice')
        return members

    try:
        stored = json.loads(data, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise _malformed(path, f"line {error.lineno}, column {error.colno} is not JSON ({error.msg})") from None
    except RecursionError:
        raise _malformed(path, "its brackets are nested too deeply") from None
    except ValueError:
        raise _malformed(path, "it is not JSON in Unicode") from None
    number = stored.get("format") if isinstance(stored, dict) else None
    if type(number) is not int or number < 1:
        raise _malformed(path, 'it has no "format" number')
    if number > FORMAT:
        raise InputError(
            f"{path} is a result file of format {number}, and cpmp-toolkit {VERSION} reads format {FORMAT}. "
            "Upgrade cpmp-toolkit."
        )
    return dict(stored)


def _malformed(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: {cause}. Give a result file of cpmp solve, or a table with the columns customer,site.")


def _positions(path: Path, kind: str, names: list[Any], ids: Sequence[str]) -> Ints:
    if len(names) == len(ids) and names == list(ids):
        return np.arange(len(ids))
    if not {str}.issuperset(map(type, names)):
        odd = next(name for name in names if not isinstance(name, str))
        raise _malformed(path, f"the {kind} {odd!r:.40} is not an id in quotes")
    index = dict(zip(ids, range(len(ids)), strict=True))
    positions = np.fromiter(map(index.get, names, repeat(-1)), np.int64, len(names))
    if (positions < 0).any():
        raise InputError(
            f'{path}: the instance has no {kind} "{names[positions.argmin()]:.80}"; its ids look like "{ids[0]}". '
            "Give the instance and the options that the file was made with."
        )
    return positions


def _field(stored: dict[str, Any], key: str, is_sound: Callable[[Any], bool], default: T) -> T:
    """A field that only describes the run, and that a file may do without."""
    return stored[key] if is_sound(stored.get(key)) else default


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _number(value: Any) -> float | None:
    return float(value) if is_amount(value) else None


def _options(options: Any) -> dict[str, Any]:
    return {
        name: value
        for name, value in _object(options).items()
        if is_word(name) and (isinstance(value, bool | None) or is_word(value) or is_amount(value))
    }


def _history(rows: Any) -> tuple[Progress, ...]:
    if not isinstance(rows, list):
        return ()
    points = [list(map(_number, row)) for row in rows if isinstance(row, list) and len(row) == len(Progress._fields)]
    return tuple(Progress(seconds, objective, bound) for seconds, objective, bound in points if seconds is not None)

"""Writes a result as a JSON file, and loads a saved plan as a checked result."""

from __future__ import annotations

import json
import math
import os
import warnings
from collections.abc import Callable
from json.encoder import encode_basestring
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from cpmp_instances.check import check_solution
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.fingerprint import fingerprint
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution
from cpmp_toolkit.results.field_checks import as_object, is_amount, is_count, is_word
from cpmp_toolkit.results.provenance import record_of, recorded_arguments, warn_of_changes
from cpmp_toolkit.results.result import Progress, Result, contradicts, judge, with_fewest
from cpmp_toolkit.results.stored_solution import solution_in, stored_fields
from cpmp_toolkit.version import VERSION

T = TypeVar("T")

_fingerprints: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()
"""Hashing a large matrix takes longer than writing the file, which a long run does many times."""


def to_json(result: Result, folder: Path | None = None, comparison: dict[str, Any] | None = None) -> str:
    """The text of the file: a line for each field and for each customer. Its inputs are named from `folder`."""
    instance, parts = result.instance, result.objective_parts
    fields: dict[str, Any] = {
        "format": 2 if len(result.shares.customers) or (result.assignment < 0).any() else 1,
        "status": result.status,
        "objective": _finite(result.objective),
        "objective_parts": parts and {name: _finite(part) for name, part in parts._asdict().items()},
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
        **({} if (inputs := record_of(instance, folder)) is None else {"inputs": inputs}),
        "stopped_by": result.stopped_by,
        "iterations": int(result.iterations),
        "history": result.history,
        "open_sites": [instance.site_ids[j] for j in result.open_sites.tolist()],
    }
    if result.fewest_proven is not None:
        fields |= {"fewest_proven": result.fewest_proven, "fewest_bound": result.fewest_bound}
    if comparison is not None:
        fields["comparison"] = comparison
    if result.violations:
        fields["violations"] = list(map(str, result.violations))
    lines = [f'  "{key}": {json.dumps(value, ensure_ascii=False, allow_nan=False)},\n' for key, value in fields.items()]
    return "".join(["{\n", *lines, *_share_lines(result), '  "assignment": {', _assignment_lines(result), "}\n}\n"])


def _finite(value: float | None) -> float | None:
    """JSON has no infinity, which a broken plan can cost."""
    return None if value == math.inf else value


def _share_lines(result: Result) -> list[str]:
    instance = result.instance
    shares: dict[str, dict[str, float]] = {}
    for i, j, fraction in zip(*(column.tolist() for column in result.shares), strict=True):
        shares.setdefault(instance.customer_ids[i], {})[instance.site_ids[j]] = fraction
    lines = [
        f"    {encode_basestring(name)}: {json.dumps(parts, ensure_ascii=False)}" for name, parts in shares.items()
    ]
    return ['  "shares": {\n', ",\n".join(lines), "\n  },\n"] if lines else []


def _assignment_lines(result: Result) -> str:
    """Several times as fast as a dict through `json.dumps`."""
    if not len(result.assignment):
        return ""
    endings = np.full(result.instance.m + 1, ": null,\n    ", object)  # the last is for the site -1
    for j in np.flatnonzero(np.bincount(result.assignment + 1)[1:]).tolist():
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


def load_result(
    path: str | os.PathLike[str], instance: Instance | None = None, *, allow_broken: bool = False
) -> Result:
    """A saved solution, checked anew. Its lower bound counts only if it was proven for this very instance.

    Without an instance, the inputs that the result file records are read again. With `allow_broken`, a plan that
    breaks rules is returned with the status "broken" and its `violations`.
    """
    stored = stored_fields(Path(path))
    if instance is None:
        from cpmp_instances.readers import read_instance

        arguments = recorded_arguments(Path(path), stored.get("inputs"))
        instance = read_instance(arguments.pop("instance"), **arguments)
    same = bool(stored) and as_object(stored.get("instance")).get("fingerprint") == _fingerprint(instance)
    warn_of_changes(Path(path), stored.get("inputs"), instance, same)
    solution = solution_in(Path(path), stored, instance)
    verdict = check_solution(instance, solution)
    if not verdict.feasible and allow_broken:
        return checked_result(instance, solution)
    if not verdict.feasible:
        raise InputError(
            f"{path}: the solution is not feasible for this instance ({verdict.violations[0].message}). "
            "Give the instance options that it was solved with; cpmp verify lists all that is broken."
        )
    bound = _number(stored.get("lower_bound"))
    if bound is not None and (not same or contradicts(verdict.objective, bound)):
        cause = "is above its solution" if same else "was proven for other data or other instance options"
        warnings.warn(f"{path}: the lower bound {cause}, and is left out.", InputWarning, stacklevel=2)
        same, bound = False, None
    fewest = min(_field(stored, "fewest_bound", is_count, 1), len(solution.open_sites)) if same else 1
    status, bound = judge(verdict.objective, bound)
    result = Result(
        instance=instance,
        status=status,
        objective=verdict.objective,
        lower_bound=bound,
        seconds=_number(stored.get("seconds")) or 0.0,
        open_sites=np.sort(solution.open_sites),
        assignment=solution.assignment,
        shares=solution.shares,
        method=_field(stored, "method", is_word, ""),
        seed=_field(stored, "seed", is_count, 0),
        options=_options(stored.get("options")),
        stopped_by=_field(stored, "stopped_by", is_word, ""),
        iterations=_field(stored, "iterations", is_count, 0),
        history=_history(stored.get("history")) if same else (),
    )
    return with_fewest(result, fewest)


def checked_result(instance: Instance, solution: Solution) -> Result:
    """Any solution as a result without a bound, "broken" if it breaks a rule. Its objective may be infinite."""
    verdict = check_solution(instance, solution)
    status, bound = judge(verdict.objective, None) if verdict.feasible else ("broken", None)
    result = Result(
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
    return with_fewest(result, 1) if verdict.feasible else result


def _field(stored: dict[str, Any], key: str, is_sound: Callable[[Any], bool], default: T) -> T:
    """A field that only describes the run, and that a file may do without."""
    return stored[key] if is_sound(stored.get(key)) else default


def _number(value: Any) -> float | None:
    return float(value) if is_amount(value) else None


def _options(options: Any) -> dict[str, Any]:
    return {
        name: value
        for name, value in as_object(options).items()
        if is_word(name) and (isinstance(value, bool | None) or is_word(value) or is_amount(value))
    }


def _history(rows: Any) -> tuple[Progress, ...]:
    if not isinstance(rows, list):
        return ()
    points = [list(map(_number, row)) for row in rows if isinstance(row, list) and len(row) == len(Progress._fields)]
    return tuple(Progress(seconds, objective, bound) for seconds, objective, bound in points if seconds is not None)

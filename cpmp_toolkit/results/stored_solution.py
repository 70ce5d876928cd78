"""Reads the solution in a result file or in a `customer,site` table, feasible or not."""

from __future__ import annotations

import codecs
import json
from collections import Counter
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances import limits
from cpmp_instances.arrays import Ints
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Shares, Solution
from cpmp_toolkit.results.field_checks import as_object, is_amount, is_word
from cpmp_toolkit.version import VERSION

NEWEST_FORMAT = 2
"""Format 2 adds unserved customers and shares. A file without either has format 1."""


def read_solution(path: Path, instance: Instance, *, as_start: bool = False) -> Solution:
    """The solution in a file. With `as_start`, a site that the instance lacks gives a warning, not an error."""
    return solution_in(path, stored_fields(path), instance, as_start=as_start)


def solution_in(path: Path, stored: dict[str, Any], instance: Instance, *, as_start: bool = False) -> Solution:
    """Like `read_solution`, for a file whose `stored_fields` have been read."""
    if not stored:
        from cpmp_instances.readers.solution_table import read_plan_table

        flows = read_plan_table(path, instance, as_start=as_start)
        return with_open_sites(instance, Solution.from_flows(instance.n, flows.sites[:0], flows))
    return _stored_solution(path, stored, instance, as_start)


def stored_fields(path: Path) -> dict[str, Any]:
    """The fields of a result file, unchecked but for its format. A table has none."""
    data = _result_bytes(path)
    return {} if data is None else _parse(path, data)


def with_open_sites(instance: Instance, solution: Solution) -> Solution:
    """Open the sites in use. If they are too few, add required ones, then the cheapest that may serve nobody."""
    is_open = np.bincount(solution.flows().sites, minlength=instance.m) > 0
    if instance.p_rule != "fixed":
        is_open |= instance.required
    closed = np.flatnonzero(~is_open)
    must_serve = (instance.own_customers[closed] >= 0) | (instance.min_loads[closed] > 0)
    closed = closed[np.lexsort((instance.opening_costs[closed], must_serve, ~instance.required[closed]))]
    is_open[closed[: max(0, instance.min_p - int(is_open.sum()))]] = True
    return Solution(np.flatnonzero(is_open), solution.assignment).with_shares(solution.shares)


def _stored_solution(path: Path, stored: dict[str, Any], instance: Instance, as_start: bool) -> Solution:
    pairs, opened = stored.get("assignment"), stored.get("open_sites")
    if not isinstance(pairs, dict) or not isinstance(opened, list):
        raise _malformed(path, 'it needs "open_sites", a list of ids, and "assignment", an object of customer: site')
    if not pairs and not opened:
        status = stored["status"] if is_word(stored.get("status")) else "unknown"
        raise InputError(f"{path} holds no solution: its status is {status:.40}. Give a file that does.")
    customer_ids, site_ids = instance.customer_ids, instance.site_ids
    if instance.labels.numbered_before:
        from cpmp_instances.readers.solution_table import stored_ids

        customer_ids, site_ids = stored_ids(instance, as_object(stored.get("instance")).get("notes"))
    shares = _shares(path, stored.get("shares", {}))
    if shares or None in pairs.values():
        _known(path, instance, list(pairs), customer_ids)
        pairs = {customer: site for customer, site in pairs.items() if site is not None and customer not in shares}
    rows = [(customer, site, share) for customer, parts in shares.items() for site, share in parts.items()]
    names = [*opened, *pairs.values(), *(row[1] for row in rows)]
    sites = _positions(path, "site", names, site_ids)
    if gone := [names[at] for at in np.flatnonzero(sites < 0).tolist()]:
        if not as_start or (sites.max() < 0 and gone[0] not in instance.labels.left_out_sites):
            raise _unknown(path, instance, "site", gone[0], site_ids)
        from cpmp_instances.readers.solution_table import warn_of_gone_sites

        warn_of_gone_sites(path.name, gone)
    customers = _known(path, instance, [*pairs, *(row[0] for row in rows)], customer_ids)
    open_sites, sites = np.split(sites, [len(opened)])
    fractions = np.concatenate([np.ones(len(pairs)), [row[2] for row in rows]]) * (sites >= 0)
    return Solution.from_flows(instance.n, open_sites[open_sites >= 0], Shares(customers, sites, fractions))


def _shares(path: Path, shares: Any) -> dict[str, dict[str, float]]:
    if not isinstance(shares, dict) or not all(isinstance(parts, dict) for parts in shares.values()):
        raise _malformed(path, '"shares" is not an object of customer: {site: share}')
    for customer, parts in shares.items():
        if not all(is_amount(share) and share <= 2 for share in parts.values()):
            raise _malformed(path, f'a share of the customer "{customer:.80}" is not a number from 0 to 1')
    return shares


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
    if number > NEWEST_FORMAT:
        raise InputError(
            f"{path} is a result file of format {number}, and cpmp-toolkit {VERSION} reads up to format "
            f"{NEWEST_FORMAT}. Upgrade cpmp-toolkit."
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
    return np.fromiter(map(index.get, names, repeat(-1)), np.int64, len(names))


def _known(path: Path, instance: Instance, customers: list[Any], ids: Sequence[str]) -> Ints:
    positions = _positions(path, "customer", customers, ids)
    if (positions < 0).any():
        raise _unknown(path, instance, "customer", customers[positions.argmin()], ids)
    return positions


def _unknown(path: Path, instance: Instance, kind: str, name: str, ids: Sequence[str]) -> InputError:
    from cpmp_instances.readers.solution_table import cure_for_name, left_out_site

    if kind == "site" and name in instance.labels.left_out_sites:
        return left_out_site(str(path), name)
    cure = cure_for_name(instance, kind, name) or "Give the instance and the options that the file was made with."
    return InputError(f'{path}: the instance has no {kind} "{name:.80}"; its ids look like "{ids[0]}". {cure}')

"""A solution as users give one: a file, a Result, a Solution or an array."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cpmp_instances.arrays import Ints
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.solution import NO_SHARES, Shares, Solution
from cpmp_toolkit.results.result import Result
from cpmp_toolkit.results.stored_solution import read_solution, with_open_sites

Given = str | os.PathLike[str] | Result | Solution | ArrayLike


def require_instance(instance: Instance) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(
            f"The instance is a {type(instance).__name__}. "
            "Make one with read_instance, Instance.from_points or Instance.from_matrix."
        )
    return instance


def as_solution(
    instance: Instance, given: Given, open_sites: ArrayLike | None = None, *, as_start: bool = False
) -> Solution:
    """New arrays of valid indices, feasible or not; -1 marks a customer without a site."""
    shares = NO_SHARES
    if isinstance(given, str | os.PathLike):
        given = read_solution(Path(given), instance, as_start=as_start)
    if isinstance(given, Result) and given.objective is None:
        raise InputError(f"The result holds no solution: its status is {given.status}. Give one that does.")
    if isinstance(given, Result) and tuple(given.instance.labels.left_out_sites) != tuple(
        instance.labels.left_out_sites
    ):
        given = joined_by_ids(given, instance, as_start=as_start)  # leaving out a site shifts the later indices
    if isinstance(given, Result | Solution):
        open_sites = given.open_sites if open_sites is None else open_sites
        shares, given = given.shares, given.assignment
    assignment = _indices("assignment", given, -1, instance.m)
    if len(assignment) != instance.n:
        raise InputError(
            f"The assignment has {len(assignment):,} entries, and there are {instance.n:,} customers. "
            "Give one site index for each customer."
        )
    opened = _indices("open_sites", [] if open_sites is None else open_sites, 0, instance.m)
    solution = Solution(opened, assignment).with_shares(_shares(instance, shares))
    return with_open_sites(instance, solution) if open_sites is None else solution


def joined_by_ids(result: Result, instance: Instance, *, as_start: bool = False) -> Solution:
    """The solution of a result whose instance may list the places in another order, or list other sites."""
    from cpmp_instances.readers.solution_table import left_out_site, warn_of_gone_sites

    cure = "Give the instance that the plan was made for."
    sites = _positions(result.instance.site_ids, instance.site_ids)
    opened = sites[result.open_sites]
    gone = [result.instance.site_ids[j] for j in result.open_sites[opened < 0].tolist()]
    if gone and as_start:
        warn_of_gone_sites("The start", gone)
    elif gone and gone[0] in instance.labels.left_out_sites:
        raise left_out_site("The plan", gone[0])
    elif gone:
        raise InputError(f'The plan opens the site "{gone[0]}", which the instance does not have. {cure}')
    customers = _positions(result.instance.customer_ids, instance.customer_ids)
    for i in np.flatnonzero(customers < 0)[:1].tolist():
        name = result.instance.customer_ids[i]
        raise InputError(f'The plan has the customer "{name}", and the instance does not. {cure}')
    flows = result.solution.flows()
    renumbered = Shares(customers[flows.customers], sites[flows.sites], flows.fractions * (sites[flows.sites] >= 0))
    return Solution.from_flows(instance.n, opened[opened >= 0], renumbered)


def _positions(ids: Sequence[str], among: Sequence[str]) -> Ints:
    """-1 for an id that is not among the others."""
    index = {name: at for at, name in enumerate(among)}
    return np.array([index.get(name, -1) for name in ids], np.int64)


def _shares(instance: Instance, given: Shares) -> Shares:
    customers = _indices("shares.customers", given[0], 0, instance.n, "customer")
    sites = _indices("shares.sites", given[1], 0, instance.m)
    fractions = np.array(given[2], np.float64)
    if not customers.shape == sites.shape == fractions.shape or not np.isfinite(fractions).all():
        raise InputError("The shares do not hold a customer, a site and a finite fraction in each row. Give all three.")
    order = np.argsort(customers, kind="stable")
    return Shares(customers[order], sites[order], fractions[order])


def _indices(name: str, given: ArrayLike, least: int, count: int, kind: str = "site") -> Ints:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.empty((0, 0))
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise InputError(f"{name} is not one row of numbers. Give 0-based {kind} indices.")
    bad = np.flatnonzero((values != np.floor(values)) | (values < least) | (values >= count))
    if len(bad):
        raise InputError(f"{name}[{bad[0]}] is {values[bad[0]]}. Give a {kind} index from 0 to {count - 1}.")
    return values.astype(np.int64)

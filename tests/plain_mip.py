"""The textbook model of every variant in SciPy's `milp`: a reference that shares nothing with cpmp_models."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


class Reference(NamedTuple):
    """A solution's number of sites and its objective; None and infinity if none is known."""

    count: int | None = None
    objective: float = math.inf
    proven: bool = True
    """Whether the solution is optimal, or there is none."""


def plain_mip(instance, nodes=300, priced_as=None):
    """`priced_as` is the same problem with other distances, in which the objective is then worked out."""
    if instance.p_rule != "least":
        return _solved(instance, nodes, priced_as or instance)
    proven = True
    for count in range(1, instance.p + 1):
        found = _solved(replace(instance, p=count, p_rule="fixed"), nodes, priced_as or instance)
        proven &= found.proven
        if found.count is not None:
            return found._replace(proven=proven)
    return Reference(proven=proven)


def _solved(instance, nodes, priced_as):
    n, m, costs = instance.n, instance.m, _column_costs(instance)
    rows, lower, upper = _rows(instance)
    allowed, is_y = np.isfinite(costs), np.repeat([False, True, False], [n * m, m, n])
    whole, least = is_y | (not instance.split), np.concatenate([np.zeros(n * m), instance.required, np.zeros(n)])
    costs = np.where(allowed, costs, 0.0)
    found = milp(
        costs * 1e5 / (costs.max() or 1),
        constraints=LinearConstraint(rows, lower, upper),
        integrality=whole,
        bounds=Bounds(least, allowed),
        options={"node_limit": nodes, "mip_rel_gap": 1e-7},
    )
    if found.x is None:
        return Reference(proven=found.status == 2)
    x = np.where(whole, found.x > 0.5, found.x * (found.x > 1e-12))
    if np.maximum(lower - rows @ x, rows @ x - upper).max() > 1e-10:  # HiGHS's own tolerance is wider
        return Reference(proven=False)
    return Reference(int(x[is_y].sum()), math.fsum(_column_costs(priced_as)[x > 0] * x[x > 0]), found.status == 0)


def _column_costs(instance):
    """An x for each pair, a y for each site and a z for each customer who goes unserved. Infinity forbids one."""
    pairs = instance.costs(np.arange(instance.n)[:, None], np.arange(instance.m)[None, :])
    unserved = instance.unserved_cost * instance.weights if instance.allows_unserved else np.full(instance.n, np.inf)
    return np.concatenate([pairs.ravel(), instance.opening_costs, unserved])


def _rows(instance):
    n, m, eye = instance.n, instance.m, sparse.eye_array
    loads = sparse.kron(instance.demands[None, :], eye(m))
    capacities = np.minimum(instance.capacities, instance.demands.sum())
    is_own = (instance.own_customers == np.arange(n)[:, None]).ravel()
    blocks = [
        [sparse.kron(eye(n), np.ones((1, m))), None, eye(n)],
        [eye(n * m), -sparse.kron(np.ones((n, 1)), eye(m)), None],
        [None, sparse.csr_array(np.ones((1, m))), None],
        [loads, -sparse.diags_array(capacities), None],
        [loads, -sparse.diags_array(instance.min_loads), None],
    ]
    lower = [np.ones(n), np.where(is_own, 0, -np.inf), [instance.min_p], np.full(m, -np.inf), np.zeros(m)]
    upper = [np.ones(n), np.zeros(n * m), [instance.p], np.zeros(m), np.full(m, np.inf)]
    return sparse.block_array(blocks, format="csr"), np.concatenate(lower), np.concatenate(upper)

"""The paper's model, in PuLP.

    (1) minimise Σ_i Σ_j d_ij x_ij
    (2) Σ_j x_ij = 1              for each customer
    (3) x_ij ≤ y_j                for each pair
    (4) Σ_j y_j = p
    (5) x, y binary
    (6) Σ_i u_i x_ij ≤ C_j y_j    for each site that could be overloaded

The y_j in (6) keeps the paper's solutions and tightens the relaxation. A forbidden pair has no x. Names number
customers and sites from 1, in the order of the input.

The variants change it so:

    unserved demand   (2) gains a z_i, which costs weight × the unserved cost in (1)
    split demand      x and z lie anywhere from 0 to 1
    opening costs     (1) gains Σ_j f_j y_j
    p any or least    (4) is 1 ≤ Σ_j y_j ≤ p
    least loads       (7) Σ_i u_i x_ij ≥ L_j y_j
"""

from __future__ import annotations

from collections.abc import Iterator

from pulp import LpAffineExpression, LpBinary, LpConstraint, LpContinuous, LpProblem, LpVariable, lpSum

from cpmp_instances.arrays import Ints, groups_of
from cpmp_models.pairs import Pairs


def variables(problem: LpProblem, pairs: Pairs) -> Iterator[LpVariable]:
    """(5): an x for each pair, a y for each candidate, and a z for each customer who may go unserved."""
    share = LpContinuous if pairs.instance.split else LpBinary
    for i, j in zip(pairs.customers, pairs.sites, strict=True):
        yield problem.add_variable(f"x_{i + 1}_{j + 1}", 0, 1, share)
    for j in pairs.candidates:
        yield problem.add_variable(f"y_{j + 1}", cat=LpBinary)
    for i in range(pairs.instance.n if pairs.instance.allows_unserved else 0):
        yield problem.add_variable(f"z_{i + 1}", 0, 1, share)


def objective(pairs: Pairs, columns: list[LpVariable]) -> LpAffineExpression:
    """(1), where d_ij is weight × distance."""
    terms = enumerate(zip(columns, pairs.column_costs.tolist(), strict=True))
    return LpAffineExpression(term for k, term in terms if term[1] or k < max(1, len(pairs)))


def constraints(pairs: Pairs, columns: list[LpVariable]) -> Iterator[tuple[str, LpConstraint]]:
    """Each constraint with its name, made only when asked for, so that a caller can stop between any two."""
    instance, first_z = pairs.instance, len(pairs) + len(pairs.candidates)
    x, y, z = columns[: len(pairs)], columns[len(pairs) : first_z], columns[first_z:]
    u, capacity, site_numbers = pairs.demands.tolist(), pairs.limits.tolist(), (pairs.candidates + 1).tolist()

    for i, of_customer in enumerate(_grouped(pairs.customers, instance.n)):
        yield f"eq2_{i + 1}", lpSum([*(x[k] for k in of_customer), *z[i : i + 1]]) == 1

    for x_ij, j, is_own in zip(x, pairs.slots.tolist(), pairs.is_own.tolist(), strict=True):
        # With self-assignment, an open site serves its own node.
        yield f"eq3_{x_ij.name[2:]}", (x_ij == y[j]) if is_own else (x_ij <= y[j])

    if instance.p_rule == "fixed":
        yield "eq4", lpSum(y) == instance.p
    else:
        yield "eq4_most", lpSum(y) <= instance.p
        yield "eq4_least", lpSum(y) >= 1

    for j, of_site in enumerate(_grouped(pairs.slots, len(y))):
        load = LpAffineExpression((x[k], u[k]) for k in of_site if u[k] > 0)
        if pairs.can_overload[j]:
            yield f"eq6_{site_numbers[j]}", load <= capacity[j] * y[j]
        if pairs.floors[j] > 0:
            yield f"eq7_{site_numbers[j]}", load >= float(pairs.floors[j]) * y[j]
        if pairs.forced[j]:
            yield f"required_{site_numbers[j]}", y[j] == 1
        if pairs.barred[j]:
            yield f"cannot_serve_itself_{site_numbers[j]}", y[j] == 0


def _grouped(keys: Ints, count: int) -> Iterator[list[int]]:
    """For each key from 0 to count - 1, where it occurs."""
    return (group.tolist() for group in groups_of(keys, count))

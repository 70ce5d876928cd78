"""Sets what a result claims against a reference solution."""

import pytest

from cpmp_instances.check import check_solution


def assert_true_claims(result, reference, note):
    """The reference need not be optimal: any solution refutes a bound above it."""
    instance, bound = result.instance, max([point.lower_bound or 0 for point in result.history], default=0)
    assert result.status != "infeasible" or reference.count is None, note
    if instance.p_rule == "least" and result.objective is not None:
        assert result.fewest_bound <= (reference.count or instance.p), note
        assert result.fewest_proven == (result.fewest_bound == len(result.open_sites)), note
    # With -p least, a bound holds for the plans that have no more sites than the result.
    if instance.p_rule != "least" or (reference.count or 0) <= len(result.open_sites):
        assert max(bound, result.lower_bound or 0) <= reference.objective * (1 + 1e-9), note
        assert result.status != "optimal" or result.objective <= reference.objective * (1 + 1e-6), note
    if result.objective is not None:
        verdict = check_solution(instance, result.solution)
        assert verdict.feasible, note
        assert verdict.objective == pytest.approx(result.objective, rel=1e-12), note
        assert sum(result.objective_parts) == pytest.approx(result.objective, rel=1e-12), note

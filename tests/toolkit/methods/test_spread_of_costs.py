"""The methods that prove, on medium problems with ties, constants, stand-ins, heavy tails and exactly full sites.

The reference is the plain MIP of the same problem without its constant, and with the stand-ins' pairs forbidden.
`CPMP_SEEDS=2000 pytest -k exact` runs one method on so many problems.
"""

from functools import cache

import pytest

from awkward_problems import awkward_problem, jigsaw_problem
from claims import assert_true_claims
from cpmp_toolkit import solve
from cpmp_toolkit.engine import column_jobs
from cpmp_toolkit.engine.proof import ProofJobs
from plain_mip import Reference, plain_mip
from seeds import seeds

SEEDS = {awkward_problem: [*range(1, 11), 13, 14, 18], jigsaw_problem: [653, 1397, 1996, 2325, 3258]}
"""Quick for the reference. In the jigsaws chosen, the first solution uses a stand-in."""
MOST_MISSED = 0.02
"""The share of the optima that the plain MIP proves within a few hundred nodes, and a method may leave unproven."""


@cache
def problem_and_reference(family, seed):
    instance, tamed, planted = family(seed)
    reference = plain_mip(tamed, priced_as=instance)
    if planted < reference.objective * (1 - 1e-6):
        return instance, Reference(instance.p, planted, proven=False)
    return instance, reference


@pytest.mark.parametrize("method", ["auto", "exact", "mip"])
@pytest.mark.parametrize("family", SEEDS)
def test_no_claim_is_false_and_what_the_plain_mip_proves_is_proven(family, method):
    tried, missed = seeds(SEEDS[family]), []
    for seed in tried:
        instance, reference = problem_and_reference(family, seed)
        result = solve(instance, method, threads=1, time_limit=10 if reference.proven else 1, seed=seed)
        assert_true_claims(result, reference, seed)
        if reference.proven and result.status != "optimal":
            missed.append(seed)
    assert len(missed) <= MOST_MISSED * len(tried), missed


@pytest.mark.parametrize("family", SEEDS)
def test_no_claim_of_exact_is_false_when_columns_do_all_the_proving(family, monkeypatch):
    monkeypatch.setattr(column_jobs, "COLUMN_JOBS", column_jobs.COLUMN_JOBS._replace(head_start=0.0))
    monkeypatch.setattr(ProofJobs, "next_job", lambda self, running: None)
    for seed in seeds(SEEDS[family]):
        instance, reference = problem_and_reference(family, seed)
        assert_true_claims(solve(instance, "exact", threads=1, time_limit=1, seed=seed), reference, seed)

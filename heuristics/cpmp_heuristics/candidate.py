"""Solutions as the kernels see them, in which the unserved go to a dummy site, and their objectives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.neighbours import pair_costs
from cpmp_heuristics.problem import Problem
from cpmp_instances.solution import Shares, Solution


class Candidate(NamedTuple):
    """A feasible solution with its objective."""

    objective: float
    solution: Solution


def candidate(problem: Problem, solution: Solution) -> Candidate:
    """Of a feasible solution."""
    customers, sites, fractions = solution.flows()
    serving = (pair_costs(problem, customers, sites) * fractions).sum()
    return Candidate(float(serving + problem.opening[solution.open_sites].sum()), solution)


def without_idle_sites(problem: Problem, found: Candidate) -> Candidate:
    """Close the sites that serve nobody, the dearest first, as far as the number of sites may fall."""
    solution = found.solution
    sites = solution.open_sites
    if len(sites) == problem.min_p:
        return found
    idle = sites[~problem.required[sites] & ~np.isin(sites, solution.flows().sites)]
    closed = idle[np.argsort(-problem.opening[idle], kind="stable")][: len(sites) - problem.min_p]
    if not len(closed):
        return found
    return candidate(problem, Solution(np.setdiff1d(sites, closed), solution.assignment).with_shares(solution.shares))


def with_dummy(problem: Problem, solution: Solution) -> Solution:
    """From a solution of the instance to one of the problem."""
    if problem.dummy < 0:
        return solution
    sites = np.append(solution.open_sites, problem.dummy)
    return Solution.from_flows(len(solution.assignment), sites, flows_with_unserved(solution, problem.dummy))


def flows_with_unserved(solution: Solution, dummy: int) -> Shares:
    """The pairs in use, and what is left of each customer as a pair with this site."""
    left = solution.unserved()
    unserved = np.flatnonzero(left)
    return Shares(*map(np.append, solution.flows(), (unserved, np.full(len(unserved), dummy), left[unserved])))


def without_dummy(problem: Problem, solution: Solution) -> Solution:
    """From a solution of the problem to one of the instance."""
    if problem.dummy < 0:
        return solution
    flows, sites = solution.flows(), solution.open_sites
    served = Shares(*(column[flows.sites != problem.dummy] for column in flows))
    return Solution.from_flows(len(solution.assignment), sites[sites != problem.dummy], served)

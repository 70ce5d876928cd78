"""A solution under local search, with the tables from which the gains of its moves are read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import inner

LEAST_GAIN = 1e-11
"""A gain counts if it passes this share of the objective. Less, and rounding could pass for progress for ever."""


class State(NamedTuple):
    """The p open sites sit in slots. A medianshift changes a slot's site, and its customers stay in the slot."""

    matrix: Floats
    demand: Floats
    capacity: Floats
    required: Flags
    own_customer: Ints
    sites: Ints
    """The site in each slot."""
    slot: Ints
    """The slot of each customer."""
    load: Floats
    slot_costs: Floats
    """[k, i]: the cost of customer i at the site in slot k."""
    cluster_costs: Floats
    """[k, j]: the cost of all the customers of slot k at site j."""
    stale: Flags
    """For each slot, whether its customers changed since its row of `cluster_costs` was summed."""


def make_state(problem: Problem) -> State:
    """Room for one solution at a time. The problem's costs must be in a matrix."""
    (n, m), p = problem.matrix.shape, problem.p
    return State(
        problem.matrix,
        problem.demand,
        problem.capacity,
        problem.required,
        problem.own_customer,
        sites=np.empty(p, np.int64),
        slot=np.empty(n, np.int64),
        load=np.empty(p),
        slot_costs=np.empty((p, n)),
        cluster_costs=np.empty((p, m)),
        stale=np.empty(p, np.bool_),
    )


@inner
def load_solution(state: State, open_sites: Ints, assignment: Ints, slot_of_site: Ints) -> None:
    """Take a solution that breaks no rule but, perhaps, capacities. `slot_of_site` is scratch space."""
    for k in range(len(open_sites)):
        state.sites[k], state.stale[k] = open_sites[k], True
        slot_of_site[open_sites[k]] = k
    for i in range(len(assignment)):
        state.slot[i] = slot_of_site[assignment[i]]
        for k in range(len(open_sites)):
            state.slot_costs[k, i] = state.matrix[i, open_sites[k]]


@inner
def recount(state: State) -> float:
    """Sum the loads afresh, so that rounding cannot pile up, and return the objective."""
    for k in range(len(state.load)):
        state.load[k] = 0.0
    objective = 0.0
    for i in range(len(state.slot)):
        state.load[state.slot[i]] += state.demand[i]
        objective += state.slot_costs[state.slot[i], i]
    return objective

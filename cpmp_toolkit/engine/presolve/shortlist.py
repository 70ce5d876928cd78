"""Turns distances that must be computed, such as shortest paths, into lists that the kernels can read."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpmp_heuristics.problem import DENSE_PAIRS
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.distances import ComputedDistances, ListDistances
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Solution

SHORTLIST_PAIRS = 10_000_000
"""Choice for the search, against time and memory."""

Pairs = tuple[Ints, Ints, Floats]


def shortlisted(instance: Instance, start: Solution | None) -> tuple[Instance, Floats | None]:
    """The instance on fewer pairs, and for each customer the least cost of an allowed pair left out, if any is."""
    distances = instance.distances
    if not isinstance(distances, ComputedDistances) or instance.n * instance.m <= DENSE_PAIRS:
        return instance, None
    lists, omitted = distances.shortlist(instance.p, SHORTLIST_PAIRS)
    hidden = np.isfinite(omitted) & (omitted <= instance.max_distance)
    if not hidden.any():
        return replace(instance, distances=lists), None
    lists = _joined(_joined(lists, _to_sure_sites(instance)), _promised(instance, start))
    least = np.where(hidden, instance.weights * np.where(hidden, omitted, 0.0), np.inf)
    return replace(instance, distances=lists), least


def _to_sure_sites(instance: Instance) -> Pairs:
    """Pairs to the required and the largest sites, since the nearest ones may be too small or unable to open."""
    if not instance.required.any() and instance.capacities.min() == instance.capacities.max():
        return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
    sites = np.sort(np.lexsort((-instance.capacities, ~instance.required))[: instance.p])
    part = instance.distances.subset(np.arange(instance.n), sites)
    if isinstance(part, ComputedDistances):
        lists, _ = part.shortlist(instance.p, SHORTLIST_PAIRS)
        return lists.customers(), sites[lists.sites], lists.values
    return np.repeat(np.arange(instance.n), len(sites)), np.tile(sites, instance.n), part.dense().ravel()


def _promised(instance: Instance, start: Solution | None) -> Pairs:
    """The pairs of the start, and of each site with its own customer."""
    sites = np.flatnonzero(instance.own_customers >= 0)
    pairs = np.column_stack([instance.own_customers[sites], sites])
    if start is not None:
        pairs = np.concatenate([pairs, np.column_stack(start.flows()[:2])])
    customers, sites = np.unique(pairs, axis=0).T
    return customers, sites, instance.distances.between(customers, sites) if len(sites) else np.empty(0)


def _joined(lists: ListDistances, pairs: Pairs) -> ListDistances:
    customers, sites, values = pairs
    new = np.isinf(lists.between(customers, sites)) if len(sites) else np.empty(0, np.bool_)
    if not new.any():
        return lists
    return ListDistances.from_pairs(
        np.append(lists.customers(), customers[new]),
        np.append(lists.sites, sites[new]),
        np.append(lists.values, values[new]),
        lists.shape,
    )

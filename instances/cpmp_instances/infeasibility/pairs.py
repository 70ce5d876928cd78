"""Proves infeasibility from forbidden and forced pairs, by a minimum cut or by customers who can share no site."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Flags, Ints, quotients
from cpmp_instances.check import amount
from cpmp_instances.distances import ComputedDistances
from cpmp_instances.infeasibility import reach
from cpmp_instances.infeasibility.capacity import exceeds, held_by
from cpmp_instances.infeasibility.wording import counted, named, p_option, within
from cpmp_instances.instance import Instance

MOST_FLOW_PAIRS = 400_000
"""A maximum flow over more pairs than this may take more than a second."""
FLOW_UNITS = 2**29
"""The total demand in the whole units that the maximum flow needs."""
MOST_LONERS = 50_000
"""How many customers are tried in the search for some that share no site."""


def own_nodes(instance: Instance) -> str | None:
    owners = np.flatnonzero(instance.own_customers >= 0)
    if not len(owners):
        return None
    own = instance.own_customers[owners]
    unfit = instance.demands[own] > instance.load_limits[owners]
    if reach.may_forbid(instance) and not isinstance(instance.distances, ComputedDistances):
        unfit |= np.isinf(instance.costs(own, owners))
    closed = owners[unfit]
    stuck = closed[instance.required[closed]]
    if not len(stuck) and instance.m - len(closed) >= instance.min_p:
        return None
    which = named("required site" if len(stuck) else "site", instance.site_ids, stuck if len(stuck) else closed)
    left = "" if len(stuck) else f" That leaves {counted(instance.m - len(closed), 'site')}, and p is {instance.min_p}."
    return (
        f"An open site must serve its own node, which is too large or not {within(instance)} for the {which}.{left}\n"
        "Leave out --self-assign, or correct those capacities and distances."
    )


class Shortfall(NamedTuple):
    """Why some customers cannot be served, or some sites not be filled, within reach."""

    cause: str
    cure: str
    """Other than a wider limit on distance, without its full stop."""
    lacks_room: bool = True
    """Whether leaving customers unserved would cure it."""


def out_of_reach(instance: Instance) -> Shortfall | None:
    return short_of_room(instance) if reach.may_forbid(instance) else None


def short_of_room(instance: Instance) -> Shortfall | None:
    """The tests of `out_of_reach`, some of which can fail on sizes alone, with every site in reach."""
    if shortfall := _no_site_in_reach(instance):
        return shortfall
    if (pairs := reach.usable_pairs(instance)) is None:
        return None
    customers, sites = pairs
    if instance.required.sum() == instance.p:
        customers, sites = customers[instance.required[sites]], sites[instance.required[sites]]
    return (
        _no_usable_site(instance, customers)
        or _crowded_group(instance, customers, sites)
        or _too_far_apart(instance, customers, sites)
    )


def _no_site_in_reach(instance: Instance) -> Shortfall | None:
    nearest = reach.nearest_distances(instance)
    if nearest is None or not len(stranded := np.flatnonzero((nearest > instance.max_distance) | np.isinf(nearest))):
        return None
    stranded = stranded[np.argsort(-nearest[stranded], kind="stable")]

    def remark(i: int) -> str:
        return f"nearest {nearest[i]:,.6g}" if nearest[i] < math.inf else "no distance to any site"

    who = named("customer", instance.customer_ids, stranded, remark)
    return Shortfall(f"There is no site {within(instance)} for {who}.", "Add a site nearby")


def _no_usable_site(instance: Instance, customers: Ints) -> Shortfall | None:
    stranded = np.flatnonzero(np.bincount(customers, minlength=instance.n) == 0)
    if not len(stranded):
        return None
    who = named("customer", instance.customer_ids, stranded, lambda i: f"demand {amount(instance.demands[i])}")
    if instance.required.sum() == instance.p:
        return Shortfall(
            f"The required sites take up p = {instance.p}, and none of them is {within(instance)} and large enough "
            f"for {who}.",
            f"Raise {p_option(instance)}, require fewer sites",
        )
    cure = "Raise a capacity nearby" if instance.split else "Add --split or raise a capacity nearby"
    return Shortfall(f"No site {within(instance)} is large enough for {who}.", cure)


def _crowded_group(instance: Instance, customers: Ints, sites: Ints) -> Shortfall | None:
    """Customers who need more than all the sites that any of them can use."""
    group = _bottleneck(instance, customers, sites)
    if group is None:
        return None
    theirs = np.unique(sites[group[customers]])
    demand = instance.demands[group].sum()
    if not exceeds(demand, instance.load_limits[theirs].sum()):
        return None
    return Shortfall(
        f"The {named('customer', instance.customer_ids, np.flatnonzero(group))} have a demand of "
        f"{amount(demand)} in all. "
        f"{within(instance).capitalize()} they can use only {named('site', instance.site_ids, theirs)}, "
        f"with room for {amount(held_by(instance)[theirs].sum())}.",
        "Add capacity there",
    )


def _bottleneck(instance: Instance, customers: Ints, sites: Ints) -> Flags | None:
    """The customers likeliest to lack room: those before a minimum cut, or with many pairs the worst component."""
    n, m, total = instance.n, instance.m, instance.demands.sum()
    room = np.minimum(instance.load_limits, 2 * total)
    reachable = np.bincount(customers, room[sites], n)
    strain = quotients(instance.demands, reachable.astype(float))
    if np.bincount(sites, strain[customers], m).max() <= 1:  # sharing each demand by capacity overloads no site
        return None
    from scipy.sparse import csgraph, csr_array

    if len(customers) > MOST_FLOW_PAIRS:
        links = csr_array((np.ones(len(sites), np.int8), (customers, n + sites)), (n + m, n + m))
        island = csgraph.connected_components(links, directed=False)[1]
        return np.asarray(island[:n] == np.bincount(island, np.append(instance.demands, -room)).argmax())
    source, sink = n + m, n + m + 1
    tails = np.concatenate([np.full(n, source), customers, n + np.arange(m)]).astype(np.int32)
    heads = np.concatenate([np.arange(n), n + sites, np.full(m, sink)]).astype(np.int32)
    supply, space = np.floor(instance.demands / total * FLOW_UNITS), np.ceil(room / total * FLOW_UNITS)
    widths = np.concatenate([supply, np.full(len(sites), 2 * FLOW_UNITS), space]).astype(np.int32)
    graph = csr_array((widths, (tails, heads)), (sink + 1, sink + 1))
    spare = (graph - csgraph.maximum_flow(graph, source, sink).flow) > 0
    return np.isin(np.arange(n), csgraph.breadth_first_order(spare, source, return_predecessors=False))


def _too_far_apart(instance: Instance, customers: Ints, sites: Ints) -> Shortfall | None:
    """Customers of whom no two can share a site need a site each."""
    starts = np.searchsorted(customers, np.arange(instance.n + 1))
    taken, loners = instance.required.copy(), []
    for i in np.argsort(np.diff(starts), kind="stable")[:MOST_LONERS].tolist():
        theirs = sites[starts[i] : starts[i + 1]]
        if not taken[theirs].any():
            taken[theirs] = True
            loners.append(i)
    required = int(instance.required.sum())
    if len(loners) + required <= instance.p:
        return None
    besides = f", besides the {required:,} required that none of them can use" if required else ""
    return Shortfall(
        f"No site {within(instance)} can serve two of the {named('customer', instance.customer_ids, np.sort(loners))}. "
        f"They need {counted(len(loners), 'site')}{besides}, and {p_option(instance)} is {instance.p}.",
        f"Raise {p_option(instance)} to at least {len(loners) + required}",
    )

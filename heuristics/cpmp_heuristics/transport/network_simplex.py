"""The primal network simplex method for a transportation problem with many customers and few sites.

Nodes 0 to p - 1 are the sites, p is the root, and p + 1 + i is customer i. An arc from the root fills a site's unused
capacity, and an arc to the root takes its overload at a penalty, so that every basis is feasible. A customer may have
the root as a site of unlimited capacity. Nearly all customers are leaves of the basis tree. They are kept out of the
lists of children and have no potential of their own, which makes a pivot cost at most the number of sites.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.jit import callee, inner, int64, tiny

BLOCK = 24
"""Customers that are priced for one pivot. More choose better arcs, at more time for each."""
NOISE = 1e-10
"""A reduced cost below this share of the potentials is rounding error."""


class Basis(NamedTuple):
    """A spanning tree. Each node but the root has the arc to its parent."""

    overload_cost: float
    """Of a unit above a site's capacity."""
    idle_cost: float
    """Of a unit of capacity that stays unused."""
    parent: Ints
    """-1 for the root, and for a customer that takes no part."""
    flow: Floats
    cost: Floats
    upward: Flags
    """Whether the arc points to the parent."""
    first_child: Ints
    next_sibling: Ints
    previous_sibling: Ints
    """-1 for a first child, and -2 for a node that is in no list."""
    price: Floats
    """The potential of each site and of the root: what a unit of capacity is worth."""
    depth: Ints
    stack: Ints


def make_basis(n: int, p: int, overload_cost: float, idle_cost: float) -> Basis:
    nodes = n + p + 1
    parent, first_child, next_sibling = np.full((3, nodes), -1)
    flow, cost = np.zeros((2, nodes))
    tree = parent, flow, cost, np.ones(nodes, np.bool_), first_child, next_sibling, np.full(nodes, -2)
    return Basis(
        overload_cost, idle_cost, *tree, np.zeros(p + 1), np.zeros(p + 1, np.int64), np.empty(2 * p + 2, np.int64)
    )


@inner
def refresh(basis: Basis, demand: Floats, capacity: Floats) -> None:
    """Work out flows and prices anew, after any change of the costs, the capacities or the leaves' parents.

    A site without a parent, and a subtree whose arc would carry a negative flow, is hung on the root.
    """
    p, parent, flow = len(capacity), basis.parent, basis.flow
    for s in range(p):
        flow[s] = -capacity[s]
        if parent[s] < 0:
            _set_parent(basis, s, p)
    for i in range(len(demand)):
        node = p + 1 + i
        flow[node] = demand[i]
        if parent[node] >= 0 and basis.first_child[node] < 0:
            flow[parent[node]] += demand[i]
    # Until a node is reached from below, its flow is the surplus of its subtree.
    for at in range(_list_subtree(basis, p) - 1, 0, -1):
        node = basis.stack[at]
        if node < p and parent[node] > p:
            if -flow[parent[node]] < flow[node] < 0:
                flow[parent[node]] += flow[node]
            else:
                customer = parent[node]
                _set_parent(basis, node, p)
                _list_if_parent(basis, customer)
        if node > p:
            flow[parent[node]] += flow[node]
        else:
            basis.upward[node], flow[node] = flow[node] >= 0, abs(flow[node])
            if parent[node] == p:
                basis.cost[node] = basis.overload_cost if basis.upward[node] else basis.idle_cost
    _update_prices(basis, p)


@inner
def pivot_until_optimal(basis: Basis, near: Ints, unit_cost: Floats, first: int, work: int) -> int:
    """Bring in arcs from each customer's `near` sites, beginning with customer `first`.

    Returns -1 at the optimum, or the customer to go on with when the work has run out.
    """
    n, p, price = len(near), len(basis.price) - 1, basis.price
    i, unimproved = first, 0
    while work > 0:
        least, tail, head, entering_cost = 0.0, int64(-1), int64(-1), 0.0
        for _ in range(min(BLOCK, n)):
            node = p + 1 + i
            if basis.parent[node] >= 0:
                paid = basis.cost[node] + price[basis.parent[node]]
                paid -= NOISE * (2 * basis.cost[node] + abs(price[basis.parent[node]]))
                for k in range(near.shape[1]):
                    reduced = unit_cost[i, k] + price[near[i, k]] - paid
                    if reduced < least and reduced < -NOISE * basis.overload_cost * 1e-4:
                        least, tail, head, entering_cost = reduced, node, int64(near[i, k]), unit_cost[i, k]
            i = i + 1 if i + 1 < n else 0
        work -= BLOCK * near.shape[1]
        unimproved += BLOCK
        if tail >= 0:
            work -= _pivot(basis, tail, head, entering_cost)
            unimproved = 0
        if i < BLOCK or unimproved >= n:
            for s in range(p):
                if price[s] < -basis.idle_cost * (1 + NOISE) - NOISE * basis.overload_cost * 1e-4:
                    work, unimproved = work - _pivot(basis, p, s, basis.idle_cost), 0
                elif price[s] > basis.overload_cost * (1 + NOISE):
                    work, unimproved = work - _pivot(basis, s, p, basis.overload_cost), 0
            if unimproved >= n:
                return -1
    return i


@callee
def _pivot(basis: Basis, tail: int, head: int, cost: float) -> int:
    """Send flow around the cycle of the arc from tail to head, and exchange arcs. Returns the work done.

    Of the arcs that block, the last after the cycle's apex leaves, which keeps the tree strongly feasible.
    """
    parent, flow, upward = basis.parent, basis.flow, basis.upward
    a, b, depth_a, depth_b = tail, head, _depth(basis, tail), _depth(basis, head)
    work, on_tail, on_head, from_tail, from_head = depth_a + depth_b, -1, -1, np.inf, np.inf
    while a != b:
        if depth_a >= depth_b:
            if upward[a] and flow[a] < from_tail:
                from_tail, on_tail = flow[a], a
            a, depth_a = parent[a], depth_a - 1
        else:
            if not upward[b] and flow[b] <= from_head:
                from_head, on_head = flow[b], b
            b, depth_b = parent[b], depth_b - 1
    apex, sent = a, min(from_tail, from_head)
    a, b = tail, head
    while a != apex:
        flow[a] += -sent if upward[a] else sent
        a = parent[a]
    while b != apex:
        flow[b] += sent if upward[b] else -sent
        b = parent[b]
    top, above, leaving = (head, tail, on_head) if from_head <= from_tail else (tail, head, on_tail)
    node, points_up, cut_from = top, top == tail, parent[leaving]
    while True:
        old = parent[node], flow[node], basis.cost[node], upward[node]
        _set_parent(basis, node, above)
        flow[node], basis.cost[node], upward[node] = sent, cost, points_up
        _list_if_parent(basis, above)
        if node == leaving:
            break
        above, node, sent, cost, points_up = node, old[0], old[1], old[2], not old[3]
    _list_if_parent(basis, leaving)
    _list_if_parent(basis, cut_from)
    return work + 8 * _update_prices(basis, top)


@tiny
def _depth(basis: Basis, node: int) -> int:
    return int(basis.depth[node] if node < len(basis.depth) else basis.depth[basis.parent[node]] + 1)


@callee
def _set_parent(basis: Basis, node: int, parent: int) -> None:
    """Move a node. A customer is left out of its parent's list."""
    _unlist(basis, node)
    basis.parent[node] = parent
    if node < len(basis.price):
        _list(basis, node)


@callee
def _list_if_parent(basis: Basis, node: int) -> None:
    """Keep a customer in its parent's list just while it has children."""
    if node >= len(basis.price):
        if basis.first_child[node] < 0:
            _unlist(basis, node)
        elif basis.previous_sibling[node] == -2:
            _list(basis, node)


@tiny
def _list(basis: Basis, node: int) -> None:
    after = basis.first_child[basis.parent[node]]
    basis.first_child[basis.parent[node]], basis.previous_sibling[node], basis.next_sibling[node] = node, -1, after
    if after >= 0:
        basis.previous_sibling[after] = node


@tiny
def _unlist(basis: Basis, node: int) -> None:
    before, after = basis.previous_sibling[node], basis.next_sibling[node]
    if before == -2:
        return
    if before >= 0:
        basis.next_sibling[before] = after
    else:
        basis.first_child[basis.parent[node]] = after
    if after >= 0:
        basis.previous_sibling[after] = before
    basis.previous_sibling[node] = -2


@callee
def _list_subtree(basis: Basis, top: int) -> int:
    """Put the subtree's nodes, without its leaf customers, on the stack, each after its parent. Returns how many."""
    basis.stack[0], done, count = top, 0, 1
    while done < count:
        child = basis.first_child[basis.stack[done]]
        done += 1
        while child >= 0:
            basis.stack[count], count, child = child, count + 1, basis.next_sibling[child]
    return count


@callee
def _update_prices(basis: Basis, top: int) -> int:
    p, count = len(basis.price) - 1, _list_subtree(basis, top)
    for at in range(count):
        s = basis.stack[at]
        if s < p:
            above = basis.parent[s]
            if above == p:
                basis.price[s], basis.depth[s] = basis.cost[s] if basis.upward[s] else -basis.cost[s], 1
            else:
                other = basis.parent[above]
                basis.price[s] = basis.price[other] + (basis.cost[above] - basis.cost[s])
                basis.depth[s] = basis.depth[other] + 2
    return count

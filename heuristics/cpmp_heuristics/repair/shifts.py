"""Repair's first resort: the shift out of an overloaded site that costs least per unit of overload removed, again
and again. Shifts wait in a heap, and one is priced anew only when it comes to the top."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.problem import Problem, cost
from cpmp_heuristics.repair.plan import WORK_PER_CALL, Plan, can_leave, nearest_site
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, tiny

_HEAP_WORK = 10
"""A turn at the heap takes about as long as reading this many costs."""


class _Heap(NamedTuple):
    """`price` and `customer` are in heap order; `target` is by customer, and -1 until it is known."""

    price: Floats
    customer: Ints
    target: Ints


def shift_out(problem: Problem, plan: Plan, should_stop: Callable[[], bool]) -> None:
    """Go on until no customer of an overloaded site fits anywhere else."""
    n = len(plan.assignment)
    heap = _Heap(np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64))
    size = _fill(problem, plan, heap)
    while size and (size := _drain(problem, plan, heap, size)) and not should_stop():
        pass


@inner
def _fill(problem: Problem, plan: Plan, heap: _Heap) -> int:
    size = 0
    for i in range(len(plan.assignment)):
        j = plan.assignment[i]
        if j >= 0 and plan.room[j] < 0 and can_leave(problem, i, j):
            heap.price[size], heap.customer[size], heap.target[i] = -math.inf, i, -1
            size += 1
    return size


@inner
def _drain(problem: Problem, plan: Plan, heap: _Heap, size: int) -> int:
    """Returns how many shifts are still waiting when the work runs out."""
    work = WORK_PER_CALL
    while size and work > 0:
        work -= _HEAP_WORK
        i = heap.customer[0]
        origin, target, demand = plan.assignment[i], heap.target[i], problem.demand[i]
        if plan.room[origin] < 0 and (target < 0 or plan.room[target] < demand):
            target = heap.target[i] = nearest_site(problem, plan, i, demand, 0.0)
            work -= len(plan.sites)
        if plan.room[origin] < 0 and target >= 0:
            price = (cost(problem, i, target) - cost(problem, i, origin)) / min(demand, -plan.room[origin])
            if price > heap.price[0]:
                _replace_top(heap, size, price, i)
                continue
            plan.assignment[i] = target
            plan.room[origin] += demand
            plan.room[target] -= demand
        size -= 1
        _replace_top(heap, size, heap.price[size], heap.customer[size])
    return size


@tiny
def _replace_top(heap: _Heap, size: int, price: float, customer: int) -> None:
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap.price[child + 1] < heap.price[child]:
            child += 1
        if heap.price[child] >= price:
            break
        heap.price[at], heap.customer[at] = heap.price[child], heap.customer[child]
        at = child
    heap.price[at], heap.customer[at] = price, customer

"""Repair's second resort: an overloaded site trades up to two customers for up to two of another site's.

A trade is made if it lowers cost + Σ pressure × overload. Where none does, the site's pressure rises. So overload
is pushed on through full sites, from high pressure to low, until it meets room: that makes chains of any length.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.problem import Problem
from cpmp_heuristics.repair.plan import WORK_PER_CALL, Plan, can_leave, nearest_site, usable_cost
from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.jit import inner, tiny


class ExchangeParameters(NamedTuple):
    """How many trades are weighed for each one that is made."""

    partners: int = 8
    """Sites tried for each trade. More finds better trades, and fewer of them in the same time."""
    random_partners: int = 2
    """So many partners are drawn at random. They vary the search, and near ones are cheaper."""
    roomy_every: int = 3
    """Every so many partners are sites with room. They end a chain of overload, and near ones are cheaper."""
    picks: int = 8
    """Customers of each site that are considered. The work grows with its fourth power."""


EXCHANGES = ExchangeParameters()


_BUNDLES = 1 + EXCHANGES.picks * (EXCHANGES.picks + 1) // 2
_ANY_ROOM = math.ulp(0.0)
_MODULUS, _MULTIPLIER = 2**31 - 1, 48271


class Bundles(NamedTuple):
    """What one site could hand to another: nobody, one of the picks, or two. -1 is nobody."""

    pick: Ints
    pick_rank: Floats
    pick_cost: Floats
    customers: Ints
    demand: Floats
    extra_cost: Floats


class Market(NamedTuple):
    pressure: Floats
    """For each site."""
    member_count: Ints
    first_member: Ints
    next_member: Ints
    """With `first_member`, a linked list of the customers that can leave each site."""
    given: Bundles
    taken: Bundles
    partners: Ints
    partner_room: Floats
    seed: Ints
    """The state of a Lehmer generator, which compiles much faster than numpy's."""


def make_market(problem: Problem, rng: np.random.Generator) -> Market:
    n, m = len(problem.demand), len(problem.capacity)
    return Market(
        pressure=np.ones(m),
        member_count=np.empty(m, np.int64),
        first_member=np.empty(m, np.int64),
        next_member=np.empty(n, np.int64),
        given=_make_bundles(),
        taken=_make_bundles(),
        partners=np.empty(EXCHANGES.partners, np.int64),
        partner_room=np.empty(EXCHANGES.partners),
        seed=rng.integers(1, _MODULUS, 1),
    )


def _make_bundles() -> Bundles:
    picks = np.empty(EXCHANGES.picks + 1, np.int64), np.empty(EXCHANGES.picks + 1), np.empty(EXCHANGES.picks + 1)
    return Bundles(*picks, np.full((_BUNDLES, 2), -1), np.zeros(_BUNDLES), np.zeros(_BUNDLES))


@inner
def trade(problem: Problem, plan: Plan, market: Market, steps: int, cost_weight: float, surcharge: float) -> int:
    """Each step makes a trade or raises a pressure. Returns the steps left when the work runs out.

    Every customer must have a site.
    """
    _link_members(problem, plan, market)
    work = WORK_PER_CALL
    while steps > 0 and work > 0:
        site = _overloaded_site(plan, market)
        if site < 0:
            return 0
        best, partner, customers = 0.0, -1, (-1, -1, -1, -1)
        for j in market.partners[: _choose_partners(problem, plan, market, site)]:
            at_random = _random(market) < 0.5
            given = _bundle(problem, market, market.given, site, j, at_random)
            taken = _bundle(problem, market, market.taken, j, site, at_random)
            change, x, y = _best_trade(plan, market, site, j, given, taken, cost_weight, surcharge)
            work -= given * taken // 4 + len(plan.sites) + 2 * (market.member_count[site] + market.member_count[j])
            if change < best:
                out, back = market.given.customers, market.taken.customers
                best, partner, customers = change, j, (out[x, 0], out[x, 1], back[y, 0], back[y, 1])
        if partner < 0:
            market.pressure[site] += 1
        for at in range(4):
            if customers[at] >= 0:
                _move(problem, plan, market, customers[at], partner if at < 2 else site)
        steps -= 1
        work -= len(plan.sites)
    return steps


@tiny
def _link_members(problem: Problem, plan: Plan, market: Market) -> None:
    for j in plan.sites:
        market.first_member[j], market.member_count[j] = -1, 0
    for i in range(len(plan.assignment)):
        j = plan.assignment[i]
        if can_leave(problem, i, j):
            market.next_member[i], market.first_member[j] = market.first_member[j], i
            market.member_count[j] += 1


@tiny
def _overloaded_site(plan: Plan, market: Market) -> int:
    """One at random, or -1."""
    chosen, seen = -1, 0
    for j in plan.sites:
        if plan.room[j] < 0:
            seen += 1
            if _random(market) * seen < 1:
                chosen = j
    return chosen


@tiny
def _choose_partners(problem: Problem, plan: Plan, market: Market, site: int) -> int:
    """Sites that a random member could use: its nearest, its nearest with room, or any. Returns how many."""
    room, count = plan.room, 0
    own_room, room[site] = room[site], math.nan  # NaN hides a site that is already in
    for turn in range(EXCHANGES.partners if market.member_count[site] else 0):
        member = market.first_member[site]
        for _ in range(int(_random(market) * market.member_count[site])):
            member = market.next_member[member]
        j = plan.sites[int(_random(market) * len(plan.sites))]
        if (
            turn < EXCHANGES.partners - EXCHANGES.random_partners
            or math.isnan(room[j])
            or usable_cost(problem, member, j) == math.inf
        ):
            least_room = _ANY_ROOM if turn % EXCHANGES.roomy_every == EXCHANGES.roomy_every - 1 else -math.inf
            j = nearest_site(problem, plan, member, least_room, 0.0)
        if j >= 0:
            market.partners[count], market.partner_room[count], room[j] = j, room[j], math.nan
            count += 1
    for at in range(count):
        room[market.partners[at]] = market.partner_room[at]
    room[site] = own_room
    return count


@tiny
def _bundle(problem: Problem, market: Market, bundles: Bundles, origin: int, target: int, at_random: bool) -> int:
    """Bundle the customers that are cheapest to move, or random ones. Returns the number of bundles."""
    pick, rank, pick_cost = bundles.pick, bundles.pick_rank, bundles.pick_cost
    picked, i = 0, market.first_member[origin]
    while i >= 0:
        extra = usable_cost(problem, i, target) - usable_cost(problem, i, origin)
        if extra < math.inf:
            key, at = _random(market) if at_random else extra, picked
            while at > 0 and rank[at - 1] > key:
                pick[at], rank[at], pick_cost[at] = pick[at - 1], rank[at - 1], pick_cost[at - 1]
                at -= 1
            pick[at], rank[at], pick_cost[at] = i, key, extra
            picked += picked < EXCHANGES.picks
        i = market.next_member[i]
    count = 1
    for a in range(picked):
        for b in range(a + 1):
            both = a != b
            bundles.customers[count, 0], bundles.customers[count, 1] = pick[a], pick[b] if both else -1
            bundles.demand[count] = problem.demand[pick[a]] + both * problem.demand[pick[b]]
            bundles.extra_cost[count] = pick_cost[a] + both * pick_cost[b]
            count += 1
    return count


@tiny
def _best_trade(
    plan: Plan, market: Market, site: int, partner: int, given: int, taken: int, cost_weight: float, surcharge: float
) -> tuple[float, int, int]:
    """Among the trades that relieve `site`: the change in penalised cost, and the two bundles."""
    room, other_room = plan.room[site], plan.room[partner]
    pressure, other_pressure = market.pressure[site], market.pressure[partner]
    before = pressure * _excess(room, surcharge) + other_pressure * _excess(other_room, surcharge)
    best, best_x, best_y = 0.0, 0, 0
    for x in range(1, given):
        for y in range(taken):
            relief = market.given.demand[x] - market.taken.demand[y]
            after = pressure * _excess(room + relief, surcharge)
            after += other_pressure * _excess(other_room - relief, surcharge)
            change = after - before + cost_weight * (market.given.extra_cost[x] + market.taken.extra_cost[y])
            if (change < best) & (relief > 0):
                best, best_x, best_y = change, x, y
    return best, best_x, best_y


@tiny
def _excess(room: float, surcharge: float) -> float:
    return surcharge - room if room < 0 else 0.0


@tiny
def _move(problem: Problem, plan: Plan, market: Market, i: int, target: int) -> None:
    first, following, origin = market.first_member, market.next_member, plan.assignment[i]
    if first[origin] == i:
        first[origin] = following[i]
    else:
        before = first[origin]
        while following[before] != i:
            before = following[before]
        following[before] = following[i]
    following[i], first[target], plan.assignment[i] = first[target], i, target
    market.member_count[origin] -= 1
    market.member_count[target] += 1
    plan.room[origin] += problem.demand[i]
    plan.room[target] -= problem.demand[i]


@tiny
def _random(market: Market) -> float:
    market.seed[0] = market.seed[0] * _MULTIPLIER % _MODULUS
    return float(market.seed[0] / _MODULUS)

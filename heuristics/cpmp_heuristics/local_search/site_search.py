"""Local search on the choice of sites, with the assignment solved as a flow.

It alternates location and allocation, as Cooper's method does, and interchanges, adds and drops sites. A customer with
no site in reach pays a penalty that grows for as long as it stays so, as in row weighting for set covering.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.local_search.interchange import Payments, interchanges, payments
from cpmp_heuristics.local_search.moves import recentre_all
from cpmp_heuristics.local_search.penalty_search import make_clusters
from cpmp_heuristics.neighbours import Neighbours
from cpmp_heuristics.problem import Problem
from cpmp_heuristics.relaxation.range_search import SiteIndex
from cpmp_heuristics.transport.flow import Flow
from cpmp_instances.arrays import Flags, Floats, Ints


class SiteSearchParameters(NamedTuple):
    """How many interchanges are tried at once, and how they are judged."""

    first_batch: float = 0.05
    """The share of the sites that moves at once. It halves on a failure and grows by half on a success."""
    recentrings: int = 3
    """Rounds of moving the medians after an interchange. More judge it more fairly, and take longer."""
    hope: float = 3.0
    """Those rounds end early unless this many like the last would make the interchange pay."""
    felt_loss: float = 0.8
    """The share of a closing's local loss that is expected to remain once the neighbouring medians have moved."""
    first_penalty: float = 0.05
    """Of a customer with no site in reach, as a share of a mean cluster's cost. Higher covers sooner, and dearer."""
    penalty_growth: float = 1.25
    """The factor on that penalty in each round that leaves the customer so."""
    hasty_growth: float = 2.0
    """The same while any solution will do."""
    penalty_memory: float = 0.5
    """The power of a penalty's growth that a descent from other sites keeps. More covers sooner, and dearer."""
    random_sites: int = 3
    """Candidates drawn at random for each open site, beside those that the caller favours."""
    least_gain: float = 1e-6
    """Of the cost. Less does not count as a success."""


SITE_SEARCH = SiteSearchParameters()


class SiteSearch:
    """Keeps the penalties of the customers that are hard to cover from one descent to the next."""

    def __init__(self, problem: Problem, neighbours: Neighbours, index: SiteIndex, rng: np.random.Generator) -> None:
        self._problem, self._neighbours, self._index, self._rng = problem, neighbours, index, rng
        self._penalties: Floats | None = None
        self.rounds = 0
        """Of moving sites and solving the flow again, which measures the work."""

    def descend(
        self, flow: Flow, favoured: Ints, patience: int, should_stop: Callable[[], bool], any_will_do: bool
    ) -> Flow:
        """Go on until so many batches in a row have failed, or ten times as many while a customer is out of reach.

        With `any_will_do`, the first flow that serves everyone within the capacities ends the search.
        """
        if self._penalties is None:
            self._penalties = np.full(len(flow.near), SITE_SEARCH.first_penalty * (flow.cost or 1.0) / len(flow.sites))
        elif len(flow.uncovered) and not any_will_do:
            least = self._penalties.min()
            self._penalties = least * (self._penalties / least) ** SITE_SEARCH.penalty_memory
        self._recentre(flow, math.inf, 3 * SITE_SEARCH.recentrings, should_stop)
        batch, failures = max(1.0, SITE_SEARCH.first_batch * len(flow.sites)), 0.0
        tabu, fewest = np.zeros(len(self._problem.capacity), np.bool_), math.inf
        while failures < patience and not should_stop():
            uncovered = flow.uncovered
            if any_will_do and not len(uncovered) and not flow.misfit:
                break
            self._penalties[uncovered] *= SITE_SEARCH.hasty_growth if any_will_do else SITE_SEARCH.penalty_growth
            sites, prices = self._interchanged(flow, self._candidates(flow, favoured, tabu), tabu, int(batch))
            opened, closed = np.setdiff1d(sites, flow.sites), np.setdiff1d(flow.sites, sites)
            trial, cost, moves = flow, self._cost(flow), max(len(opened), len(closed))
            if moves:
                trial = flow.on_sites(sites, prices)
                trial.solve(should_stop, 1)
                self.rounds += 2
                self._recentre(trial, cost, SITE_SEARCH.recentrings, should_stop)
            if self._cost(trial) < cost * (1 - SITE_SEARCH.least_gain):
                flow, batch = trial, 1.5 * moves + 0.5
                failures = 0.0 if not len(uncovered) or len(uncovered) < fewest else failures + 0.1
            else:
                tabu[self._rng.permutation(opened if len(opened) else closed)[: 1 + moves // 4]] = True
                batch, failures = max(1.0, moves / 2), failures + (0.1 if len(uncovered) else 1.0)
            fewest = min(fewest, len(uncovered) or math.inf)
        return flow

    def _cost(self, flow: Flow) -> float:
        assert self._penalties is not None
        return flow.objective + float(self._penalties[flow.uncovered].sum())

    def _recentre(self, flow: Flow, target: float, rounds: int, should_stop: Callable[[], bool]) -> None:
        """Move each median to the middle of its cluster and solve the flow again, while the target seems in reach."""
        for _ in range(rounds):
            before = self._cost(flow)
            state = make_clusters(self._problem, self._neighbours, flow.sites, flow.prices, flow.clusters(), flow.near)
            if should_stop() or not recentre_all(self._problem, self._neighbours, state):
                return
            flow.move_sites(state.site)
            flow.solve(should_stop, 0)
            self.rounds += 1
            after = self._cost(flow)
            if after - SITE_SEARCH.hope * (before - after) > target:
                return

    def _candidates(self, flow: Flow, favoured: Ints, tabu: Flags) -> Ints:
        near, rng = self._neighbours.sites, self._rng
        count = SITE_SEARCH.random_sites * len(flow.sites)
        customers = np.append(rng.permutation(flow.uncovered)[:count], rng.integers(len(near), size=count))
        drawn = near[customers, rng.integers(near.shape[1], size=len(customers))]
        wanted = np.bincount(np.append(favoured, drawn[drawn >= 0]), minlength=len(tabu)) > 0
        wanted[flow.sites] = False
        return np.flatnonzero(wanted & ~tabu)

    def _interchanged(self, flow: Flow, candidates: Ints, tabu: Flags, count: int) -> tuple[Ints, Floats]:
        """The sites after the most promising moves that do not touch each other, with guesses of the prices."""
        assert self._penalties is not None
        problem, sites, prices = self._problem, flow.sites.copy(), flow.prices
        paid = payments(problem, flow, self._penalties + np.nan_to_num(flow.multipliers(), posinf=0.0))
        moves = interchanges(problem, self._index, paid, candidates)
        loss = self._felt_losses(flow, paid)
        closings, touched = np.argsort(loss).tolist(), np.zeros(len(sites), np.bool_)
        spare = float(problem.capacity[sites].sum() - problem.demand.sum())
        gains = np.maximum(moves.replacing, moves.added - min(loss.min(), 0.0 if len(sites) < problem.p else math.inf))
        beside, kept = flow.near[self._neighbours.anchor[sites]], np.ones(len(sites), np.bool_)
        added: list[tuple[int, float]] = []
        for closed in closings[: len(sites) - problem.min_p]:
            wanted = count and -loss[closed] > gains.max(initial=0.0) / 2 and not tabu[sites[closed]]
            if wanted and not touched[closed] and problem.capacity[sites[closed]] <= spare:
                touched[beside[closed]] = touched[closed] = True
                kept[closed], spare, count = False, spare - problem.capacity[sites[closed]], count - 1
        for k in np.argsort(-gains)[: np.count_nonzero(gains > 0)].tolist():
            site, rival = moves.site[k], int(moves.rival[k])
            around = flow.near[self._neighbours.anchor[site]]
            if count == 0:
                break
            if touched[around[0]] or (rival >= 0 and touched[rival]):
                continue
            largest = problem.capacity[site] + max(spare, 0.0)
            far = next((j for j in closings if not touched[j] and problem.capacity[sites[j]] <= largest), -1)
            options = [(moves.added[k] - loss[far], far)] if far >= 0 else []
            if rival >= 0 and problem.capacity[sites[rival]] <= largest:
                options.append((moves.replacing[k], rival))
            gain, closed = max(options, default=(0.0, -1))
            if len(sites) + len(added) < problem.p and moves.added[k] > max(gain, 0.0):
                added.append((site, prices[around[0]]))
                touched[around], spare, count = True, spare + problem.capacity[site], count - 1
            elif gain > 0:
                spare += problem.capacity[site] - problem.capacity[sites[closed]]
                touched[around] = touched[beside[closed]] = touched[closed] = True
                sites[closed], prices[closed], count = site, prices[around[0]], count - 1
        new = np.array(added).reshape(-1, 2)
        return np.append(sites[kept], new[:, 0].astype(np.int64)), np.append(prices[kept], new[:, 1])

    def _felt_losses(self, flow: Flow, paid: Payments) -> Floats:
        local = paid.loss - flow.rents + self._problem.opening[flow.sites]
        return np.asarray(paid.loss - (1 - SITE_SEARCH.felt_loss) * np.where(np.isfinite(local), local, 0.0))

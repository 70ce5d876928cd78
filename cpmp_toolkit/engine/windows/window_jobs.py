"""Large neighbourhood search, as in POPMUSIC: cuts out windows of neighbouring clusters and merges their answers."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmp_heuristics.candidate import flows_with_unserved
from cpmp_heuristics.neighbours import site_gaps
from cpmp_instances.arrays import Ints, spans
from cpmp_instances.check import check_solution
from cpmp_instances.instance import Instance
from cpmp_instances.solution import Shares, Solution
from cpmp_toolkit.engine.bandit import Way
from cpmp_toolkit.engine.incumbent import Incumbent, Portions, merged, portions_of
from cpmp_toolkit.engine.jobs import Job, RelaxedSolution, SearchState
from cpmp_toolkit.engine.presolve.presolved import Presolved
from cpmp_toolkit.engine.windows.window_solver import WindowAnswer, WindowTask, solve_window


class WindowParameters(NamedTuple):
    """Where windows are cut, and how large."""

    first_size: int = 14
    """Clusters in a window. Larger ones find more, and take longer."""
    growth: float = 1.25
    """The factor on a window's size for each failure at its place."""
    largest_size: int = 50
    """Larger windows seldom close their gap."""
    size_spread: tuple[float, float] = (0.75, 1.1)
    """The size varies within these factors, so that windows at one place differ."""
    nodes_per_cluster: float = 2.0
    """Of a window's tree. More search a window more fully, and leave time for fewer."""
    small_cluster: int = 10
    """Clusters of more customers than this get fewer nodes, which are dear there while the relaxation is tight."""
    dear: float = 2.5
    """A cluster that costs more than this many times the mean is tried sooner."""
    dear_two_centres: float = 0.6
    """This share of the windows around a dear cluster has a second centre, to take a median from."""
    cheapest: float = 0.05
    """A cheap cluster is tried later, down to this share of the mean cost."""
    raggedness: float = 1.3
    """Distances are stretched at random by up to this factor, so that no two windows are the same."""
    two_centres: float = 0.2
    """This share of the windows joins a place with too many open sites to one with too few."""
    contestants: int = 6
    """Places that are compared to find the two centres. More choose better, and slow the coordinator."""
    sea: float = 30.0
    """Clusters this many times as far as the next nearer one lie on another island."""
    islands: float = 0.8
    """This share of the windows ends at the island's shore, since the gaps of separate parts multiply in a tree."""
    spare_sites: int = 3
    """Where the number of sites is free, a window may open this many more."""
    inner: float = 0.4
    """A failure counts for this share of a window's clusters, from the middle."""


class RoundedWindowParameters(NamedTuple):
    """What differs in a window that is only rounded, and so can be larger."""

    least_size: int = 45
    """Clusters in it, at least."""
    most_customers: int = 6000
    """The least size gives way where it would make more customers than this."""
    last_growth: float = 1.5
    """The factor on its size at a place where windows of every size have failed."""
    two_centres: float = 0.6
    """The share with two centres. These windows gain most by moving a median from one town to another."""


WINDOWS, ROUNDED_WINDOWS = WindowParameters(), RoundedWindowParameters()

LAST_LEVEL = math.ceil(math.log(WINDOWS.largest_size / WINDOWS.first_size, WINDOWS.growth))
BUSY_LEVELS, FREE_LEVELS = 1e6, 1e9
"""A cluster that is in work comes after all others, and one that costs nothing comes last."""


class Window(NamedTuple):
    task: WindowTask
    held: Portions
    sites: Ints
    clusters: Ints
    """Their sites, from the middle outward."""
    level: int
    """Of the seed; -1 for a window with two centres, whose failure says little about either."""


class WindowJobs:
    """There is always another window, so this kind of job takes the places that the others leave."""

    remote = True

    def __init__(self, state: SearchState, on_cluster: bool, rng: np.random.Generator) -> None:
        self._state, self._windows = state, Windows(state.presolved, rng)
        self._cancelled = None if on_cluster else state.should_stop

    def next_job(self, running: int) -> Job | None:
        state = self._state
        if state.proof_first:
            return None
        way = state.bandit.choose(state.window_ways)
        window = self._windows.cut(state.incumbent, state.relaxed, way, state.presolved.run.seconds_left)

        def merge(answer: WindowAnswer | None) -> None:
            (_, work, seconds), before = answer or (None, 0, 0.0), state.incumbent.objective
            self._windows.merge(state.incumbent, window, answer)
            state.credit(way, before - state.incumbent.objective, work, seconds)

        return Job(solve_window, (window.task, self._cancelled), merge)


class Windows:
    def __init__(self, presolved: Presolved, rng: np.random.Generator) -> None:
        self._presolved, self._rng = presolved, rng
        anchors = presolved.neighbours.anchor[: presolved.instance.m]
        self._anchored = np.argsort(anchors, kind="stable")
        self._anchored_counts = np.bincount(anchors, minlength=presolved.instance.n)
        self._anchored_starts = np.cumsum(self._anchored_counts) - self._anchored_counts
        self._busy = np.zeros(presolved.instance.m, np.int64)

    def cut(self, incumbent: Incumbent, relaxed: RelaxedSolution, way: Way, seconds: float) -> Window:
        """A window around one of the least tried clusters, apart from the windows in work if there is room."""
        rng, p, instance = self._rng, len(incumbent.sites), self._presolved.instance
        cost, levels = incumbent.cost[incumbent.sites], incumbent.level[incumbent.sites]
        # A cluster that costs many times the usual may be serving a place that needs a site of its own.
        ratio = np.maximum(cost * p / incumbent.objective, WINDOWS.cheapest)
        urgency = np.log2(ratio / np.clip(ratio, 1 / WINDOWS.dear, WINDOWS.dear))
        put_off = BUSY_LEVELS * self._busy[incumbent.sites] + FREE_LEVELS * (cost == 0)
        seed = int(np.argmin(levels - urgency + rng.random(p) + put_off))
        level = int(levels[seed])
        size = min(p, round(_usual_size(way, level, instance.n, p) * rng.uniform(*WINDOWS.size_spread)))
        two_centres = (ROUNDED_WINDOWS if way is Way.WINDOW_ROUNDING else WINDOWS).two_centres
        dear = urgency[seed] > 0 and rng.random() < WINDOWS.dear_two_centres
        if size < p and (dear or rng.random() < two_centres):
            clusters, level = self._two_centres(incumbent, relaxed, size, seed if dear else None), -1
        else:
            clusters = self._around(incumbent, seed, size, to_shore=rng.random() < WINDOWS.islands)
        while not len((flows := incumbent.flows_of(clusters)).customers):
            clusters = np.append(clusters, rng.choice(np.setdiff1d(incumbent.sites, clusters)))
        self._busy[clusters] += 1
        held = portions_of(flows)
        customers, sites = held.customers, self._candidates(incumbent, clusters, held)
        most = min(len(sites), len(clusters) + min(WINDOWS.spare_sites, instance.p - p))
        task = WindowTask(
            *_cut_out(instance.subproblem(customers, sites, most), held, sites, clusters, flows),
            RelaxedSolution(
                relaxed.multipliers[customers] * held.fractions,
                relaxed.shares[sites],
                relaxed.prices[sites],
                relaxed.scale[customers] * held.fractions,
            ),
            way,
            math.ceil(WINDOWS.nodes_per_cluster * size * min(1.0, WINDOWS.small_cluster * size / len(customers))),
            int(rng.integers(2**62)),
            seconds,
        )
        return Window(task, held, sites, clusters, level)

    def merge(self, incumbent: Incumbent, window: Window, answer: WindowAnswer | None) -> None:
        """Check the answer, which may come from another machine, and take it if it is better. None is a lost task."""
        self._busy[window.clusters] -= 1
        if answer is None:
            return
        task, better = window.task, answer.better
        if better is not None and _is_feasible(task, better):
            sites, (customers, fractions) = np.append(window.sites, self._presolved.problem.dummy), window.held
            rows = flows_with_unserved(better, -1)
            flows = Shares(customers[rows.customers], sites[rows.sites], rows.fractions * fractions[rows.customers])
            incumbent.replace(window.clusters, window.held, sites[better.open_sites], flows)
        else:
            inner = window.clusters[: math.ceil(WINDOWS.inner * len(window.clusters))]
            incumbent.level[inner] = np.maximum(incumbent.level[inner], window.level + 1)

    def _around(
        self, incumbent: Incumbent, seed: int, size: int, apart_from: Ints | None = None, *, to_shore: bool = False
    ) -> Ints:
        """The open sites nearest the one at position `seed`. Where distances are missing, the search spreads."""
        problem, neighbours, sites = self._presolved.problem, self._presolved.neighbours, incumbent.sites
        gaps, expanded = np.full(len(sites), np.inf), np.zeros(len(sites), np.bool_)
        gaps[seed] = 0.0
        while np.isfinite(gaps).sum() < size and (frontier := np.flatnonzero(np.isfinite(gaps) & ~expanded)).size:
            gaps = np.minimum(
                gaps, (gaps[frontier, None] + site_gaps(problem, neighbours, sites[frontier], sites)).min(0)
            )
            expanded[frontier] = True
        known = np.isfinite(gaps)
        gaps = np.where(known, gaps, 2 * gaps[known].max() + 1) * self._rng.uniform(1, WINDOWS.raggedness, len(gaps))
        if self._busy.sum() + 2 * size <= len(sites):
            gaps[self._busy[sites] > 0] = np.inf
        if apart_from is not None:
            gaps[np.isin(sites, apart_from)] = np.nan
        nearest = np.argpartition(gaps, size - 1)[:size]
        nearest = nearest[np.argsort(gaps[nearest])]
        shores = np.flatnonzero((gaps[nearest[1:]] > WINDOWS.sea * gaps[nearest[:-1]]) & (gaps[nearest[:-1]] > 0))
        return np.asarray(sites[nearest[: shores[-1] + 1] if to_shore and len(shores) else nearest])

    def _two_centres(self, incumbent: Incumbent, relaxed: RelaxedSolution, size: int, needy: int | None) -> Ints:
        def lack(clusters: Ints) -> float:
            return float(relaxed.shares[self._anchored_at(incumbent.flows_of(clusters).customers)].sum())

        seeds = self._rng.integers(len(incumbent.sites), size=WINDOWS.contestants).tolist()
        places = [self._around(incumbent, seed, size // 2) for seed in seeds]
        order = np.argsort([lack(place) for place in places])
        crowded = places[order[0]]
        needy = seeds[order[-1]] if needy is None else needy
        return np.concatenate([crowded, self._around(incumbent, needy, size - len(crowded), crowded)])

    def _anchored_at(self, customers: Ints) -> Ints:
        """The sites whose nearest customer is one of these."""
        return self._anchored[spans(self._anchored_starts[customers], self._anchored_counts[customers])]

    def _candidates(self, incumbent: Incumbent, clusters: Ints, held: Portions) -> Ints:
        """The window's open sites, and the closed ones near its customers."""
        customers = held.customers
        near = np.union1d(self._presolved.neighbours.sites[customers], self._anchored_at(customers))
        near = near[near >= 0]
        own = self._presolved.instance.own_customers[near]
        free = ~incumbent.is_open[near] & ((own < 0) | np.isin(own, customers[held.fractions == 1]))
        return np.union1d(near[free], clusters)


def _usual_size(way: Way, level: int, n: int, p: int) -> float:
    """Clusters in a window at a place that has failed `level` times."""
    size = min(WINDOWS.first_size * WINDOWS.growth ** min(level, LAST_LEVEL), WINDOWS.largest_size)
    if way is not Way.WINDOW_ROUNDING:
        return size
    size = max(size, min(ROUNDED_WINDOWS.least_size, ROUNDED_WINDOWS.most_customers * p / n))
    return size * (ROUNDED_WINDOWS.last_growth if level >= LAST_LEVEL else 1.0)


def _cut_out(part: Instance, held: Portions, sites: Ints, clusters: Ints, flows: Shares) -> tuple[Instance, Solution]:
    """The window's instance and solution. Of a customer who is split across its edge, it has only its own part."""
    if part.split:
        part, flows = (
            replace(part, demands=part.demands * held.fractions, weights=part.weights * held.fractions),
            merged(flows),
        )
    served = flows.sites <= sites[-1]  # the dummy comes after all sites
    customers = np.searchsorted(held.customers, flows.customers[served])
    rows = Shares(
        customers, np.searchsorted(sites, flows.sites[served]), flows.fractions[served] / held.fractions[customers]
    )
    return part, Solution.from_flows(part.n, np.searchsorted(sites, clusters), rows)


def _is_feasible(task: WindowTask, solution: Solution) -> bool:
    instance = task.instance
    if solution.open_sites.ndim != 1 or not len(solution.open_sites) or solution.assignment.shape != (instance.n,):
        return False
    indices = np.concatenate(solution)
    in_range = (
        indices.dtype.kind == "i"
        and indices.min() >= -1
        and solution.open_sites.min() >= 0
        and indices.max() < instance.m
    )
    return bool(in_range) and check_solution(instance, solution).feasible

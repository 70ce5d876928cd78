"""Seeded instances of the benchmarks' kind: every customer is a site, and capacities are even."""

from __future__ import annotations

import heapq
import math
from pathlib import Path

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.distances import PointDistances
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.labels import Labels

LAYOUTS = ("uniform", "clustered")
MOST_CUSTOMERS = 10_000_000
LEAST_FILL = 0.001
SPACING = 100.0
"""The side of the square is this times √n, so that the density is the same at every size."""
LARGEST_DEMAND = 100
RURAL_SHARE = 0.25
"""Of a clustered layout, the share of customers who live between the towns."""
TOWN_UNEVENNESS = 0.8
"""The standard deviation of the logarithm of the towns' sizes."""
TOWN_RADIUS = 0.2
"""A town's standard deviation, as a share of the side of the square that its customers would fill if spread evenly."""


def sample_path() -> Path:
    """The packaged sample, as `cpmp generate -n 100 -p 10 --layout clustered --seed 1` writes it."""
    return Path(__file__).with_name("samples") / "towns100.txt"


def generate(n: int, p: int, *, seed: int = 0, layout: str = "uniform", fill: float = 0.85) -> Instance:
    """A feasible instance whose demands, from 1 to 100, take up the share `fill` of what p sites hold.

    Where the demands do not pack that tightly, the capacity is raised until they do.
    """
    _check_whole("n", n, 1, MOST_CUSTOMERS)
    _check_whole("p", p, 1, n)
    _check_whole("seed", seed, 0, 2**32 - 1)
    if layout not in LAYOUTS:
        raise InputError(f"The layout is {layout!r}. Choose one of: {', '.join(LAYOUTS)}.")
    if not isinstance(fill, int | float) or not LEAST_FILL <= fill <= 1:
        raise InputError(f"fill is {fill!r}. Give a share from {LEAST_FILL} to 1, such as 0.85.")
    rng = np.random.RandomState(seed)  # unlike Generator's, its stream is the same in every version of numpy
    points = rng.uniform(0, SPACING * math.sqrt(n), (n, 2))
    if layout == "clustered":
        _move_into_towns(points, rng)
    points = np.round(points, 2) + 0.0  # no negative zero
    demands = rng.randint(1, LARGEST_DEMAND + 1, n, dtype=np.int64).astype(np.float64)
    capacities = np.full(n, _capacity(demands, p, fill))
    labels = Labels(customer_points=points, site_points=points)
    nobody = np.full(n, -1)
    return Instance(
        PointDistances(points, points), demands, capacities, p, np.ones(n), nobody >= 0, nobody, labels=labels
    )


def as_benchmark_text(instance: Instance) -> str:
    """A generated instance as `n p`, then rows of `x y capacity demand`."""
    rows = (f"{x:.2f} {y:.2f} {capacity:.0f} {demand:.0f}\n" for x, y, capacity, demand in _rows(instance))
    return f"{instance.n} {instance.p}\n" + "".join(rows)


def as_csv_text(instance: Instance) -> str:
    """A generated instance as a table, which does not hold p."""
    numbered = enumerate(_rows(instance), 1)
    rows = (f"{number},{x:.2f},{y:.2f},{capacity:.0f},{demand:.0f}\n" for number, (x, y, capacity, demand) in numbered)
    return "id,x,y,capacity,demand\n" + "".join(rows)


def _rows(instance: Instance) -> zip[tuple[float, ...]]:
    points = instance.labels.customer_points
    assert points is not None
    return zip(*(column.tolist() for column in (*points.T, instance.capacities, instance.demands)), strict=True)


def _check_whole(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")


def _move_into_towns(points: Floats, rng: np.random.RandomState) -> None:
    """Towns of uneven size, each round one of the points."""
    n = len(points)
    towns = math.ceil(math.sqrt(n) / 2)
    shares = rng.lognormal(0, TOWN_UNEVENNESS, towns)
    shares /= shares.sum()
    urban = np.flatnonzero(rng.uniform(size=n) >= RURAL_SHARE)
    town = rng.choice(towns, len(urban), p=shares)
    radii = TOWN_RADIUS * SPACING * np.sqrt(n * shares[town])
    points[urban] = points[town] + rng.normal(size=(len(urban), 2)) * radii[:, None]


def _capacity(demands: Floats, p: int, fill: float) -> float:
    """What `fill` asks for, or what a packing needs that puts the largest demands first on the least loaded site."""
    wanted = math.ceil(demands.sum() / p / fill)
    if wanted >= demands.sum() / p + demands.max():  # that packing never needs more
        return float(wanted)
    loads = [0.0] * p
    for demand in np.sort(demands)[::-1].tolist():
        heapq.heapreplace(loads, loads[0] + demand)
    return float(max(wanted, *loads))

"""Large problems of the shapes that planners bring, each written to files and solved by the installed command.

python benchmarks/shapes.py SECONDS [SHAPE...]     (Linux: it reads the peak memory from the kernel)
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from cpmp_instances.arrays import Floats
from cpmp_instances.distances import PointDistances
from cpmp_toolkit import generate


def write(path: Path, **columns: Floats) -> str:
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, fmt="%.9g", delimiter=",", header=",".join(columns), comments="")
    return str(path)


def towns(p: int, folder: Path) -> list[str]:
    path = str(folder / "towns.txt")
    command = ["cpmp", "generate", "-n", "100000", "-p", str(p), "--layout", "clustered", "-o", path]
    subprocess.run(command, check=True, capture_output=True)
    return [path]


def prefecture(listed: bool, folder: Path) -> list[str]:
    """200,000 customers in a degree's square, and 2,000 sites that hold from half to twice a fair share."""
    n, m, p, rng = 200_000, 2000, 300, np.random.default_rng(0)
    made = generate(n, p, layout="clustered")
    points = np.asarray(made.labels.customer_points)
    points = [136.0, 36.0] + (points - points.min()) / np.ptp(points)
    sites = points[rng.choice(n, m, replace=False)] + rng.normal(0, 0.001, (m, 2))
    capacity = np.round(made.demands.sum() / p * rng.uniform(0.5, 2, m))
    customer_ids, site_ids = np.arange(n) + float(m), np.arange(m) + 0.0
    arguments = [
        write(folder / "customers.csv", id=customer_ids, lon=points[:, 0], lat=points[:, 1], demand=made.demands),
        "--sites",
        write(folder / "sites.csv", id=site_ids, lon=sites[:, 0], lat=sites[:, 1], capacity=capacity),
        *("-p", str(p), "--weighted"),
    ]
    if listed:
        metres = PointDistances(points, sites, "haversine")
        i = np.repeat(np.arange(n), 25)
        j = KDTree(metres.in_space(sites)).query(metres.in_space(points), 25)[1].ravel()
        pairs = {"customer": customer_ids[i], "site": site_ids[j], "distance": np.round(metres.between(i, j), 1)}
        arguments += ["--distances", write(folder / "distances.csv", **pairs)]
    return arguments


def roads(folder: Path) -> list[str]:
    """A grid of 100,000 crossings, all of them customers, with streets of random length and 1,000 sites."""
    m, p, rng = 1000, 100, np.random.default_rng(0)
    nodes = np.arange(100_000.0).reshape(250, 400)
    tails, heads = np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])
    demand = rng.integers(1, 101, nodes.size).astype(float)
    capacity = np.full(m, np.ceil(demand.sum() / p / 0.85))
    edges = {"from": tails, "to": heads, "length": np.round(rng.uniform(50, 200, len(tails)), 1)}
    return [
        write(folder / "customers.csv", id=nodes.ravel(), demand=demand),
        *("--sites", write(folder / "sites.csv", id=rng.choice(nodes.ravel(), m, replace=False), capacity=capacity)),
        *("--network", write(folder / "roads.csv", **edges), "-p", str(p)),
    ]


def scarce(folder: Path) -> list[str]:
    """2,000 customers whose demand fills 98% of the largest 60 among 200 sites of very uneven size."""
    n, m, p, rng = 2000, 200, 60, np.random.default_rng(0)
    (x, y), (site_x, site_y) = rng.uniform(0, 1000, (2, n)), rng.uniform(0, 1000, (2, m))
    demand, size = rng.integers(1, 101, n).astype(float), rng.lognormal(0, 0.8, m)
    capacity = np.ceil(size * demand.sum() / np.sort(size)[-p:].sum() / 0.98)
    return [
        write(folder / "customers.csv", x=x, y=y, demand=demand),
        *("--sites", write(folder / "sites.csv", x=site_x, y=site_y, capacity=capacity), "-p", str(p), "--weighted"),
    ]


def full(folder: Path) -> list[str]:
    """200,000 customers in towns, whose demand fills 95% of the largest 1,000 among 2,000 sites of uneven size."""
    n, m, p, rng = 200_000, 2000, 1000, np.random.default_rng(0)
    made = generate(n, p, layout="clustered")
    points, size = np.asarray(made.labels.customer_points), rng.lognormal(0, 0.6, m)
    (x, y), (site_x, site_y) = points.T, points[rng.choice(n, m, replace=False)].T
    capacity = np.ceil(size * made.demands.sum() / np.sort(size)[-p:].sum() / 0.95)
    return [
        write(folder / "customers.csv", x=x, y=y, demand=made.demands),
        *("--sites", write(folder / "sites.csv", x=site_x, y=site_y, capacity=capacity), "-p", str(p), "--weighted"),
    ]


SHAPES: dict[str, Callable[[Path], list[str]]] = {
    "prefecture": partial(prefecture, False),
    "lists": partial(prefecture, True),
    "p20": partial(towns, 20),
    "p20000": partial(towns, 20_000),
    "roads": roads,
    "scarce": scarce,
    "full": full,
}


def measure(name: str, seconds: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        arguments, output = SHAPES[name](Path(folder)), Path(folder) / "result.json"
        started = time.perf_counter()
        command = ["cpmp", "solve", *arguments, "--time-limit", seconds, "-o", str(output)]
        _, _, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        wall, result = time.perf_counter() - started, json.loads(output.read_text(encoding="utf-8"))
    first = next(moment for moment, objective, _ in result["history"] if objective is not None)
    figures = f"{first:.1f} s | {result['gap_percent']:.2f}% | {wall:.0f} s | {usage.ru_maxrss / 1024:.0f} MiB"
    return f"| {name} | {figures} |"


if __name__ == "__main__":
    print("| shape | first answer | proven gap | whole command | memory |")
    for shape in sys.argv[2:] or SHAPES:
        print(measure(shape, sys.argv[1]), flush=True)

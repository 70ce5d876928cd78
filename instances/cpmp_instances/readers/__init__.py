"""From a user's files to an Instance."""

from __future__ import annotations

import csv
import math
from pathlib import Path
from typing import Any

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_instances.distances import Distances, MatrixDistances, PointDistances
from cpmp_instances.instance import Instance, Labels
from cpmp_instances.readers.benchmark import read_benchmark
from cpmp_instances.readers.text import read_text


def read_instance(path: Any, **options: Any) -> Instance:
    """Read a benchmark file. Each instance option of the command line is a keyword."""
    places = read_benchmark(Path(path).name, read_text(Path(path)), options.get("problem"))
    n, points, demands = places.count, places.points, places.values["demand"]
    assert points is not None
    points = np.ascontiguousarray(points)
    distances: Distances = PointDistances(points, points, options.get("metric") or places.metric or "euclidean")
    if options.get("distances"):
        distances = MatrixDistances(np.loadtxt(options["distances"]).reshape(n, n))
    capacities, capacity = places.values["capacity"], options.get("capacity")
    if capacity is not None:
        capacities = np.full(n, math.inf if capacity == "none" else float(capacity))
    return Instance(
        distances,
        demands,
        capacities,
        options["p"] if options.get("p") is not None else places.p,
        demands if options.get("weighted") else np.ones(n),
        np.isin(np.arange(1, n + 1), [int(site) for site in options.get("require", ())]),
        np.arange(n) if options.get("self_assign") else np.full(n, -1),
        options.get("max_distance") or math.inf,
        Labels(places.ids, places.ids, points, points),
    )


def read_assignment_table(path: Any, instance: Instance) -> Ints:
    """Each customer's site from a table of `customer,site`; -1 for a customer that it leaves out."""
    given = {row["customer"]: row["site"] for row in csv.DictReader(read_text(Path(path)).splitlines())}
    index = {site: j for j, site in enumerate(instance.site_ids)}
    return np.array([index[given[name]] if name in given else -1 for name in instance.customer_ids])

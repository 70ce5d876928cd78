"""How long a street map takes to read and join, when the first answer comes, and the memory that both need.

python benchmarks/streets.py [NODES...]     (Linux: it reads the peak memory from the kernel)

Each size is a generated grid in which every node is a junction, the worst case for the graph, with a customer for every
10 nodes and a site for every 1,000. With CPMP_DATA set, Porto Alegre comes first.
"""

from __future__ import annotations

import csv
import json
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

BLOCK_DEGREES = 0.0008
NODES_PER_WAY = 11


def grid(folder: Path, nodes: int) -> dict[str, Any]:
    """People and sites crowd round a few centres, and the sites hold from half to twice a fair share."""
    import numpy as np
    import osmium
    from shapes import write

    side, n, m, rng = math.isqrt(nodes), nodes // 10, nodes // 1000, np.random.default_rng(0)
    p, ids = max(m // 10, 1), np.arange(1, side * side + 1).reshape(side, side)
    points = (np.indices((side, side)).reshape(2, -1).T + rng.uniform(-0.3, 0.3, (ids.size, 2))) * BLOCK_DEGREES
    lines = [f"n{k + 1} x{x:.7f} y{y:.7f}" for k, (x, y) in enumerate(points.tolist())]
    ways = [row[k : k + NODES_PER_WAY] for row in (*ids, *ids.T) for k in range(0, side - 1, NODES_PER_WAY - 1)]
    lines += [f"w{k + 1} Thighway=residential N" + ",".join(f"n{at}" for at in way) for k, way in enumerate(ways)]
    with osmium.SimpleWriter(folder / "grid.osm.pbf") as writer:
        osmium.apply(osmium.io.FileBuffer("\n".join(lines).encode(), "opl"), writer)
    centres = rng.uniform(0, 1, (p // 2 + 1, 2))
    spread = centres[rng.integers(len(centres), size=n + m)] + rng.normal(0, 0.5 / math.sqrt(p), (n + m, 2))
    lon, lat = (spread % 1 * (side - 1) * BLOCK_DEGREES).T
    demand = np.ceil(rng.lognormal(3, 1, n))
    capacity = np.round(demand.sum() / p * rng.uniform(0.5, 2, m))
    return {
        "path": write(folder / "customers.csv", lon=lon[:n], lat=lat[:n], demand=demand),
        "sites": write(folder / "sites.csv", lon=lon[n:], lat=lat[n:], capacity=capacity),
        "streets": str(folder / "grid.osm.pbf"),
        "p": p,
    }


def porto_alegre(folder: Path, city: Path) -> dict[str, Any]:
    """The cells that have a school are the sites."""
    with (city / "cells.csv").open(encoding="utf-8") as file:
        cells = list(csv.DictReader(file))
    schools = ["{id},{lon},{lat}\n".format(**cell) for cell in cells if cell["schools"] not in ("", "0")]
    (folder / "schools.csv").write_text("id,lon,lat\n" + "".join(schools), encoding="utf-8")
    files = {"path": city / "cells.csv", "sites": folder / "schools.csv", "streets": city / "streets.osm.pbf"}
    return {name: str(path) for name, path in files.items()} | {"p": 40, "capacity": 24_000}


def first_answer(options: dict[str, Any]) -> str:
    """Runs in a process of its own. The times count from before the toolkit is imported."""
    started = time.perf_counter()
    from cpmp_toolkit import read_instance, solve

    instance = read_instance(**options, weighted=True)
    read, answers = time.perf_counter() - started, []

    def note(progress: Any) -> None:
        if progress.objective is not None:
            answers.append(time.perf_counter() - started)

    solve(instance, time_limit=600, progress=note, should_stop=lambda: bool(answers))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{instance.n:,} | {instance.m:,} | {read:.1f} s | {answers[0]:.1f} s | {memory:,.0f} MiB"


def measure(name: str, options: dict[str, Any]) -> None:
    command = [sys.executable, "-W", "ignore", __file__, "--one", json.dumps(options)]
    print(f"| {name} | {subprocess.check_output(command, text=True).strip()} |", flush=True)


def main(sizes: list[int]) -> None:
    print("| map | customers | sites | read and joined | first answer | memory |")
    if (city := Path(os.environ.get("CPMP_DATA", "")) / "planning/porto-alegre").is_dir():
        with tempfile.TemporaryDirectory() as folder:
            measure("Porto Alegre", porto_alegre(Path(folder), city))
    for nodes in sizes:
        with tempfile.TemporaryDirectory() as folder:
            # In another process, since a child's peak memory starts from that of its parent.
            made = subprocess.check_output([sys.executable, __file__, "--grid", folder, str(nodes)])
            measure(f"{nodes:,} nodes", json.loads(made))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(first_answer(json.loads(sys.argv[2])))
    elif sys.argv[1:2] == ["--grid"]:
        print(json.dumps(grid(Path(sys.argv[2]), int(sys.argv[3]))))
    else:
        main([int(word) for word in sys.argv[1:]] or [100_000, 1_000_000])

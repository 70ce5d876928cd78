"""How long `read_instance` takes on large generated files, and the memory that it needs.

python benchmarks/reading.py     (Linux: it reads the peak memory from the kernel)

Each time is that of a whole Python process, and the median of three.
"""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROWS, P = 1_000_000, 1000
CUSTOMERS, SITES = 200_000, 2000
FIRST_CUSTOMER_ID, FIRST_SITE_ID = 360_610_000_000, 170_310_000_000
READ = "import json, sys; from cpmp_toolkit import read_instance; read_instance(**json.loads(sys.argv[1]))"

Inputs = dict[str, dict[str, Any]]
"""The arguments of `read_instance`, by what they describe."""


def write(path: Path, header: str, lines: Iterable[str]) -> str:
    path.write_text("\n".join([header, *lines, ""]), encoding="utf-8")
    return str(path)


def point_files(folder: Path) -> Inputs:
    import numpy as np
    from pyarrow import csv, parquet

    rng = np.random.default_rng(0)
    rows = list(
        zip(range(1, ROWS + 1), *rng.random((2, ROWS)).tolist(), rng.integers(1, 101, ROWS).tolist(), strict=True)
    )
    plain = (f"{x * 1e5:.4f} {y * 1e5:.4f} 60000 {people}" for _, x, y, people in rows)
    nodes = (f"{k} {x * 1e5:.4f} {y * 1e5:.4f}" for k, x, y, _ in rows)
    named = (f"District {k},{36 + y:.6f},{136 + x:.6f},{people}" for k, x, y, people in rows)
    shaped = (f"{k},{people},POINT ({136 + x:.6f} {36 + y:.6f})" for k, x, y, people in rows)
    tsplib = f"NAME: nodes\nTYPE: TSP\nDIMENSION: {ROWS}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION"
    table = write(folder / "named.csv", "name,lat,lon,population", named)
    parquet.write_table(csv.read_csv(table), folder / "named.parquet")
    layer, stated = write(folder / "shaped.csv", "id,population,WKT", shaped), {"p": P, "capacity": 60_000}
    return {
        "`n p`": {"path": write(folder / "plain.txt", f"{ROWS} {P}", plain)},
        "TSPLIB": {"path": write(folder / "nodes.tsp", tsplib, nodes), "p": P},
        "CSV": {"path": table, **stated},
        "Parquet": {"path": str(folder / "named.parquet"), **stated},
        "CSV with WKT": {"path": layer, "crs": "EPSG:4326", **stated},
    }


def long_tables(folder: Path) -> Inputs:
    """The places have no column `id`, so that the reader must find the one that the distances go by."""
    import numpy as np

    rng, inputs = np.random.default_rng(0), {}
    people = (f"{FIRST_CUSTOMER_ID + i},{count}" for i, count in enumerate(rng.integers(1, 101, CUSTOMERS).tolist()))
    places = {
        "path": write(folder / "customers.csv", "GEOID,population", people),
        "sites": write(folder / "sites.csv", "GEOID,capacity", (f"{FIRST_SITE_ID + j},60000" for j in range(SITES))),
    }
    for count in (ROWS, 5 * ROWS):
        customers, ranks = np.divmod(np.arange(count), count // CUSTOMERS)
        sites = FIRST_SITE_ID + (customers * SITES // CUSTOMERS + ranks) % SITES
        rows = zip((FIRST_CUSTOMER_ID + customers).tolist(), sites.tolist(), rng.random(count).tolist(), strict=True)
        lines = (f"{customer},{site},{9000 * length:.1f}" for customer, site, length in rows)
        distances = write(folder / f"{count}.csv", "customer,site,distance", lines)
        inputs[f"{count:,} distances"] = places | {"distances": distances, "p": P}
    return inputs


def read_once(options: dict[str, Any]) -> tuple[float, float]:
    """Seconds and MiB."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-W", "ignore", "-c", READ, json.dumps(options)])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{options['path']} was not read.")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def main() -> None:
    print("| input | size | time | memory |")
    with tempfile.TemporaryDirectory() as folder:
        # In another process, since a child's peak memory starts from that of its parent.
        inputs = json.loads(subprocess.check_output([sys.executable, __file__, folder]))
        for name, options in inputs.items():
            size = Path(options.get("distances", options["path"])).stat().st_size / 1e6
            seconds, memory = map(statistics.median, zip(*(read_once(options) for _ in range(3)), strict=True))
            print(f"| {name} | {size:.0f} MB | {seconds:.1f} s | {memory:,.0f} MiB |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(point_files(Path(sys.argv[1])) | long_tables(Path(sys.argv[1]))))
    else:
        main()

"""Checks the solutions in `records/`, which beat published values, against the public files and the published rules.

python benchmarks/records.py FOLDER                     check them all; the files may lie anywhere below FOLDER
python benchmarks/records.py FOLDER NAME RESULT.json    keep a result as the record NAME of records/records.csv

It uses nothing of the toolkit. A solution is xz-compressed text with one number a line, counting points from 1: each
point's site where there are capacities, and else the open sites.
"""

from __future__ import annotations

import csv
import json
import lzma
import math
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

RECORDS = Path(__file__).with_name("records")
ROUNDING = 0.005
"""Values are given to two decimals."""

Row = dict[str, str]


class BrokenRecord(Exception):
    """A solution breaks a rule, or does not have the value that is claimed for it."""


def expect(holds: object, complaint: str) -> None:
    if not holds:
        raise BrokenRecord(complaint)


def find(folder: Path, name: str) -> Path:
    found = next(folder.rglob(name), None)
    if found is None:
        raise BrokenRecord(f"{name} is not below {folder}. docs/bench.md says where to get it.")
    return found


def numbers(text: str) -> NDArray[np.float64]:
    return np.array(text.split(), float)


def capacitated(row: Row, folder: Path, sites: NDArray[np.int64]) -> float:
    """Exact distances, and each open site serves its own point."""
    values = numbers(find(folder, row["file"]).read_text())
    n, p, opened = int(values[0]), int(values[1]), np.unique(sites)
    x, y, capacity, demand = values[2 : 2 + 4 * n].reshape(n, 4).T
    expect(len(sites) == n and 0 <= opened[0] <= opened[-1] < n, "not every point has a site")
    expect(len(opened) == p == int(row["p"]), f"{len(opened)} sites are open")
    expect((sites[opened] == opened).all(), "an open site does not serve its own point")
    expect((np.bincount(sites, demand, n) <= capacity).all(), "a site is over its capacity")
    if row["distances"]:
        return math.fsum(numbers(find(folder, row["distances"]).read_text()).reshape(n, n)[np.arange(n), sites])
    return math.fsum(np.hypot(x - x[sites], y - y[sites]))


def uncapacitated(row: Row, folder: Path, opened: NDArray[np.int64]) -> float:
    """TSPLIB's points, with each distance rounded down."""
    text = find(folder, row["file"]).read_text().partition("NODE_COORD_SECTION")[2]
    points = numbers(text.replace("EOF", "")).reshape(-1, 3)[:, 1:]
    expect(opened.min() >= 0 and opened.max() < len(points), "a site is no point")
    expect(len(np.unique(opened)) == len(opened) == int(row["p"]), f"{len(opened)} sites are open")
    return math.fsum(np.floor(KDTree(points[opened]).query(points)[0]))


def objective_of(row: Row, folder: Path, solution: NDArray[np.int64]) -> float:
    objective = (uncapacitated if row["file"].endswith(".tsp") else capacitated)(row, folder, solution - 1)
    expect(objective < float(row["published"]) - ROUNDING, f"{objective:.2f} is not below {row['published']}")
    return objective


def check(row: Row, folder: Path) -> str:
    text = lzma.decompress((RECORDS / f"{row['name']}.txt.xz").read_bytes()).decode()
    objective = objective_of(row, folder, numbers(text).astype(np.int64))
    expect(abs(objective - float(row["objective"])) <= ROUNDING, f"{objective:.2f} is not {row['objective']}")
    return f"{objective:.2f}, published {row['published']}"


def keep(row: Row, folder: Path, path: Path) -> str:
    result = json.loads(path.read_text(encoding="utf-8"))
    sites = [result["assignment"][point] for point in sorted(result["assignment"], key=int)]
    solution = np.array(sorted(result["open_sites"], key=int) if row["file"].endswith(".tsp") else sites, np.int64)
    objective = objective_of(row, folder, solution)
    (RECORDS / f"{row['name']}.txt.xz").write_bytes(lzma.compress("".join(f"{site}\n" for site in solution).encode()))
    return f"kept. Put {objective:.2f} in records.csv."


def main(folder: str, name: str = "", result: str = "") -> int:
    with (RECORDS / "records.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if name in ("", row["name"])]
    if not rows:
        print(f"records.csv has no row named {name}. Add one, or correct the name.")
    broken = not rows
    for row in rows:
        try:
            print(f"{row['name']}:", keep(row, Path(folder), Path(result)) if result else check(row, Path(folder)))
        except BrokenRecord as fault:
            print(f"{row['name']} is broken: {fault}")
            broken = True
    return int(broken)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if 2 <= len(sys.argv) <= 4 else __doc__)

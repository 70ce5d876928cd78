"""A town small enough to work out by hand, as files, and the running of a command on it."""

from pathlib import Path

import numpy as np
from click.testing import CliRunner

from cpmp_instances.solution import Shares, Solution
from cpmp_toolkit import Instance, read_instance
from cpmp_toolkit.cli import cli
from cpmp_toolkit.results.result_file import checked_result, load_result

INPUTS = ("districts.csv", "--sites", "shelters.csv", "--weighted", "--unit", "km")
FILES = {
    "districts.csv": "id,x,y,population\na,0,0,10\nb,2,0,20\nc,9,0,30\nd,12,0,40\n",
    "shelters.csv": "id,x,y,capacity,floods\nWest,0,0,60,no\nEast,12,0,75,no\nRiver,7,0,90,yes\n",
    "today.csv": "customer,site\na,River\nb,River\nc,River\nd,River\n",
    "better.csv": "customer,site\na,West\nb,West\nc,East\nd,East\n",
}
"""Today everyone goes to River: 7, 5, 2 and 5 km, and 10 too many. The better plan has 0, 2, 3 and 0 km."""


def build_town():
    """Write the files in the current folder, with the better plan as plan.json, and return the instance."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    instance = read_instance("districts.csv", sites="shelters.csv", p=2, weighted=True, unit="km")
    load_result("better.csv", instance).save("plan.json")
    return instance


def divided_result():
    """Of x, 75 go 1 to A and 25 go 4 to B. Of y, 50 go 2 to B and 30 are unserved, as are the 20 of z."""
    names = {"ids": ["x", "y", "z"], "site_ids": ["A", "B"], "demands": [100, 80, 20], "weighted": True}
    variants = {"split": True, "unserved_cost": 10, "opening_cost": 7}
    instance = Instance.from_matrix([[1, 4], [3, 2], [9, 9]], capacities=75, p=2, **names, **variants)
    flows = Shares(np.array([0, 0, 1]), np.array([0, 1, 1]), np.array([0.75, 0.25, 0.625]))
    return checked_result(instance, Solution.from_flows(3, np.arange(2), flows))


def cpmp(*args):
    return CliRunner().invoke(cli, list(map(str, args)), catch_exceptions=False)


def lines(text):
    return {" ".join(line.split()) for line in text.splitlines()}

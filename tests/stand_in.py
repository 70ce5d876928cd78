"""A method that does what a test tells it to, and a problem small enough to know by heart."""

import sys
from types import SimpleNamespace

import numpy as np

from cpmp_instances.solution import Solution
from cpmp_toolkit.methods import METHODS, Method

LINE_TEXT = "4 2\n0 0 2 1\n1 0 2 1\n10 0 2 1\n12 0 2 1\n"
"""Four customers on a line, two to a site."""
BEST = Solution(np.array([0, 2]), np.array([0, 0, 2, 2]))  # objective 3
POOR = Solution(np.array([0, 1]), np.array([0, 1, 0, 1]))  # objective 21


def replace_method(monkeypatch, search, warm_up=lambda instance, settings: None, name="auto"):
    monkeypatch.setitem(sys.modules, "stand_in_method", SimpleNamespace(search=search, warm_up=warm_up, __spec__=None))
    monkeypatch.setitem(METHODS, name, Method("stand_in_method", "", METHODS[name].default_seconds, True))


def line_file(folder):
    path = folder / "line.txt"
    path.write_text(LINE_TEXT)
    return path

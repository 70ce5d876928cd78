"""An answer to an instance, feasible or not."""

from __future__ import annotations

from typing import NamedTuple

from cpmp_instances.arrays import Ints


class Solution(NamedTuple):
    """The p open sites, and each customer's site. Both hold 0-based site indices, as int64."""

    open_sites: Ints
    assignment: Ints

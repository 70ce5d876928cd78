"""What outputs need of the streets that an instance was measured on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from cpmp_instances.arrays import Floats, Ints

OSM_CREDIT = "© OpenStreetMap contributors"
OSM_CREDIT_URL = "https://www.openstreetmap.org/copyright"


class Lines(NamedTuple):
    """Line k runs through `points[starts[k]:starts[k + 1]]`."""

    points: Floats
    starts: Ints


class RouteFinder(Protocol):
    def routes(self, customers: Ints, sites: Ints, merged: bool) -> Lines:
        """As `StreetMap.routes`."""


@dataclass(frozen=True, eq=False)
class StreetMap:
    """All points are in the coordinates of the instance's places."""

    name: str
    mode: str
    credit: str
    """What must be shown wherever these streets, or routes along them, are drawn. It may be empty."""
    lines: Lines
    """Every street that the mode may use."""
    customer_approaches: Floats
    """The metres from each customer straight to the street that it joins."""
    site_approaches: Floats
    router: RouteFinder

    @property
    def credit_url(self) -> str:
        return OSM_CREDIT_URL if self.credit == OSM_CREDIT else ""

    def routes(self, customers: Ints, sites: Ints, merged: bool = False) -> Lines:
        """The shortest route from each of these customers to its site, or a straight line where there is none.

        With `merged`, a route ends where it meets another to the same site, which draws the same with fewer points.
        """
        return self.router.routes(customers, sites, merged)

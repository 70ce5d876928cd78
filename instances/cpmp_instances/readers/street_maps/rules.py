"""Which ways of OpenStreetMap one may walk or drive on, and in which direction. docs/streets.md has the table."""

from __future__ import annotations

from collections.abc import Callable

Tag = Callable[[str], str | None]
"""The value of a way's tag, if it has one."""

_MOTORWAYS = frozenset(("motorway", "motorway_link"))
ROADS = _MOTORWAYS.union(
    (f"{kind}{link}" for kind in ("trunk", "primary", "secondary", "tertiary") for link in ("", "_link")),
    ("unclassified", "residential", "living_street", "service", "road"),
)
PATHS = frozenset(("footway", "path", "pedestrian", "steps", "cycleway", "track", "bridleway"))
_NO_STREETS = frozenset(("construction", "proposed", "planned", "abandoned", "disused", "razed", "no"))
_NOT_FOR_WALKING = _MOTORWAYS.union(("raceway", "busway", "bus_guideway", "escape"))
_OPEN = frozenset(("yes", "designated", "permissive", "destination"))
_CLOSED = frozenset(("no", "private"))
_CLOSED_TO_CARS = _CLOSED.union(("agricultural", "forestry", "emergency", "delivery", "psv", "bus"))
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), 1),
    **dict.fromkeys(("-1", "reverse"), -1),
    **dict.fromkeys(("no", "false", "0", "reversible", "alternating"), 0),
}
TAGS = ("highway", "access", "foot", "motorroad", "motorcar", "motor_vehicle", "vehicle", "oneway", "junction")
"""Every tag that the rules read."""


def direction(tag: Tag, mode: str) -> int | None:
    """1 if the way may be used only as drawn, -1 if only the other way, 0 if both, and None if not at all."""
    highway = tag("highway")
    if not highway or highway in _NO_STREETS:
        return None
    return _walking(tag, highway) if mode == "walk" else _driving(tag, highway)


def _walking(tag: Tag, highway: str) -> int | None:
    foot = tag("foot")
    if foot in _OPEN:
        return 0
    closed = (foot or tag("access")) in _CLOSED or highway in _NOT_FOR_WALKING or tag("motorroad") == "yes"
    return None if closed else 0


def _driving(tag: Tag, highway: str) -> int | None:
    for_cars = tag("motorcar") or tag("motor_vehicle")
    access = for_cars or tag("vehicle") or tag("access")
    if (access and _CLOSED_TO_CARS.issuperset(access.split(";"))) or not (highway in ROADS or for_cars in _OPEN):
        return None
    implied = highway == "motorway" or tag("junction") in ("roundabout", "circular")
    return _ONE_WAY.get(tag("oneway") or "", int(implied))

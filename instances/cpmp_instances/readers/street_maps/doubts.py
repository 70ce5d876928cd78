"""Warns of places that did not join the streets as one would expect."""

from __future__ import annotations

import warnings

import numpy as np

from cpmp_instances.arrays import Flags, Floats
from cpmp_instances.errors import InputWarning
from cpmp_instances.readers.roles.places import Places
from cpmp_instances.readers.street_maps.placing import Placed
from cpmp_instances.streets.joining import Joining

FAR_M = 500.0
"""A longer approach is more than a driveway or the middle of a block."""
NAMED_PLACES = 5
LEAST_JOINED_SHARE = 0.5
"""Real maps have over 90% of their length in one piece. A layer whose lines cross without a vertex has far less."""


def warn_of_doubts(placed: Placed, joining: Joining, approaches: Floats, customers: Places, sites: Places) -> None:
    """`approaches` has the customers and then the sites."""
    name, n = placed.file.name, customers.count
    if joining.joined_share < LEAST_JOINED_SHARE:
        _warn(
            f"{name} is in pieces: the places join only {joining.joined_share:.0%} of its length. Streets join where "
            "they share a vertex; if they cross without one, split the lines at their crossings in a GIS."
        )
    groups = [("place" if sites is customers else "customer", customers, slice(n)), ("site", sites, slice(n, None))]
    for kind, places, own in groups[: 1 if sites is customers else 2]:
        cut_off, gaps = joining.cut_off[own], approaches[own]
        if cut_off.any():
            _warn(
                f"{_counted(kind, cut_off)} on streets of {name} that are cut off from "
                f"{'every customer' if kind == 'site' else 'every site'}, and will go straight to the nearest that are "
                f"not: {_named(places, cut_off, gaps)}. Check for a missing bridge, or use a wider map."
            )
        if (far := (gaps > FAR_M) & ~cut_off).any():
            cure = "Check the coordinates, and that the map has the streets there."
            if placed.off_the_map(placed.points[own][far]).any():
                cure = f"The map spans only {placed.extent()}. Check the coordinates, or use a wider map."
            _warn(
                f"{_counted(kind, far)} more than {FAR_M:,.0f} m from any usable street: {_named(places, far, gaps)}. "
                f"That stretch counts as a straight line. {cure}"
            )
    if (unreached := ~np.isin(joining.parts[n:], joining.parts[:n])).any():
        _warn(
            f"{_counted('site', unreached)} on streets of {name} that are cut off from every customer: "
            f"{_named(sites, unreached)}. Check for a missing bridge, or use a wider map."
        )


def _counted(kind: str, chosen: Flags) -> str:
    return f"1 {kind} is" if chosen.sum() == 1 else f"{chosen.sum():,} {kind}s are"


def _named(places: Places, chosen: Flags, gaps: Floats | None = None) -> str:
    """The first few of the chosen places: those with the longest approach, if that is given."""
    rows = np.flatnonzero(chosen)
    if gaps is not None:
        rows = rows[np.argsort(-gaps[rows], kind="stable")]
    names = [places.names[k] + ("" if gaps is None else f" ({gaps[k]:,.0f} m)") for k in rows[:NAMED_PLACES].tolist()]
    return ", ".join(names) + (f" and {len(rows) - len(names):,} more" if len(rows) > len(names) else "")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, 3)

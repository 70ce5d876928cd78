"""Brings a map's column of lengths to metres, checking it against the lines as they are drawn."""

from __future__ import annotations

import warnings

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.street_maps.map_file import StatedLengths
from cpmp_instances.readers.tables.column_names import unit_in
from cpmp_instances.units import METRES_PER_UNIT

METRES = {unit: float(size) for unit, size in METRES_PER_UNIT.items()}
SAME_UNIT = 0.05
"""A column that names no unit is in the one that brings the typical line within this share of its drawn length."""
PLAUSIBLE = (0.5, 20.0)
"""A column is doubted unless it puts the typical line between these multiples of its drawn length."""


def in_metres(name: str, stated: StatedLengths, drawn: Floats) -> tuple[Floats | None, str]:
    """The lengths, or None where the drawn ones must serve, and a note for the summary."""
    unit, comparable = unit_in(stated.title), np.isfinite(stated.values) & (drawn > 0)
    if unit and unit not in METRES:
        raise InputError(
            f"{name}: the column {stated.title} holds times, and distances on streets are metres.\n"
            "Name a column of lengths, or give the times in a table with --network."
        )
    ratio = float(np.median(stated.values[comparable] / drawn[comparable])) if comparable.any() else 1.0
    unit = unit or next((each for each, size in METRES.items() if abs(ratio * size - 1) <= SAME_UNIT), "m")
    if not PLAUSIBLE[0] <= ratio * METRES[unit] <= PLAUSIBLE[1]:
        doubt = f"{name}: the column {stated.title}, read in {unit}, is typically {ratio * METRES[unit]:.3g} times"
        if not stated.chosen:
            cure = "so the drawn lengths are used. To use the column, name it with --network-column length=NAME."
            warnings.warn(f"{doubt} the drawn length, {cure}", InputWarning, 2)
            return None, "lengths as drawn"
        warnings.warn(f"{doubt} the drawn length. Check its unit.", InputWarning, 2)
    return stated.values * METRES[unit], f"length = {stated.title} ({unit})"

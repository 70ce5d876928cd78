"""Warns of numbers among distances that may stand for "no route", as 99999 and pandana's 4294967.295 do."""

from __future__ import annotations

import re
import warnings

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputWarning
from cpmp_instances.instance import Instance
from cpmp_instances.labels import StandIn
from cpmp_instances.readers.roles.numbers import no_route_cure
from cpmp_instances.readers.tables.table import listed
from cpmp_instances.solution import Solution

FAR_APART = 100.0
"""Any distance is suspect that is this many times the next below it."""
REPEATED_APART = 8.0
"""A distance that is repeated, or a power of ten, is suspect if it is this many times the next below it."""
LEAST_REPEATS = 3
"""A telling or round number is suspect that is this many times as frequent as any of its neighbours."""
SAMPLE_VALUES = 10_000
"""How many distances show which are typical and which are frequent."""
LEAST_SHARE_OF_ZEROS = 0.1
"""Zeros are suspect if they are this share of all pairs, and more than coinciding places explain."""

_TELLING = re.compile(r"9{3,}(\.9+)?|32767|65535|2147483\.647|4294967\.295|2147483647|4294967295")
"""Rows of nines, and the largest values of integer types."""
_ROUND = re.compile(r"\d0{3,}")


def find_stand_in(name: str, values: Floats, places: int | None = None) -> StandIn | None:
    """Warn of a number that stands out. One that only looks telling is returned without a warning.

    `places` counts the customers and sites, where the values are distances between those and not edges of a graph.
    """
    finite = np.isfinite(values)
    top = float(values.max(initial=0.0, where=finite))
    zeros = values.size - np.count_nonzero(values)
    if places is not None and zeros > max(places, LEAST_SHARE_OF_ZEROS * values.size):
        _warn(f"{name}: {zeros:,} of the {values.size:,} distances are 0, which is read as next door.", 0)
    if suspect := _far_value(values, top):
        count = int(np.count_nonzero(finite & (values >= suspect)))
        below = values.max(initial=0.0, where=values < suspect)
        held = f"{count:,} distances are" if count > 1 else "one distance is"
        more = " or more" * (top > suspect)
        _warn(f"{name}: {held} {suspect:.12g}{more}, and no other is above {below:.12g}.", suspect)
        return StandIn(name, suspect, np.inf if places is None else top)
    if places is None:
        return None
    if suspect := _spike(values):
        count = int(np.count_nonzero(values == suspect))
        _warn(f"{name}: {count:,} distances are exactly {suspect:.12g}, far more than are any number near it.", suspect)
        return StandIn(name, suspect, suspect)
    return StandIn(name, top, top) if _TELLING.fullmatch(f"{top:.12g}") or _is_huge_power_of_ten(top) else None


def warn_if_stand_in_is_used(instance: Instance, solution: Solution) -> None:
    if (stand_in := instance.labels.stand_in) is None:
        return
    flows = solution.flows()
    distances = instance.distances.between(flows.customers, flows.sites)
    used = np.unique(flows.customers[(distances >= stand_in.least) & (distances <= stand_in.most)])
    if len(used):
        who = listed([instance.customer_ids[i] for i in used.tolist()])
        message = f"The plan uses the distance {stand_in.least:.12g} of {stand_in.file}, for {who}."
        _warn(message, stand_in.least)


def _warn(message: str, suspect: float) -> None:
    warnings.warn(f"{message} {no_route_cure(suspect)}", InputWarning, 3)


def _is_huge_power_of_ten(number: float) -> bool:
    return bool(number >= 100_000 and np.log10(number) % 1 == 0)


def _far_value(values: Floats, top: float) -> float | None:
    """The least of the distances that stand far apart from all others. `top` is the largest finite one."""
    below = float(values.max(initial=0.0, where=values < top))
    if not below:
        return None
    sample = _sample(values)
    usual = np.median([below, *sample[(sample > 0) & (sample < top)]])
    if below > FAR_APART * usual:  # several stand-ins, as when a tool adds a real distance to each
        lowest = float(values.min(initial=top, where=values > FAR_APART * usual))
        if lowest > FAR_APART * values.max(initial=0.0, where=values < lowest):
            return lowest
    repeated = np.count_nonzero(values == top) > 1
    if _TELLING.fullmatch(f"{top:.12g}") and top > below * (1.01 if repeated or top > 1000 else 2):
        return top
    if repeated and top == 99 > 1.5 * below:
        return top
    is_round = top >= 1000 and np.log10(top) % 1 == 0
    enough = np.count_nonzero(values < top) > np.count_nonzero(values == 0) + 1
    return top if enough and top >= below * (REPEATED_APART if repeated or is_round else FAR_APART) else None


def _spike(values: Floats) -> float | None:
    """A telling or a round number that is much more frequent than its neighbours, even if real distances exceed it."""
    sample = _sample(values)
    numbers, counts = np.unique(sample[(sample > 0) & np.isfinite(sample)], return_counts=True)
    for k in np.argsort(-counts, kind="stable")[:3].tolist():
        number = float(numbers[k])
        is_round_top = k == len(numbers) - 1 > 0 and _ROUND.fullmatch(f"{number:.12g}")
        rivals = numbers > (0 if is_round_top else 0.9 * number)
        rivals[k] = False
        frequent = counts[k] >= LEAST_REPEATS * max(counts.max(initial=0, where=rivals), 1)
        if frequent and (is_round_top or _TELLING.fullmatch(f"{number:.12g}")):
            return number
    return None


def _sample(values: Floats) -> Floats:
    if values.size <= SAMPLE_VALUES:
        return values.ravel()
    return np.asarray(values.flat[np.random.default_rng(0).integers(values.size, size=SAMPLE_VALUES)])

"""Units of distance and of travel time, and the reading of an amount such as 2km."""

from __future__ import annotations

import math
import re
from fractions import Fraction

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_MAGNITUDE

UNIT_NAMES = {
    **dict.fromkeys(("m", "meters", "metres"), "m"),
    **dict.fromkeys(("km", "kilometers", "kilometres"), "km"),
    **dict.fromkeys(("mi", "miles"), "mi"),
    **dict.fromkeys(("ft", "feet"), "ft"),
    **dict.fromkeys(("s", "sec", "seconds", "秒"), "s"),
    **dict.fromkeys(("min", "mins", "minutes", "分"), "min"),
    **dict.fromkeys(("h", "hours"), "h"),
}
"""The symbol of each unit, by the words that may end a column's name."""
_TYPED_NAMES = {"meter": "m", "metre": "m", "kilometer": "km", "kilometre": "km", "mile": "mi", "foot": "ft"}
_TYPED_NAMES |= {"second": "s", "secs": "s", "minute": "min", "hour": "h", "hr": "h", **UNIT_NAMES}

METRES_PER_UNIT = {"m": Fraction(1), "km": Fraction(1000), "mi": Fraction("1609.344"), "ft": Fraction("0.3048")}
_SECONDS_PER_UNIT = {"s": Fraction(1), "min": Fraction(60), "h": Fraction(3600)}
_WITH_UNIT = re.compile(r"(\d{1,30}\.?\d{0,30}|\.\d{1,30})\s*([^\W\d]+)")


def unit_symbol(name: str) -> str:
    """The symbol, such as km for Kilometres. A unit that is not known, such as blocks, keeps its name."""
    return _TYPED_NAMES.get(name.strip().lower(), name.strip())


def parse_amount(option: str, given: object, unlimited: bool = False) -> float:
    """One number, zero or more. Where `unlimited`, "none" is infinity."""
    try:
        value = math.inf if str(given).strip().lower() == "none" else float(str(given))
    except ValueError:
        value = math.nan
    if not (0 <= value <= MOST_MAGNITUDE or (unlimited and value == math.inf)):
        raise InputError(f"{option} is {given}. Give one number, zero or more{', or none' * unlimited}.")
    return value


def parse_distance(option: str, given: object, unit: str, unlimited: bool = False) -> float:
    """A distance in `unit`, from a bare number or from one with a unit of its own, such as 2km or 15 min."""
    typed = _WITH_UNIT.fullmatch(str(given).strip())
    if not typed:
        return parse_amount(option, given, unlimited)
    own = unit_symbol(typed[2])
    if own == unit:
        return float(typed[1])
    for sizes in (METRES_PER_UNIT, _SECONDS_PER_UNIT):
        if own in sizes and unit in sizes:  # in fractions, since 1.1 × 1000 is not 1100 in floating point
            return float(Fraction(typed[1]) * sizes[own] / sizes[unit])
    if own not in (known := METRES_PER_UNIT | _SECONDS_PER_UNIT):
        raise InputError(f"{option} is {given}. Give a number, bare or with one of {', '.join(known)}.")
    if not unit:
        raise InputError(
            f"{option} is {given}, but the distances state no unit.\n"
            "Say what they are in with --unit, as in --unit m, or give a bare number."
        )
    raise InputError(f"{option} is {given}, and the distances are in {unit}. Give it in {unit}.")

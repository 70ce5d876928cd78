"""Numbers rounded as a person would say them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cpmp_toolkit.results.figures import Plan

MOST_NAMED = 5
"""A sentence names this many places, and counts the rest."""
SINGULAR = {"people": "person", "customers": "customer", "units of demand": "unit of demand"}


def rounded(value: float, digits: int = 2) -> str:
    """To so many significant digits, with no exponent and no zeros after the last decimal."""
    if math.isnan(value):
        return "-"
    if value == 0 or not 1e-6 < abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(0, decimals)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def distance(value: float, unit: str, digits: int = 2) -> str:
    """Such as "710 m" or "1.2 km". A distance without a unit keeps one digit more."""
    if math.isnan(value):
        return "-"
    if unit == "m" and abs(float(f"{value:.{digits}g}")) >= 1000:
        value, unit = value / 1000, "km"
    return f"{rounded(value, digits)} {unit}" if unit else rounded(value, digits + 1)


def threshold(value: float, unit: str) -> str:
    """A distance that someone chose, with all of its digits."""
    return distance(value, unit, 6)


def share(value: float) -> str:
    """In whole percent, but never 0% for some or 100% for not quite all."""
    if math.isnan(value):
        return "-"
    if 0 < value < 0.001:
        return "under 0.1%"
    if 0.999 < value < 1:
        return "over 99.9%"
    return f"{value:.1%}" if 0 < value < 0.01 or 0.99 < value < 1 else f"{value:.0%}"


def count(value: float) -> str:
    """To the nearest whole number, unless it is so small that its fraction matters."""
    return rounded(value, 3) if abs(value) < 100 or abs(value) >= 1e15 else f"{value:,.0f}"


def people(plan: Plan, value: float) -> str:
    """Such as "1,204 people", in the plan's own noun."""
    return f"{count(value)} {SINGULAR[plan.noun] if count(value) == '1' else plan.noun}"


def listing(names: Sequence[str], total: int | None = None, most: int = MOST_NAMED) -> str:
    """Such as "A, B and 7 more". `total` is how many there are, if only the first are given."""
    shown, total = list(names[:most]), len(names) if total is None else total
    if total > len(shown):
        shown.append(f"{total - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))

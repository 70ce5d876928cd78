"""How far people go: the share within each distance, percentiles, and a histogram, all counted in people."""

from __future__ import annotations

import math

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.content.tables import Section, Spread, of_texts
from cpmp_toolkit.outputs.words import with_unit
from cpmp_toolkit.results.figures import SAME_DISTANCE, Plan, sums

LEAST_BARS = 12


def reach_section(report: Report) -> Section:
    plan, unit = report.plan, report.plan.instance.labels.unit
    title = f"How far {'people' if plan.noun == 'people' else 'customers'} go"
    if math.isnan(plan.longest_trip):
        return Section("reach", title, ["Nobody is served."])
    half, most, everyone = (spoken.distance(plan.percentile(percent), unit) for percent in (50, 90, 100))
    whom = f"the {plan.noun}" + (" who are served" if plan.unserved_people else "")
    note = f"Half of {whom} go at most {half}, 90% at most {most}, and all at most {everyone}."
    shares = {distance: plan.share_within(distance) for distance in sorted(report.within)}
    rows = [
        (spoken.threshold(distance, unit), spoken.count(share * plan.total_people), spoken.share(share))
        for distance, share in shares.items()
    ]
    table = of_texts(("Within", plan.noun.capitalize(), "Share of all"), rows) if rows else None
    return Section("reach", title, [note], table, spread=_spread(report))


def round_down(value: float) -> float:
    """The greatest of 1, 2, 5, 10, 20, ... and 0.5, 0.2, ... that is at most the value."""
    power = math.floor(math.log10(value))
    return max(each for step in (0.5, 1, 2, 5) if (each := float(f"{step}e{power}")) <= value)


def _spread(report: Report) -> Spread:
    plan, before = report.plan, report.comparison.before if report.comparison else None
    longest = float(np.fmax(plan.longest_trip, before.longest_trip if before else 0.0)) or 1.0
    whole = not (plan.served_trips.distances % 1).any()
    step = max(round_down(longest / LEAST_BARS), 1.0 if whole else 0.0)
    bars = math.ceil(longest / step * (1 - SAME_DISTANCE))
    across = with_unit("Distance to the site", plan.instance.labels.unit)
    earlier = _people_by_bar(before, step, bars) if before else None
    return Spread(step, _people_by_bar(plan, step, bars), earlier, across, plan.noun.capitalize())


def _people_by_bar(plan: Plan, step: float, bars: int) -> Floats:
    """A bar holds its upper end, as "within" does."""
    trips = plan.served_trips
    bar = (np.ceil(trips.distances / step * (1 - SAME_DISTANCE)) - 1).clip(0, bars - 1).astype(np.int64)
    return sums(bar, plan.people[trips.customers] * trips.shares, bars)

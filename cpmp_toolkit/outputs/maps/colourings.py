"""The ways to colour a map: by site, distance, how full a site is, what changes, and what a loss would do."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.outputs.content.reach import round_down
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.maps.colours import PALETTE
from cpmp_toolkit.results.figures import SAME_DISTANCE, Plan

INK, FAINT, ALERT, STREET = "#1c2430", "#8b94a1", "#d81e2c", "#d3d7dc"
BLUE, TEAL, YELLOW, ORANGE, PLUM = RAMP = ("#2a78b5", "#5dbfa6", "#e6b422", "#e5702b", "#7a1f6b")
GREY, OPENED, KEPT = "#b4bcc6", "#2fbf4a", "#ccd4dd"
NEARLY_FULL = 0.9


class Key(NamedTuple):
    """A line of a map's legend."""

    label: str
    mark: str
    """"dot" for customers and "square" for sites, or "closed", "closing", "unserved", "split" or "overloaded"."""
    colour: str = FAINT
    size: float = 1.0
    """As a multiple of the usual radius."""


class Colouring(NamedTuple):
    """Indices into `palette`. Without `customers`, each has the colour of its site."""

    title: str
    palette: tuple[str, ...]
    sites: Ints
    customers: Ints | None
    keys: list[Key]


def by_site(colours: Ints) -> Colouring:
    return Colouring("Site", PALETTE, colours, None, [])


def by_distance(report: Report, plan: Plan) -> Colouring:
    """The classes are the report's, so that both plans of a comparison have the same."""
    limits, unit = _class_limits(report), plan.instance.labels.unit
    ramp = [RAMP[k] for k in np.linspace(0, len(RAMP) - 1, len(limits) + 1).round().astype(int)]
    said = [spoken.threshold(limit, unit) for limit in limits]
    labels = [f"Up to {said[0]}", *(f"{low} to {high}" for low, high in pairwise(said)), f"Over {said[-1]}"]
    keys = [Key(label, "dot", colour) for label, colour in zip(labels, ramp, strict=True)]
    classes = np.searchsorted(np.array(limits) * (1 + SAME_DISTANCE), np.nan_to_num(plan.distances))
    opened, site_keys = _opened(report, plan)
    return Colouring("Distance", (*ramp, KEPT, OPENED), len(ramp) + opened, classes, keys + site_keys)


def _class_limits(report: Report) -> list[float]:
    limits = sorted(distance for distance in report.within[: len(RAMP) - 1] if distance > 0) or [1.0]
    if len(limits) < 3:
        limits.insert(0, round_down(limits[0] / 2))
    plans = [report.plan, *([report.comparison.before] if report.comparison else [])]
    while len(limits) < len(RAMP) - 1 and any(round_down(2.5 * limits[-1]) < plan.longest_trip for plan in plans):
        limits.append(round_down(2.5 * limits[-1]))
    return limits


def by_use(plan: Plan) -> Colouring:
    use = plan.sites["use"]
    unlimited, half, nearly = np.isnan(plan.sites["capacity"]), use >= 0.5, use >= NEARLY_FULL
    classes = np.select([plan.overloads > 0, unlimited, nearly, half], [3, 4, 2, 1], 0)
    labels = ("Under half full", "50 to 90% full", "90 to 100% full", "Over capacity", "No limit")
    return _of_sites("How full a site is", (BLUE, TEAL, ORANGE, PLUM, GREY), labels, classes)


def by_change(report: Report, plan: Plan) -> Colouring:
    assert report.comparison
    classes = np.zeros(plan.instance.n, np.int64)
    classes[report.comparison.better], classes[report.comparison.worse] = 1, 2
    keys = [Key("Better off", "dot", BLUE), Key("Worse off", "dot", ORANGE), Key("No change", "dot", GREY)]
    opened, site_keys = _opened(report, plan)
    return Colouring("What changes", (GREY, BLUE, ORANGE, KEPT, OPENED), 3 + opened, classes, keys + site_keys)


def _opened(report: Report, plan: Plan) -> tuple[Ints, list[Key]]:
    """For each site of the plan, 1 if the baseline does not have it open."""
    if report.comparison is None or plan is not report.plan:
        return np.zeros(plan.p, np.int64), []
    keys = [Key("Site opened", "square", OPENED), Key("Site kept", "square", KEPT)]
    return (report.slots_before < 0).astype(np.int64), keys


def by_loss(report: Report) -> Colouring:
    assert report.outage
    losses, unit = report.outage.sites, report.plan.instance.labels.unit
    added = np.nan_to_num(losses["mean_added_distance"])
    limit = round_down(float(np.median(added[added > 0]))) if (added > 0).any() else 0.0
    left_out, classes = losses["left_out"], np.full(report.plan.p, 4)
    ranked = np.select([left_out > losses["displaced"] / 2, left_out > 0, added > limit], [3, 2, 1], 0)
    classes[report.slot_of[report.outage.site_indices]] = ranked
    said = spoken.threshold(limit, unit)
    labels = (f"If lost: room for all, up to {said} farther on average", f"If lost: room for all, over {said} farther")
    more = ("If lost: some are left out", "If lost: most are left out", "Not examined")
    return _of_sites("What a loss would do", (BLUE, TEAL, ORANGE, PLUM, GREY), (*labels, *more), classes)


def _of_sites(title: str, palette: tuple[str, ...], labels: tuple[str, ...], classes: Ints) -> Colouring:
    return Colouring(title, palette, classes, None, [Key(labels[k], "square", palette[k]) for k in np.unique(classes)])

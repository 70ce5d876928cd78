"""Everything that a map shows, with its place, size and colour. The picture and the page only draw it."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_instances.streets.street_map import Lines
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.outputs.content.reach import round_down
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.maps import colourings
from cpmp_toolkit.outputs.maps.background import Background, read_background
from cpmp_toolkit.outputs.maps.colourings import ALERT, INK, Colouring, Key
from cpmp_toolkit.outputs.maps.colours import cluster_colours
from cpmp_toolkit.outputs.maps.lines import NO_LINES, rings_of
from cpmp_toolkit.outputs.maps.places import Places
from cpmp_toolkit.results.figures import Plan

MOST_WHOLE_ROUTES = 10_000
"""Of more routes along streets, each ends where it meets another to the same site: one picture, in fewer points."""


class Sizing(NamedTuple):
    """Areas in proportion to amounts: a radius is `factor` × √amount times the usual one, or `least` times."""

    factor: float
    least: float

    @classmethod
    def of(cls, amounts: Floats, least: float, most: float) -> Sizing:
        """The largest radius is at most `most / least` times the smallest, and the mean area is the usual one."""
        if not amounts.any():
            return cls(0.0, 1.0)
        rough = cls(min(1 / math.sqrt(amounts.mean()), most / math.sqrt(amounts.max())), least)
        scale = 1 / math.sqrt(float((rough.radii(amounts) ** 2).mean()))
        return cls(scale * rough.factor, scale * least)

    def radii(self, amounts: Floats) -> Floats:
        return np.asarray(np.maximum(self.least, self.factor * np.sqrt(amounts)))

    def keys(self, amounts: Floats, mark: str, label: str) -> list[Key]:
        """A large and a small sample, unless all are much the same."""
        if not len(amounts) or amounts.max() <= 1.2 * amounts.min():
            return [Key(label.partition(",")[0], mark)]
        large = round_down(float(amounts.max()))
        small = round_down(max(large / 5, min(large / 2, 2.5 * (self.least / self.factor) ** 2)))
        return [
            Key(label.format(spoken.count(each)), mark, size=float(self.radii(np.array(each))))
            for each in (small, large)
        ]


class View(NamedTuple):
    """One plan on the map."""

    plan: Plan
    sites: Floats
    closed: Floats
    closed_names: list[str]
    closing: Flags
    """For each closed site, whether the baseline has it open."""
    colourings: dict[str, Colouring]
    keys: list[Key]
    """The legend, apart from the colours."""


class Scene:
    def __init__(self, report: Report, in_degrees: bool = False) -> None:
        self.report, self.places = report, Places(report.plan.instance, in_degrees)
        self._plans = [report.plan, *([report.comparison.before] if report.comparison else [])]
        self._loads = np.concatenate([plan.loads for plan in self._plans])
        self.customer_sizing = Sizing.of(report.plan.instance.demands, least=0.5, most=2.5)
        self.site_sizing = Sizing.of(self._loads, least=0.55, most=2.0)

    @property
    def first_colouring(self) -> str:
        report = self.report
        return report.options.colour_by or ("loss" if report.outage else "change" if report.comparison else "site")

    @cached_property
    def after(self) -> View:
        report, plan, closed = self.report, self.report.plan, self.report.closed
        sites = self.places.sites_of(plan)
        found = self._colourings(plan, cluster_colours(plan, self.places.customers, sites))
        if report.outage:
            found["loss"] = colourings.by_loss(report)
        closing = closed.slots_before >= 0
        keys = [Key("Site closed", "closing", INK)] if closing.any() else []
        keys += [] if closing.all() else [Key("Site not used", "closed")]
        return View(
            plan, sites, self.places.placed(closed.points), closed.names, closing, found, self._keys(plan) + keys
        )

    @cached_property
    def before(self) -> View | None:
        if self.report.comparison is None:
            return None
        plan, slots = self.report.comparison.before, self.report.slots_before
        sites, kept = self.places.sites_of(plan), np.full(plan.p, -1)
        kept[slots[slots >= 0]] = self.after.colourings["site"].sites[slots >= 0]
        found = self._colourings(plan, cluster_colours(plan, self.places.customers, sites, kept))
        return View(plan, sites, np.empty((0, 2)), [], np.empty(0, bool), found, self._keys(plan))

    def _colourings(self, plan: Plan, site_colours: Ints) -> dict[str, Colouring]:
        found = {
            "site": colourings.by_site(site_colours),
            "distance": colourings.by_distance(self.report, plan),
            "use": colourings.by_use(plan),
        }
        return found | {"change": colourings.by_change(self.report, plan)} if self.report.comparison else found

    def _keys(self, plan: Plan) -> list[Key]:
        keys = self.site_sizing.keys(self._loads, "square", "Open site, load {}")
        keys += self.customer_sizing.keys(plan.instance.demands, "dot", "Customer, demand {}")
        marks = (
            (plan.overloads.any(), Key("Overloaded site", "overloaded", ALERT)),
            (
                len(plan.unserved),
                Key("Unserved, wholly or in part" if len(plan.split) else "Unserved", "unserved", ALERT),
            ),
            (len(plan.split), Key("Split customer", "split", INK)),
        )
        return keys + [key for shown, key in marks if shown]

    def routes(self, view: View) -> Lines:
        return self.places.routes_of(view.plan, merged=len(view.plan.served_trips.slots) > MOST_WHOLE_ROUTES)

    @cached_property
    def background(self) -> Background:
        return read_background(self.report.options.backgrounds, self.places)

    @cached_property
    def districts(self) -> tuple[Lines, Ints]:
        """The rings of the customers that came as polygons, and the customer of each."""
        shapes = self.report.plan.instance.labels.customer_shapes
        if shapes is None:
            return NO_LINES, np.empty(0, np.int64)
        rings, customers = rings_of(shapes)
        return Lines(self.places.placed(rings.points), rings.starts), customers

    @cached_property
    def bounds(self) -> Floats:
        """The lower left and upper right corners of what must be in view."""
        groups = [self.places.customers, self.after.sites, self.after.closed, self.districts[0].points]
        points = np.concatenate(groups)
        return np.array([points.min(axis=0), points.max(axis=0)])


def customer_colours(view: View, colouring: Colouring) -> Ints:
    """An index into the palette for each customer; -1 for the unserved."""
    slots = view.plan.slots
    own = np.append(colouring.sites, -1)[slots] if colouring.customers is None else colouring.customers
    return np.where(slots >= 0, own, -1)


def trip_colours(view: View, colouring: Colouring) -> Ints:
    trips = view.plan.served_trips
    return colouring.sites[trips.slots] if colouring.customers is None else colouring.customers[trips.customers]

"""A result with the options that it is shown under. Every format is written from one, and shares what it computes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_toolkit.outputs import spoken, words
from cpmp_toolkit.outputs.comparison_words import verdict
from cpmp_toolkit.outputs.detours import Detours, detours
from cpmp_toolkit.outputs.outage_words import outage_verdict
from cpmp_toolkit.outputs.report_options import PLAIN, ReportOptions
from cpmp_toolkit.results.comparison import Comparison, comparison_of
from cpmp_toolkit.results.figures import Plan, names_of_sites
from cpmp_toolkit.results.outage import Outage
from cpmp_toolkit.results.reach import within_distances
from cpmp_toolkit.results.result import Result


class ClosedSites(NamedTuple):
    """The candidates that are not open, and any other site that only the baseline has open."""

    sites: Ints
    """The index of each; -1 for one that is no candidate of this instance."""
    ids: list[str]
    names: list[str]
    capacities: Floats
    points: Floats
    """Empty without coordinates."""
    slots_before: Ints
    """Its slot in the baseline, or -1."""


class Displaced(NamedTuple):
    """The rows of an outage's `moves`, as indices. A share that is left out has the site -1."""

    lost_sites: Ints
    customers: Ints
    sites: Ints


@dataclass(frozen=True, eq=False)
class Report:
    """Only `result` may be read of a result without a solution."""

    result: Result
    options: ReportOptions = PLAIN
    outage: Outage | None = None

    @cached_property
    def plan(self) -> Plan:
        return self.outage.plan if self.outage else Plan(self.result)

    @cached_property
    def within(self) -> tuple[float, ...]:
        """The distance of the headline comes first."""
        return within_distances(self.plan, self.options.within)

    @cached_property
    def comparison(self) -> Comparison | None:
        baseline = self.options.baseline
        return None if baseline is None else comparison_of(self.plan, baseline, self.options.within)

    @cached_property
    def detours(self) -> Detours:
        return detours(self.plan)

    @property
    def title(self) -> str:
        return self.options.title or ("If a site is lost" if self.outage else words.default_title(self.plan))

    @property
    def lead(self) -> list[str]:
        """The paragraphs that answer the question asked."""
        answers = [words.opening(self.plan, self.within)]
        answers += [verdict(self.comparison)] if self.comparison else []
        return [outage_verdict(self.outage), *answers] if self.outage else answers

    @property
    def exceptions(self) -> list[words.Fact]:
        """For the head of a report whose sections tell how each customer is split."""
        facts, split = words.exceptions(self.plan), self.plan.split
        if not len(split):
            return facts
        first = [fact.name for fact in facts].index("Split")
        rest = dropwhile(lambda fact: not fact.name, facts[first + 1 :])
        largest = words.largest_few(split, self.plan.people)
        names = spoken.listing(self.plan.customer_names[largest].tolist(), len(split))
        brief = words.Fact("Split", words.printable(f"{words.counted(len(split), 'customer')}: {names}"))
        return [*facts[:first], brief, *rest]

    @property
    def costs(self) -> str:
        """The parts of the objective in a sentence. Empty if it counts distance alone."""
        instance, parts = self.result.instance, self.result.objective_parts
        if parts is None:
            return ""
        terms = [f"{spoken.count(parts.unserved)} for the unserved"] * instance.allows_unserved
        terms += [f"{spoken.count(parts.opening)} for opening sites"] * bool(instance.opening_costs.any())
        listing = spoken.listing([f"{spoken.count(parts.distance)} for distance", *terms])
        return f"The total cost is {spoken.count(sum(parts))}: {listing}." if terms else ""

    @property
    def proof(self) -> str:
        return f"{self.costs} {words.proof(self.result)}".lstrip()

    @property
    def credit(self) -> str:
        """Whom to name wherever the streets or the routes along them are shown."""
        streets = self.result.instance.labels.streets
        return streets.credit if streets else ""

    @cached_property
    def slot_of(self) -> Ints:
        """For each site its slot, or -1. One more -1 at the end keeps the site -1 as it is."""
        slots = np.full(self.plan.instance.m + 1, -1)
        slots[self.result.open_sites] = np.arange(self.plan.p)
        return slots

    @cached_property
    def displaced(self) -> Displaced:
        losses, nothing = self.outage.losses if self.outage else (), np.empty(0, np.int64)
        return Displaced(
            np.concatenate([nothing, *(np.full(len(loss.customers), loss.site) for loss in losses)]),
            np.concatenate([nothing, *(loss.customers for loss in losses)]),
            np.concatenate([nothing, *(loss.sites for loss in losses)]),
        )

    @cached_property
    def slots_before(self) -> Ints:
        """For each open site, its slot in the baseline, or -1."""
        slots = np.full(self.plan.p, -1)
        if self.comparison:
            before, after = self.comparison.site_slots
            slots[after[after >= 0]] = before[after >= 0]
        return slots

    @cached_property
    def closed(self) -> ClosedSites:
        """Where every customer is a candidate, only those that the baseline has open: the rest are no news."""
        instance, before = self.plan.instance, self.comparison.before if self.comparison else self.plan
        labels = instance.labels
        same_places = labels.has_points and np.array_equal(labels.site_points, labels.customer_points)  # type: ignore[arg-type]
        dropped = np.setdiff1d(np.arange(before.p), self.slots_before) if self.comparison else np.empty(0, np.int64)
        dropped_ids = before.sites["site"][dropped].tolist()
        index = {site: j for j, site in enumerate(instance.site_ids)} if len(dropped) else {}
        sites = np.array([index.get(site, -1) for site in dropped_ids], np.int64)
        never = np.setdiff1d(np.arange(0 if same_places else instance.m), np.union1d(self.result.open_sites, sites))
        points = np.empty((0, 2))
        if labels.site_points is not None and before.instance.labels.site_points is not None:
            earlier = before.instance.labels.site_points[before.result.open_sites[dropped]]
            points = np.concatenate([earlier, labels.site_points[never]])
        capacities = np.concatenate([before.sites["capacity"][dropped], instance.capacities[never]])
        return ClosedSites(
            np.concatenate([sites, never]),
            dropped_ids + [instance.site_ids[j] for j in never.tolist()],
            [*before.site_names[dropped], *names_of_sites(instance, never)],
            np.where(np.isfinite(capacities), capacities, np.nan),
            points,
            np.concatenate([dropped, np.full(len(never), -1)]),
        )

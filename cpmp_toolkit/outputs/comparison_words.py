"""A comparison of two plans in plain words."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.outputs.words import Fact, counted, exceptions, printable, under, within_name
from cpmp_toolkit.results.comparison import Comparison
from cpmp_toolkit.results.figures import SAME_DISTANCE, Plan

MOST_SITES_NAMED = 12


def verdict(comparison: Comparison) -> str:
    """What changes for people, as running text."""
    before, after = comparison.before, comparison.after
    if not len(comparison.moved):
        return "Everyone keeps their site."
    sentences = [_mean_trips(before, after)] if before.mean_trip >= 0 and after.mean_trip >= 0 else []
    for name, earlier, later in (
        ("unserved", before.unserved_people, after.unserved_people),
        ("above capacity", before.overloads.sum(), after.overloads.sum()),
    ):
        if not math.isclose(earlier, later):
            change = f"{'falls' if later < earlier else 'rises'} from {spoken.count(earlier)} to {spoken.count(later)}"
            sentences.append(f"The number of {after.noun} {name} {change}.")
    moved, better, worse = comparison.moved_people, comparison.better_people, comparison.worse_people
    outcome = f"{spoken.count(better)} better off and {spoken.count(worse)} worse off"
    sentences.append(f"The site changes for {spoken.people(after, moved)}: {outcome}.")
    if relieved := comparison.worse_people_from_overloads:
        who = "All of the worse off" if math.isclose(relieved, worse) else f"Of the worse off, {spoken.count(relieved)}"
        sentences.append(f"{who} had an overloaded site before.")
    return " ".join(sentences)


def _mean_trips(before: Plan, after: Plan) -> str:
    earlier, later, unit = before.mean_trip, after.mean_trip, after.instance.labels.unit
    subject = "The mean trip" + (" of the served" if len(before.unserved) or len(after.unserved) else "")
    if math.isclose(earlier, later, rel_tol=SAME_DISTANCE):
        return f"{subject} stays at {spoken.distance(later, unit)}."
    first, second = _told_apart(earlier, later, unit)
    by = f", by {spoken.share(abs(later / earlier - 1))}" if earlier else ""
    return f"{subject} {'falls' if later < earlier else 'rises'} from {first} to {second}{by}."


def _told_apart(earlier: float, later: float, unit: str) -> tuple[str, str]:
    """Two distances, with more digits than usual if they need them to differ."""
    pairs = [(spoken.distance(earlier, unit, digits), spoken.distance(later, unit, digits)) for digits in (2, 3, 4)]
    return next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])


def comparison_rows(comparison: Comparison) -> list[tuple[str, str, str, str]]:
    """The name of each figure, its value before and after, and the change."""
    before, after = comparison.before, comparison.after
    unit, noun = after.instance.labels.unit, after.noun.capitalize()
    served = " of the served" if len(before.unserved) or len(after.unserved) else ""

    def amounts(name: str, earlier: float, later: float) -> tuple[str, str, str, str]:
        return name, spoken.count(earlier), spoken.count(later), _change(earlier, later, spoken.count)

    def trips(name: str, earlier: float, later: float) -> tuple[str, str, str, str]:
        first, second = (spoken.distance(value, unit, 3) for value in (earlier, later))
        return name + served, first, second, _change(earlier, later, lambda value: spoken.distance(value, unit))

    def reach(distance: float) -> tuple[str, str, str, str]:
        earlier, later = before.share_within(distance), after.share_within(distance)
        change = _change(earlier, later, lambda share: spoken.people(after, share * after.total_people))
        return within_name(after, distance), spoken.share(earlier), spoken.share(later), change

    rows = [
        amounts("Open sites", before.p, after.p),
        trips("Mean trip", before.mean_trip, after.mean_trip),
        trips("Longest trip", before.longest_trip, after.longest_trip),
        *map(reach, sorted(comparison.within)),
        amounts("Overloaded sites", int(np.count_nonzero(before.overloads)), int(np.count_nonzero(after.overloads))),
        amounts(f"{noun} above capacity", before.overloads.sum(), after.overloads.sum()),
        amounts(f"{noun} unserved", before.unserved_people, after.unserved_people),
    ]
    if after.instance.opening_costs.any():
        earlier, later = (plan.instance.opening_costs[plan.result.open_sites].sum() for plan in (before, after))
        rows.append(amounts("Cost of opening", earlier, later))
    return rows


def _change(earlier: float, later: float, worded: Callable[[float], str]) -> str:
    if math.isnan(later - earlier):
        return "-"
    if math.isclose(earlier, later, rel_tol=SAME_DISTANCE):
        return "none"
    return ("+" if later > earlier else "-") + worded(abs(later - earlier))


def comparison_facts(comparison: Comparison) -> list[Fact]:
    """The sites that change, who moves, and who gains and loses most."""
    facts, sites = [], comparison.sites
    for change in ("opened", "kept", "closed"):
        names = sites["name"][sites["change"] == change].tolist()
        listing = f"{counted(len(names), 'site')}: {spoken.listing(names, most=MOST_SITES_NAMED)}"
        facts.append(Fact(change.capitalize(), printable(listing) if names else "none"))
    facts.append(Fact("Moved", _group(comparison.after, comparison.moved, comparison.moved_people)))
    for name, customers, people in (
        ("Better off", comparison.better, comparison.better_people),
        ("Worse off", comparison.worse, comparison.worse_people),
    ):
        facts.append(Fact(name, _group(comparison.after, customers, people)))
        lines = [_move(comparison, i) for i in customers[: spoken.MOST_NAMED].tolist()]
        facts += under("", lines, len(customers), "an .xlsx or .html output lists them all")
    earlier = exceptions(comparison.before)
    return facts + [fact._replace(name=fact.name and f"{fact.name} before") for fact in earlier]


def _group(plan: Plan, customers: Ints, people: float) -> str:
    if not len(customers):
        return "nobody"
    where = "" if plan.noun == "customers" else f", from {counted(len(customers), 'customer')}"
    return f"{spoken.people(plan, people)} ({spoken.share(people / plan.total_people)}){where}"


def _move(comparison: Comparison, customer: int) -> str:
    plan, table, unit = comparison.after, comparison.customers, comparison.after.instance.labels.unit
    distances = _told_apart(table["distance_before"][customer], table["distance_after"][customer], unit)
    states = [
        _state(side, customer, table[f"site_{when}"][customer], distance)
        for side, when, distance in zip((comparison.before, plan), ("before", "after"), distances, strict=True)
    ]
    size = "" if plan.noun == "customers" else f" ({spoken.count(plan.people[customer])})"
    return f"{plan.customer_names[customer]}{size}: {states[1]}, was {states[0]}"


def _state(plan: Plan, customer: int, site: str, distance: str) -> str:
    left = plan.unserved_shares[customer]
    if distance == "-":
        return "unserved"
    where = "on average" if np.count_nonzero(plan.served_trips.customers == customer) > 1 else f"to {site}"
    return f"{distance} {where}" + (f" with {spoken.share(left)} unserved" if left else "")

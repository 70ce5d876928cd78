"""A result in plain words, the same in the terminal, the workbook, the picture and the page."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.distances import PointDistances
from cpmp_instances.instance import Instance
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.results.figures import Plan, is_weighted, names_of_sites
from cpmp_toolkit.results.result import Result
from cpmp_toolkit.version import VERSION

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Fact(NamedTuple):
    name: str
    value: str | float
    unit: str = ""

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else f"{number(self.value)} {self.unit}".rstrip()


def number(value: float) -> str:
    """To two decimals, or to four significant digits where those say more. Whole numbers stay whole."""
    if math.isnan(value):
        return "-"
    if abs(value) >= 1e15 or abs(value) < 10:
        return f"{value:.4g}"
    return f"{value:,.0f}" if value == int(value) else f"{value:,.2f}"


def numbers(column: Floats) -> list[str]:
    """Written alike, so that their decimal points line up. The rounding error of a sum of shares is not shown."""
    column = np.where(np.isclose(column, np.round(column), rtol=1e-12, atol=0), np.round(column), column)
    if (column % 1 > 0).any() and 10 <= np.nanmax(column) < 1e15:
        return ["-" if math.isnan(value) else f"{value:,.2f}" for value in column.tolist()]
    return [number(value) for value in column.tolist()]


def percent_at_most(percent: float) -> str:
    """Rounded up, so that a guarantee stays true."""
    digits = Context(prec=2 if percent < 10 else 3, rounding=ROUND_CEILING)
    return f"{digits.create_decimal(f'{percent:.12g}').normalize():,f}%"


def printable(text: str) -> str:
    """Users' text on one line, with the characters that would steer a terminal spelled out."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def status_in_words(result: Result) -> str:
    if result.status == "infeasible":
        return "infeasible: it is proven that there is no solution"
    if result.objective is None:
        return "unknown: no solution was found, and there is no proof that none exists"
    if result.status == "broken":
        return f"not feasible: {counted(len(result.violations), 'broken rule')}"
    if result.status == "optimal":
        return "optimal: it is proven that no solution is better"
    if not result.lower_bound:
        return "feasible, with no proof of how near the optimum it is"
    among = " for this number of sites" if result.fewest_proven is False else ""
    return f"feasible, at most {_excess(result.objective, result.lower_bound)} above the optimum{among}"


def _excess(objective: float, lower_bound: float) -> str:
    """As a share of the bound: the optimum may be that low. `gap_percent` is a share of the objective."""
    return percent_at_most(max(0.0, 100 * (objective - lower_bound) / lower_bound))


def proof(result: Result) -> str:
    """What is proven about a plan, in one sentence."""
    if result.objective is None:
        return "It is proven that there is no plan." if result.status == "infeasible" else "No plan was found."
    if result.status == "broken":
        return f"The plan breaks {counted(len(result.violations), 'rule')}."
    instance = result.instance
    total = "total cost" if instance.allows_unserved or instance.opening_costs.any() else "total distance"
    rival = "plan" if instance.p_rule == "any" else f"plan with {counted(len(result.open_sites), 'site')}"
    if result.status == "optimal":
        claim = f"It is proven that no {rival} has a lower {total}"
    elif result.lower_bound:
        excess = _excess(result.objective, result.lower_bound)
        claim = f"The {total} is proven to be at most {excess} above that of the best {rival}"
    else:
        claim = "The plan keeps every rule, with no proof of how near the best it is"
    return f"{claim}{'' if result.fewest_proven is None else f'; {_fewest(result)}'}."


def _fewest(result: Result) -> str:
    return "it is proven that fewer sites will not do" if result.fewest_proven else "fewer sites were not ruled out"


def default_title(plan: Plan) -> str:
    return f"{counted(plan.p, 'site')} for {spoken.people(plan, plan.total_people)}"


def headline(plan: Plan, within: Sequence[float]) -> list[Fact]:
    """The figures that a report opens with. Of the distances in `within`, only the first is given."""
    unit, served = plan.instance.labels.unit, " of the served" if len(plan.unserved) else ""
    facts = [Fact(plan.noun.capitalize(), spoken.count(plan.total_people)), Fact("Sites", f"{plan.p:,}")]
    if len(plan.unserved):
        facts.append(Fact("Unserved", spoken.count(plan.unserved_people)))
    facts.append(Fact(f"Mean trip{served}", spoken.distance(plan.mean_trip, unit)))
    facts.append(Fact(f"Longest trip{served}", spoken.distance(plan.longest_trip, unit)))
    return facts + [Fact(within_name(plan, reach), spoken.share(plan.share_within(reach))) for reach in within[:1]]


def opening(plan: Plan, within: Sequence[float]) -> str:
    """The headline as running text."""
    unit, everyone = plan.instance.labels.unit, spoken.people(plan, plan.total_people)
    if math.isnan(plan.mean_trip):
        return f"None of the {everyone} is served."
    served = f"{spoken.count(plan.total_people - plan.unserved_people)} of the " if plan.unserved_people else ""
    text = (
        f"{counted(plan.p, 'site')} {'serves' if plan.p == 1 else 'serve'} {served}{everyone}. "
        f"{'Their' if served else 'The'} mean trip is {spoken.distance(plan.mean_trip, unit)} "
        f"and the longest {spoken.distance(plan.longest_trip, unit)}"
    )
    for reach in within[:1]:
        share = f"{spoken.share(plan.share_within(reach))} of {'all' if served else 'the'} {plan.noun}"
        text += f"; {share} are within {spoken.threshold(reach, unit)}"
    return text + "."


def within_name(plan: Plan, reach: float) -> str:
    return f"Within {spoken.threshold(reach, plan.instance.labels.unit)}"


def reach_facts(plan: Plan, within: Sequence[float]) -> list[Fact]:
    """The share of all people within each distance."""
    facts = []
    for reach in sorted(within):
        share = plan.share_within(reach)
        people = f"{spoken.count(share * plan.total_people)} of {spoken.people(plan, plan.total_people)}"
        facts.append(Fact(within_name(plan, reach), f"{spoken.share(share)} ({people})"))
    return facts


def exceptions(plan: Plan) -> list[Fact]:
    """Who is unserved, who is split and how, and which rules are broken. Empty for most plans."""
    return [*_unserved(plan), *_split(plan), *_broken_rules(plan)]


def _unserved(plan: Plan) -> list[Fact]:
    if not len(plan.unserved):
        return []
    left = plan.unserved_shares * plan.people
    largest = largest_few(plan.unserved, left)
    names = [f"{plan.customer_names[i]}{_part_unserved(plan, i, left[i])}" for i in largest.tolist()]
    amount = f"{spoken.people(plan, plan.unserved_people)} ({spoken.share(plan.unserved_people / plan.total_people)})"
    return [Fact("Unserved", printable(f"{amount}: {spoken.listing(names, len(plan.unserved))}"))]


def _part_unserved(plan: Plan, customer: int, people: float) -> str:
    if people < plan.people[customer]:
        return f" ({spoken.count(people)} of {spoken.count(plan.people[customer])})"
    return "" if plan.noun == "customers" else f" ({spoken.count(people)})"


def _split(plan: Plan) -> list[Fact]:
    trips, lines = plan.trips, []
    for i in largest_few(plan.split, plan.people).tolist():
        rows = np.arange(*np.searchsorted(trips.customers, [i, i + 1]))
        parts = [
            (spoken.share(share) if plan.people[i] <= 1 else spoken.count(share * plan.people[i]))
            + (" unserved" if slot < 0 else f" to {plan.site_names[slot]}")
            for share, slot in sorted(zip(trips.shares[rows], trips.slots[rows], strict=True), reverse=True)
        ]
        lines.append(f"{plan.customer_names[i]}: {spoken.listing(parts)}")
    return under("Split", lines, len(plan.split), "a .csv or .xlsx output lists them all")


def _broken_rules(plan: Plan) -> list[Fact]:
    """Overloads come first, the worst at the top, and a customer without a site has been named as unserved."""
    worst = np.argsort(-plan.overloads, kind="stable")[: np.count_nonzero(plan.overloads)]
    capacities = plan.sites["capacity"]
    overloads = [
        f"{plan.site_names[k]} has {spoken.people(plan, plan.loads[k])} and room for {spoken.count(capacities[k])}"
        for k in worst[: spoken.MOST_NAMED].tolist()
    ]
    others = [each.message for each in plan.violations if each.rule != "(6)" and "has no site" not in each.message]
    rest = "cpmp verify lists them all"
    return [*under("Overloaded", overloads, len(worst), rest), *under("Broken rules", others, len(others), rest)]


def largest_few(customers: Ints, amounts: Floats) -> Ints:
    """As many of these customers as a sentence names, from the greatest amount down."""
    return customers[np.argsort(-amounts[customers], kind="stable")[: spoken.MOST_NAMED]]


def under(name: str, lines: Sequence[str], total: int, rest: str) -> list[Fact]:
    """The first few of `total` lines under one name. `rest` says where the others are found."""
    shown = list(lines[: spoken.MOST_NAMED])
    if total > len(shown):
        shown.append(f"and {total - len(shown):,} more; {rest}")
    return [Fact("" if k else name, printable(line)) for k, line in enumerate(shown)]


def weight_name(instance: Instance) -> str:
    """What multiplies a distance in the objective; empty if nothing does."""
    if not is_weighted(instance):
        return ""
    return "demand" if (instance.weights == instance.demands).all() else "weight"


def objective_unit(instance: Instance) -> str:
    weight, unit = weight_name(instance), instance.labels.unit
    return f"{weight} × {unit or 'distance'}" if weight else unit


def findings(plan: Plan) -> list[Fact]:
    """What was found, in the solver's terms and with all of its digits."""
    result, instance, unit = plan.result, plan.instance, plan.instance.labels.unit
    facts = [Fact("Status", status_in_words(result))]
    if result.objective is None:
        return facts
    if instance.p_rule != "fixed":
        fewest = "" if result.fewest_proven is None else f"; {_fewest(result)}"
        facts.append(Fact("Open sites", f"{plan.p:,}{fewest}"))
    weight = weight_name(instance)
    total_unit = f"({objective_unit(instance)})" if weight else unit
    if math.isfinite(result.objective):
        facts += [Fact("Objective", result.objective, total_unit), *_objective_parts(result)]
    if result.lower_bound is not None:
        facts.append(Fact("Lower bound", result.lower_bound, total_unit))
    served = ["over the served"] if len(plan.unserved) else []
    means = [
        Fact("Mean distance", plan.mean_distance, _noted(unit, [f"weighted by {weight}"] * bool(weight) + served)),
        Fact("Longest distance", plan.longest_distance, _noted(unit, served)),
    ]
    return facts + [fact for fact in means if fact.value == fact.value]


def _noted(unit: str, notes: list[str]) -> str:
    return f"{unit} ({', '.join(notes)})".strip() if notes else unit


def _objective_parts(result: Result) -> list[Fact]:
    instance = result.instance
    if not (instance.allows_unserved or instance.opening_costs.any()) or (parts := result.objective_parts) is None:
        return []
    facts = [Fact("Cost of distance", parts.distance)]
    facts += [Fact("Cost of unserved", parts.unserved)] * instance.allows_unserved
    return facts + [Fact("Cost of opening", parts.opening)] * bool(instance.opening_costs.any())


def problem_in_words(result: Result) -> str:
    instance = result.instance
    p = f"{instance.p:,}" if instance.p_rule == "fixed" else instance.p_rule
    most = f", at most {instance.p:,}" if instance.p_rule != "fixed" and instance.p < instance.m else ""
    return f"{counted(instance.n, 'customer')}, {counted(instance.m, 'candidate site')}, p = {p}{most}"


def search_in_words(result: Result) -> str:
    """Empty for a solution that was read from a table."""
    if not result.method:
        return ""
    stop = f", stopped by {result.stopped_by}" if result.stopped_by not in ("", "finished") else ""
    return f"{result.method}, seed {result.seed}, {result.seconds:.2f} s{stop}"


def how_read(instance: Instance) -> list[Fact]:
    notes = [Fact("" if k else "Input", printable(note)) for k, note in enumerate(instance.labels.notes)]
    unit = instance.labels.unit
    facts = [*notes, Fact("Distance unit", unit or "that of the input"), *_approaches(instance)]
    if instance.allows_unserved:
        facts.append(Fact("Unserved cost", instance.unserved_cost, _noted(unit, ["as a trip of this length"])))
    return facts


def _approaches(instance: Instance) -> list[Fact]:
    """How far the places lie from the streets that they join."""
    if (streets := instance.labels.streets) is None:
        return []
    lengths = np.concatenate([streets.customer_approaches, streets.site_approaches])
    at, names = int(lengths.argmax()), instance.labels.customer_names or instance.customer_ids
    place = names[at] if at < instance.n else names_of_sites(instance, np.array([at - instance.n]))[0]
    median, longest = (spoken.distance(float(length), "m") for length in (np.median(lengths), lengths[at]))
    return [Fact("Approach", printable(f"to the nearest street: median {median}, longest {longest} ({place})"))]


def settings(result: Result) -> list[Fact]:
    """What was asked for and how the input was read: enough to defend the plan and to repeat the run."""
    instance = result.instance
    facts = [Fact("Problem", problem_in_words(result)), Fact("Total demand", float(instance.demands.sum()))]
    facts += how_read(instance)
    if isinstance(instance.distances, PointDistances):
        facts.append(Fact("Metric", instance.distances.metric))
    if math.isfinite(instance.max_distance):
        facts.append(Fact("Distance limit", instance.max_distance, instance.labels.unit))
    if instance.required.any():
        facts.append(Fact("Required sites", ", ".join(names_of_sites(instance, np.flatnonzero(instance.required)))))
    if instance.split:
        facts.append(Fact("Split demand", "a customer may be shared between sites"))
    for name, values in (("Least load", instance.min_loads), ("Opening cost", instance.opening_costs)):
        if values.any():
            facts.append(Fact(name, " to ".join(dict.fromkeys([number(values.min()), number(values.max())]))))
    if instance.self_assign:
        facts.append(Fact("Self-assignment", "an open site serves its own node"))
    if result.method:
        facts.append(Fact("Search", search_in_words(result)))
    given = {name: value for name, value in result.options.items() if value is not None and value is not False}
    if given:
        facts.append(Fact("Options", ", ".join(f"{name} = {value}" for name, value in given.items())))
    return [*facts, Fact("Written by", f"cpmp-toolkit {VERSION}")]


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""The losses of an outage in plain words, and their table for the terminal."""

from __future__ import annotations

import math

from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.outputs.terminal import MOST_SITES_LISTED, fact_lines, paragraphs, table_lines, titled
from cpmp_toolkit.outputs.words import Fact, counted, exceptions, printable
from cpmp_toolkit.results.outage import Outage


def outage_verdict(outage: Outage) -> str:
    """The worst loss, and how many others leave people without a site, as running text."""
    if not outage.losses:
        return "No loss was worked out."
    plan, worst, name = outage.plan, outage.losses[0], outage.sites["name"][0]
    displaced, short = spoken.people(plan, worst.displaced), sum(loss.left_out > 0 for loss in outage.losses)
    if short:
        part = "any" if worst.left_out == worst.displaced else spoken.count(worst.left_out)
        return (
            f"The worst site to lose is {name}: there is no room for {part} of its {displaced}. "
            f"Some are left out in {short:,} of {counted(len(outage.losses), 'case')}."
        )
    farther = spoken.distance(abs(worst.mean_added_distance), plan.instance.labels.unit)
    way = "less far" if worst.added_distance < 0 else "farther"
    cost = f" The worst to lose is {name}: a trip {farther} {way} on average for its {displaced}."
    enough = "Whichever of these sites is lost, the others have room for all who are displaced."
    return enough + cost if worst.displaced else enough


def outage_facts(outage: Outage) -> list[Fact]:
    """What was assumed, and what is proven."""
    plan, instance = outage.plan, outage.plan.instance
    limit = f", within {spoken.threshold(instance.max_distance, instance.labels.unit)}"
    rule = "may be divided between open sites" if instance.split else "goes whole to one open site"
    unproven = sum(not loss.exact for loss in outage.losses)
    facts = [
        Fact("Each case", "one site is lost, no other opens, and everyone else stays where they are"),
        Fact("Displaced", f"each customer {rule} with room{limit if math.isfinite(instance.max_distance) else ''}"),
        Fact("Placing", f"the fewest {plan.noun} left out, and then the least distance"),
        Fact("Trips", "the added and the longest distance are those of the displaced who find room"),
        Fact("Proof", f"not proven best in {counted(unproven, 'case')}" if unproven else "proven best in every case"),
    ]
    if len(outage.losses) < plan.p:
        facts.append(Fact("Stopped early", f"{len(outage.losses):,} of the {plan.p:,} sites were tried"))
    return facts + [fact._replace(name=fact.name and f"{fact.name} already") for fact in exceptions(plan)]


def outage_summary(outage: Outage, title: str | None = None) -> str:
    unit, sites = outage.plan.instance.labels.unit, {k: v[:MOST_SITES_LISTED] for k, v in outage.sites.items()}
    columns = {
        "Lost site": [printable(name) for name in sites["name"]],
        "Displaced": [spoken.count(value) for value in sites["displaced"]],
        "Left out": [spoken.count(value) for value in sites["left_out"]],
        "Mean added": [printable(spoken.distance(value, unit)) for value in sites["mean_added_distance"]],
        "Longest trip": [printable(spoken.distance(value, unit)) for value in sites["longest_distance"]],
    }
    if not all(loss.exact for loss in outage.losses[:MOST_SITES_LISTED]):
        columns["Proof"] = list(sites["proof"])
    table = table_lines(columns) if outage.losses else []
    if (more := len(outage.losses) - MOST_SITES_LISTED) > 0:
        table.append(f"... {more:,} more, from worst to mildest; a .csv, .xlsx or .html output lists them all")
    return paragraphs([*titled(title), printable(outage_verdict(outage))], table, fact_lines(outage_facts(outage)))

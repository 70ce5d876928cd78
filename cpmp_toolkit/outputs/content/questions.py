"""The sections that set a plan beside today's, and those that say what the loss of a site would do."""

from __future__ import annotations

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.outputs.comparison_words import comparison_rows
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.content.tables import (
    MOST_SITES_ON_PAPER,
    NO_SITE,
    Column,
    Section,
    Table,
    group_in_words,
    of_texts,
)
from cpmp_toolkit.outputs.outage_words import outage_facts
from cpmp_toolkit.outputs.words import Fact, exceptions, with_unit
from cpmp_toolkit.results.comparison import Comparison
from cpmp_toolkit.results.figures import ratio

BEFORE, AFTER = "Before", "After"


def comparison_table(comparison: Comparison) -> Table:
    return of_texts(("Figure", BEFORE, AFTER, "Change"), comparison_rows(comparison))


def comparison_sections(report: Report) -> list[Section]:
    if (compared := report.comparison) is None:
        return []
    found = [
        Section("comparison", "Before and after", (), comparison_table(compared), _broken_before(compared)),
        _site_changes(compared),
    ]
    for key, title, customers, people in (
        ("worse", "Who is worse off", compared.worse, compared.worse_people),
        ("better", "Who is better off", compared.better, compared.better_people),
    ):
        whom = group_in_words(report.plan, len(customers), people)
        note = f"{whom}. The greatest change comes first." if len(customers) else "Nobody."
        table = _moves(compared, customers) if len(customers) else None
        found.append(Section(key, title, [note], table, rows_on_paper=15))
    return found


def _broken_before(compared: Comparison) -> list[Fact]:
    """The rules that the tables do not show."""
    facts = exceptions(compared.before)
    first = next((k for k, fact in enumerate(facts) if fact.name == "Broken rules"), len(facts))
    return [fact._replace(name=fact.name and "Rules broken before") for fact in facts[first:]]


def _site_changes(compared: Comparison) -> Section:
    sites, (before, after) = compared.sites, compared.site_slots
    columns = [Column("Site", sites["name"], "text"), Column("Change", sites["change"], "text")]
    columns += [Column("Load before", sites["load_before"]), Column("Load after", sites["load_after"])]
    if not np.isnan(sites["capacity"]).all():
        columns.append(Column("Capacity", sites["capacity"], blank="no limit"))
        columns += [
            Column(f"Use {when}", ratio(sites[f"load_{when}"], sites["capacity"]), "use")
            for when in ("before", "after")
        ]
    overloaded = np.append(compared.before.overloads, 0)[before] + np.append(compared.after.overloads, 0)[after] > 0
    counts = [f"{np.count_nonzero(sites['change'] == change):,} {change}" for change in ("opened", "kept", "closed")]
    notes = [f"{spoken.listing(counts)}." + (" A use above 100%, in red, is an overload." if overloaded.any() else "")]
    table = Table(columns, points_at=("site", after))
    return Section("site-changes", "Sites opened, kept and closed", notes, table, rows_on_paper=MOST_SITES_ON_PAPER)


def _moves(compared: Comparison, customers: Ints) -> Table:
    moves = {name: values[customers] for name, values in compared.customers.items()}
    unit = compared.after.instance.labels.unit
    columns = [
        Column("Customer", customers, "customer"),
        Column("Demand", moves["demand"]),
        Column("Site before", np.where(moves["site_before"] == "", NO_SITE, moves["site_before"]), "text"),
        Column("Site after", compared.after.slots[customers], "site"),
        Column(with_unit(BEFORE, unit), moves["distance_before"]),
        Column(with_unit(AFTER, unit), moves["distance_after"]),
        Column(with_unit("Change", unit), moves["change"], "change"),
    ]
    return Table(columns, points_at=("customer", customers))


def outage_sections(report: Report) -> list[Section]:
    if (outage := report.outage) is None:
        return []
    losses, unit, slots = outage.sites, report.plan.instance.labels.unit, report.slot_of[outage.site_indices]
    columns = [
        Column("Lost site", slots, "site"),
        Column("Displaced", losses["displaced"]),
        Column("Left out", losses["left_out"]),
        Column(with_unit("Mean added distance", unit), losses["mean_added_distance"], "change"),
        Column(with_unit("Longest new distance", unit), losses["longest_distance"]),
    ]
    if not all(loss.exact for loss in outage.losses):
        columns.append(Column("Proof", losses["proof"], "text"))
    note = (
        f"Each open site is taken away in turn. Everyone else stays, and its {report.plan.noun} go to the room that is "
        "left. The loss that leaves most out comes first, and then the one that adds most distance in all."
    )
    ranked = Table(columns, losses["left_out"] > 0, ("loss", slots))
    title = "The sites, by what their loss would do"
    return [
        Section("outage", title, [note], ranked, outage_facts(outage), rows_on_paper=MOST_SITES_ON_PAPER),
        Section("displaced", "Where the displaced would go", table=_displaced(report), rows_on_paper=0),
    ]


def _displaced(report: Report) -> Table:
    assert report.outage
    moves, displaced, unit = report.outage.moves, report.displaced, report.plan.instance.labels.unit
    columns = [
        Column("Customer", displaced.customers, "customer"),
        Column("Lost site", report.slot_of[displaced.lost_sites], "site"),
        Column("New site", report.slot_of[displaced.sites], "site"),
        Column("Demand", moves["demand"]),
        Column(with_unit(BEFORE, unit), moves["distance_before"]),
        Column(with_unit(AFTER, unit), moves["distance_after"]),
    ]
    return Table(columns, displaced.sites < 0, ("loss", report.slot_of[displaced.lost_sites]))

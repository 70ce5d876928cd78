"""The sections of the page and the PDF, in their order: first the answer to the question asked, last the method."""

from __future__ import annotations

import numpy as np

from cpmp_instances.arrays import Ints
from cpmp_toolkit.outputs.content.questions import comparison_sections, outage_sections
from cpmp_toolkit.outputs.content.reach import reach_section
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.content.tables import MOST_SITES_ON_PAPER, Column, Section, Table, group_in_words
from cpmp_toolkit.outputs.words import counted, findings, settings, with_unit
from cpmp_toolkit.results.figures import Plan, is_weighted, texts


def sections(report: Report) -> list[Section]:
    """Those that stand between the map and the method. One with nothing to tell is left out."""
    plan = report.plan
    found = [*outage_sections(report), *comparison_sections(report)]
    found += [_unserved(plan)] if len(plan.unserved) else []
    found += [reach_section(report), _sites(report)]
    found += [_split(plan)] if len(plan.split) else []
    return [*found, _detours(report), _customers(plan)]


def method_section(report: Report) -> Section:
    return Section("method", "How the plan was found", facts=[*findings(report.plan), *settings(report.result)])


def _sites(report: Report) -> Section:
    plan, unit = report.plan, report.plan.instance.labels.unit
    order = np.lexsort((-plan.loads, -plan.overloads))
    sites = {name: values[order] for name, values in plan.sites.items()}
    columns = [Column("Site", order, "site")]
    if plan.instance.labels.site_names is not None:
        columns.append(Column("Id", sites["site"], "text"))
    if (required := plan.instance.required[report.result.open_sites[order]]).any():
        columns.append(Column("Required", texts(["no", "yes"])[required.astype(int)], "text"))
    columns += [Column("Customers", sites["customers"]), Column("Load", sites["load"])]
    if not np.isnan(sites["capacity"]).all():
        columns += [Column("Capacity", sites["capacity"], blank="no limit"), Column("Use", sites["use"], "use")]
    if plan.overloads.any():
        columns.append(Column("Overload", np.where(plan.overloads > 0, plan.overloads, np.nan)[order]))
    columns.append(Column(with_unit("Mean distance", unit), sites["mean_distance"]))
    columns.append(Column(with_unit("Longest distance", unit), sites["longest_distance"]))
    note = f"The load counts {plan.noun}, and the use is the load as a share of the capacity."
    note += " Overloaded sites are in red." if plan.overloads.any() else ""
    by_people = (plan.weights == plan.people).all()
    note += "" if by_people else f" Means here are {'by weight' if is_weighted(plan.instance) else 'per customer'}."
    table = Table(columns, plan.overloads[order] > 0, ("site", order))
    return Section("sites", "Open sites", [note], table, rows_on_paper=MOST_SITES_ON_PAPER)


def _unserved(plan: Plan) -> Section:
    people = plan.people * plan.unserved_shares
    order = plan.unserved[np.argsort(-people[plan.unserved], kind="stable")]
    columns = [Column("Customer", order, "customer"), Column("Demand", plan.instance.demands[order])]
    columns.append(Column("Unserved", (plan.instance.demands * plan.unserved_shares)[order]))
    note = f"{group_in_words(plan, len(order), plan.unserved_people)}. Mean and longest distances are over the served."
    table = Table(columns, points_at=("customer", order))
    return Section("unserved", "Who is unserved", [note], table, rows_on_paper=100)


def _split(plan: Plan) -> Section:
    table = _trips(plan, np.flatnonzero(np.isin(plan.trips.customers, plan.split)))
    note = f"Shared between sites, or served in part: {counted(len(plan.split), 'customer')}. Each share has a row."
    return Section("split", "Who is split", [note], table, rows_on_paper=100)


def _customers(plan: Plan) -> Section:
    return Section("customers", "All customers", table=_trips(plan, np.arange(len(plan.trips.slots))), rows_on_paper=0)


def _trips(plan: Plan, rows: Ints) -> Table:
    trips, labels = plan.trips, plan.instance.labels
    columns = [Column("Customer", trips.customers[rows], "customer")]
    if labels.customer_names is not None:
        columns.append(Column("Id", plan.customers["customer"][rows], "text"))
    columns += [Column("Site", trips.slots[rows], "site"), Column("Demand", plan.customers["demand"][rows])]
    if len(plan.split):
        columns.append(Column("Share (%)", 100 * trips.shares[rows]))
    columns.append(Column(with_unit("Distance", labels.unit), trips.distances[rows]))
    return Table(columns, trips.slots[rows] < 0, ("customer", trips.customers[rows]))


def _detours(report: Report) -> Section:
    plan, found, title = report.plan, report.detours, "Not served by their nearest open site"
    if not len(found.customers):
        return Section("detours", title, ["Nobody: whoever is served goes to their nearest open site."])
    farther, unit = plan.distances[found.customers] - found.distances, plan.instance.labels.unit
    order = np.argsort(-farther, kind="stable")
    customers, nearest = found.customers[order], found.slots[order]
    columns = [
        Column("Customer", customers, "customer"),
        Column("Demand", plan.instance.demands[customers]),
        Column("Site", plan.slots[customers], "site"),
        Column("Nearest open site", nearest, "site"),
        Column(with_unit("Distance", unit), plan.distances[customers]),
        Column(with_unit("Farther by", unit), farther[order]),
    ]
    whom = group_in_words(plan, len(customers), float(plan.people[customers].sum()))
    note = f"{whom}. The usual cause is a nearer site with no room left."
    return Section("detours", title, [note], Table(columns, points_at=("customer", customers)), rows_on_paper=10)

"""The tables of the workbook, the CSV file and the GIS layers: exact values, under names that programs can rely on.

A table starts with the same columns for every plan. Those that only some plans need follow, and the input's own last.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmp_instances.arrays import Flags, Ints
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.results.figures import Columns, Plan, at_slots, texts


def trips(plan: Plan) -> Columns:
    """A row for each share of a customer."""
    return plan.customers | _names(plan, plan.trips.customers, plan.trips.slots)


def assignments(report: Report) -> Columns:
    """The trips, each beside what its customer had in the baseline."""
    return trips(report.plan) | _before(report, report.plan.trips.customers)


def assignments_with_input(report: Report) -> Columns:
    plan = report.plan
    return _with_input(assignments(report), plan.instance.labels.customer_columns, plan.trips.customers, ())


def customers(report: Report, reserved: Iterable[str] = ()) -> Columns:
    """A row for each customer, with the site of its largest share."""
    plan, everyone = report.plan, np.arange(report.plan.instance.n)
    columns = {
        "customer": texts(plan.instance.customer_ids),
        "site": at_slots(plan.sites["site"], plan.slots),
        "distance": plan.distances,
        "demand": plan.instance.demands,
        **_names(plan, everyone, plan.slots),
    }
    if len(plan.unserved):
        columns["unserved"] = plan.unserved_shares * plan.instance.demands
    if len(plan.split):
        columns["split"] = np.isin(everyone, plan.split)
    columns |= _before(report, everyone)
    return _with_input(columns, plan.instance.labels.customer_columns, everyone, reserved)


def sites(report: Report, reserved: Iterable[str] = ()) -> Columns:
    plan, instance, open_sites = report.plan, report.plan.instance, report.result.open_sites
    columns = plan.sites | ({"site_name": plan.site_names} if instance.labels.site_names is not None else {})
    columns["required"] = instance.required[open_sites]
    if plan.overloads.any():
        columns["overload"] = plan.overloads
    for name, values in (("min_load", instance.min_loads), ("opening_cost", instance.opening_costs)):
        if values.any():
            columns[name] = values[open_sites]
    columns |= _site_changes(report, report.slots_before, "kept", "opened")
    if report.outage:
        rank_of = np.full(instance.m, -1)
        rank_of[report.outage.site_indices] = np.arange(len(report.outage.losses))
        ranks = rank_of[open_sites]
        figures = {name: report.outage.sites[name] for name in ("displaced", "left_out", "added_distance")}
        figures = {"rank": np.arange(1.0, len(report.outage.losses) + 1), **figures}
        columns |= {f"outage_{name}": np.append(values, np.nan)[ranks] for name, values in figures.items()}
    return _with_input(columns, instance.labels.site_columns, open_sites, reserved)


def closed_sites(report: Report, reserved: Iterable[str] = ()) -> Columns:
    closed, instance = report.closed, report.plan.instance
    columns = {"site": texts(closed.ids), "capacity": closed.capacities}
    if instance.labels.site_names is not None:
        columns["site_name"] = texts(closed.names)
    columns["required"] = np.append(instance.required, False)[closed.sites]
    columns |= _site_changes(report, closed.slots_before, "closed", "")
    return _with_input(columns, instance.labels.site_columns, closed.sites, reserved)


def reach(report: Report) -> Columns:
    """The share of the people within each distance."""
    distances = sorted(report.within)
    plans = {"share": report.plan} | ({"share_before": report.comparison.before} if report.comparison else {})
    shares = {name: np.array([plan.share_within(each) for each in distances]) for name, plan in plans.items()}
    return {"within_distance": np.array(distances), "demand": shares["share"] * report.plan.total_people, **shares}


def rows(columns: Columns, chosen: Ints | Flags) -> Columns:
    return {name: values[chosen] for name, values in columns.items()}


def _names(plan: Plan, customers: Ints, slots: Ints) -> Columns:
    labels, columns = plan.instance.labels, {}
    if labels.customer_names is not None:
        columns["customer_name"] = plan.customer_names[customers]
    if labels.site_names is not None:
        columns["site_name"] = at_slots(plan.site_names, slots)
    return columns


def _before(report: Report, customers: Ints) -> Columns:
    if report.comparison is None:
        return {}
    before, compared = report.comparison.before, report.comparison.customers
    return {
        "site_before": at_slots(before.sites["site"], before.slots[customers]),
        "distance_before": compared["distance_before"][customers],
        "outcome": compared["outcome"][customers],
    }


def _site_changes(report: Report, slots_before: Ints, if_open: str, if_closed: str) -> Columns:
    if report.comparison is None:
        return {}
    return {
        "change": np.where(slots_before >= 0, if_open, if_closed).astype(object),
        "load_before": np.append(report.comparison.before.loads, np.nan)[slots_before],
    }


def _with_input(columns: Columns, given: Mapping[str, Any], places: Ints, reserved: Iterable[str]) -> Columns:
    """Add the input's other columns. One whose name is taken, in any case of letters, gets "input_" in front."""
    columns, taken = dict(columns), {*columns, *reserved}
    for title, column in given.items():
        name = title
        while not name or name.casefold() in taken or name.casefold().replace(" ", "_") in taken:
            name = f"input_{name}"
        taken.add(name.casefold())
        columns[name] = _with_blank(column.tolist())[places]
    return columns


def _with_blank(cells: list[Any]) -> NDArray[Any]:
    """The cells and an empty one for the index -1."""
    if any(isinstance(cell, str) for cell in cells):
        return texts([*cells, ""])
    values = np.array([*cells, None], np.float64)
    return np.where(np.isfinite(values), values, np.nan)

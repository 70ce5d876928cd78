"""From places, distances and side conditions to an Instance. Files and arrays both end here."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cpmp_instances.arrays import Ints, frozen
from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_instances.labels import Labels, Origin
from cpmp_instances.options import InstanceOptions
from cpmp_instances.readers.roles.keys import join_by_shared_key
from cpmp_instances.readers.roles.places import Measured, Places
from cpmp_instances.readers.tables.table import quoted
from cpmp_instances.readers.variants import choose_p, site_amounts, unserved_cost
from cpmp_instances.units import parse_distance, unit_symbol

SAME_PLACE = 1e-6
"""Two points are one if they differ by less than this share of their coordinates."""


def assemble(
    customers: Places, sites: Places, measured: Measured, options: InstanceOptions, origin: Origin | None = None
) -> Instance:
    demands, unit = customers.values["demand"], _unit(measured.unit, options.unit)
    limit = math.inf if options.max_distance is None else options.max_distance
    p, p_rule = choose_p(options, customers, sites)
    instance = Instance(
        measured.distances,
        demands,
        sites.values["capacity"],
        p,
        customers.values.get("weight", demands if options.weighted else np.ones(customers.count)),
        sites.values.get("required", np.zeros(sites.count)) > 0,
        _own_customers(customers, sites) if options.self_assign else np.full(sites.count, -1),
        parse_distance("--max-distance", limit, unit, unlimited=True),
        replace(_labels(customers, sites, measured), unit=unit, origin=origin),
        unserved_cost=unserved_cost(options, unit),
        split=bool(options.split),
        min_loads=site_amounts("min_load", options.min_load, sites),
        opening_costs=site_amounts("opening_cost", options.opening_cost, sites),
        p_rule=p_rule,
    )
    return instance.allowing_unserved() if options.allow_unserved else instance


def _labels(customers: Places, sites: Places, measured: Measured) -> Labels:
    mapped = customers.points is not None and sites.points is not None
    points = [frozen(each.points) if mapped and each.points is not None else None for each in (customers, sites)]
    return Labels(
        customer_ids=customers.ids,
        site_ids=sites.ids,
        customer_points=points[0],
        site_points=points[1],
        geographic=mapped and customers.geographic,
        crs=(customers.crs or sites.crs) if mapped else None,
        notes=tuple(dict.fromkeys((*customers.notes, *sites.notes, *measured.notes))),
        customer_names=customers.titles,
        site_names=sites.titles,
        demand_is_people=customers.demand_is_people,
        customer_columns=customers.columns,
        site_columns=sites.columns,
        customer_shapes=customers.shapes if mapped else None,
        streets=measured.streets,
        stand_in=measured.stand_in,
        left_out_sites=sites.left_out,
        numbered_before=tuple(
            kind for kind, each in (("customer", customers), ("site", sites)) if each.numbered_before
        ),
    )


def _unit(stated: str, given: str | None) -> str:
    if given is None:
        return stated
    unit = unit_symbol(str(given))
    if stated and unit != stated:
        raise InputError(
            f"--unit is {given}, but the distances are in {stated}.\n"
            "Leave out --unit: it names the unit of distances that state none, and converts nothing."
        )
    return unit


def _own_customers(customers: Places, sites: Places) -> Ints:
    """A site's own node is the customer with its id."""
    if sites is customers:
        return np.arange(sites.count)
    cure = "Give a site the id of the customer at the same place, or leave out --self-assign."
    by_rows = customers.ids is None and sites.ids is None
    own = join_by_shared_key(customers, sites) if by_rows else None
    numbered = by_rows and own is None and customers.points is None
    own = customers.index("customer").find(sites.names) if own is None else own
    if own.max() < 0 or (numbered and customers.count != sites.count):
        raise InputError(f"--self-assign: no site of {sites.name} is a customer of {customers.name}.\n{cure}")
    if customers.points is not None and sites.points is not None:
        apart = (own >= 0) & ~np.isclose(customers.points[own], sites.points, rtol=SAME_PLACE, atol=0).all(axis=1)
        if apart.any():
            j = int(apart.argmax())
            raise InputError(
                f"{sites.place(j)}: the site {quoted(sites.names[j])} is not where that customer is.\n{cure}"
            )
    return own

"""Checks the options that widen the model: a free number of sites, unserved demand, least loads, opening costs."""

from __future__ import annotations

import math

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.errors import InputError, MissingPError
from cpmp_instances.instance import PRule
from cpmp_instances.options import P_RULES, InstanceOptions, flag_of
from cpmp_instances.readers.matrices import as_floats
from cpmp_instances.readers.roles.places import Places
from cpmp_instances.units import parse_amount, parse_distance


def choose_p(options: InstanceOptions, customers: Places, sites: Places) -> tuple[int, PRule]:
    """The number of sites to open, or the most that may, and which of the two it is."""
    given, most = options.p, options.max_p
    if isinstance(given, str) and given in P_RULES:
        if most is not None and (isinstance(most, bool) or not isinstance(most, int | np.integer) or most < 1):
            raise InputError(f"--max-p is {most!r}. Give a whole number, 1 or more.")
        return min(most or sites.count, sites.count), "any" if given == "any" else "least"
    if most is not None:
        raise InputError("--max-p limits a number of sites that is left open. Add -p any or -p least, or leave it out.")
    if given is not None:
        return given, "fixed"  # type: ignore[return-value]  # Instance refuses what is no whole number
    if customers.p is None:
        raise MissingPError(
            f"{customers.name} does not say how many sites to open. Give -p N, from 1 to {sites.count}, "
            "or -p least for the fewest that serve everyone."
        )
    if not 1 <= customers.p <= sites.count:
        raise InputError(
            f"{customers.p_place}: p is {customers.p}, and there are {sites.count} sites.\n"
            f"Give a whole number from 1 to {sites.count}, there or with -p."
        )
    return customers.p, "fixed"


def unserved_cost(options: InstanceOptions, unit: str) -> float:
    """What --unserved-cost says; infinite without it."""
    given = options.unserved_cost
    cost = math.inf if given is None else parse_distance("--unserved-cost", given, unit, unlimited=True)
    if options.allow_unserved and given is not None:
        raise InputError("--allow-unserved and --unserved-cost both say what an unserved customer costs. Keep one.")
    return cost


def site_amounts(role: str, given: object, sites: Places) -> Floats:
    """Each site's least load or opening cost. The option overrides a column, as --capacity does."""
    if given is None:
        return sites.values.get(role, np.zeros(sites.count))
    if isinstance(given, str) or as_floats(role, given).ndim == 0:
        return np.full(sites.count, parse_amount(flag_of(role), given))
    values = as_floats(role, given)
    if values.shape != (sites.count,):
        raise InputError(f"{role} has the shape {values.shape}. Give one number, or {sites.count} in one row.")
    return values

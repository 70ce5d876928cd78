"""Judges a plan that opens a site which --exclude or --site-where leaves out, by reading every site again."""

from __future__ import annotations

import warnings
from weakref import WeakKeyDictionary

from cpmp_instances.arrays import Ints
from cpmp_instances.check import Violation
from cpmp_instances.errors import InputError, InputWarning, LeftOutSiteError
from cpmp_instances.instance import Instance
from cpmp_toolkit.results.provenance import options_of

_read_before: WeakKeyDictionary[Instance, Instance] = WeakKeyDictionary()
"""Reading an instance again can take seconds, and each output asks for the baseline."""


def with_every_site(instance: Instance, error: InputError) -> Instance:
    """The instance with its excluded sites put back, for a plan that met `error`. Raises that if there is none."""
    if instance not in _read_before:
        try:
            whole = _read_every_site(instance)
        except InputError as cause:
            if not isinstance(error, LeftOutSiteError):
                raise error from None
            first_line = str(error).partition("\n")[0]
            raise InputError(f"{first_line} To measure the plan, the sites left out are read too:\n{cause}") from None
        if whole is None:
            raise error
        _read_before[instance] = whole
    return _read_before[instance]


def exclusions_broken(instance: Instance, whole: Instance, open_sites: Ints) -> tuple[Violation, ...]:
    """A violation for each of the open sites of `whole` that `instance` leaves out."""
    left_out = set(instance.labels.left_out_sites)
    opened = [whole.site_ids[j] for j in open_sites.tolist()]
    return tuple(
        Violation("excluded site", f"site {site} is open, and is excluded") for site in opened if site in left_out
    )


def _read_every_site(instance: Instance) -> Instance | None:
    """An excluded site whose capacity is empty gets no limit, so no overload is claimed for it."""
    from cpmp_instances.readers import read_instance

    if (origin := instance.labels.origin) is None or not instance.labels.left_out_sites:
        return None
    arguments = {name: value for name, value in options_of(instance).items() if name not in ("exclude", "site_where")}
    arguments |= {name: file.path for name, file in origin.inputs.items()}
    if arguments.get("blank_capacity") in (None, "skip"):
        arguments["blank_capacity"] = "none"
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they have been given once
        whole = read_instance(arguments.pop("instance"), **arguments)
    return whole if list(whole.customer_ids) == list(instance.customer_ids) else None

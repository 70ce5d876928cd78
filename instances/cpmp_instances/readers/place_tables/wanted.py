"""Says what the problem needs of a table of customers or sites."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from cpmp_instances.readers.roles.columns import Columns
from cpmp_instances.readers.roles.numbers import Field
from cpmp_instances.readers.site_choice import Conditions


@dataclass(frozen=True)
class Wanted:
    """What the problem needs of a table."""

    kind: str
    """Either "customer" or "site"."""
    needed: Collection[str] = ()
    optional: Collection[str] = ()
    points: bool = True
    """Whether distances come from the coordinates. If not, they serve only for maps."""
    metric: str | None = None
    where: Conditions = ()
    excluded: Sequence[str] = ()
    blank_capacity: float | None = None
    """What an empty capacity stands for; NaN leaves the site out."""


def fields_of(columns: Columns, roles: Collection[str], blank_capacity: float | None = None) -> list[Field]:
    blanks = {"capacity": blank_capacity, "min_load": 0.0}
    return [
        Field(columns.chosen[role], role, columns.cure(role), blanks.get(role))
        for role in roles
        if role in columns.chosen
    ]

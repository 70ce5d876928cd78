"""A table as people read it on the page and in the PDF, and the section of the report that it stands in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmp_instances.arrays import Flags, Floats, Ints
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.outputs.words import Fact, counted
from cpmp_toolkit.results.figures import Plan

Kind = Literal["text", "figure", "customer", "site", "number", "change", "use"]
"""A `figure` is a number that is already text, and a `change` has a sign. A `customer` is an index, and a `site` a slot
or -1. `use` is a share of the capacity, shown with a bar."""
NO_SITE = "(no site)"
MOST_DECIMALS = 8
MOST_SITES_ON_PAPER = 200


class Column(NamedTuple):
    title: str
    values: NDArray[Any]
    kind: Kind = "number"
    blank: str = "–"
    """What stands for NaN."""

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "customer", "site")

    @property
    def decimals(self) -> int:
        """Enough for three digits of a middling value, and none for whole numbers, even after shares were rounded."""
        sizes = abs(self.values[np.isfinite(self.values) & (self.values != 0)])
        if np.allclose(sizes, sizes.round(), rtol=1e-9, atol=0):
            return 0
        return min(MOST_DECIMALS, max(0, 2 - math.floor(math.log10(np.quantile(sizes, 0.75)))))

    def cells(self, plan: Plan, count: int) -> list[str]:
        """The first cells as text."""
        values = self.values[:count].tolist()
        if self.kind == "customer":
            return [plan.customer_names[i] for i in values]
        if self.kind == "site":
            return [plan.site_names[slot] if slot >= 0 else NO_SITE for slot in values]
        if self.kind in ("text", "figure"):
            return list(values)
        shape = ".1%" if self.kind == "use" else f"{'+' if self.kind == 'change' else ''}z,.{self.decimals}f"
        return [self.blank if math.isnan(value) else format(value, shape) for value in values]


class Table(NamedTuple):
    columns: Sequence[Column]
    alerts: Flags | None = None
    """The rows that are marked in red."""
    points_at: tuple[str, Ints] | None = None
    """What a row shows on the map: "customer", "site" or "loss", and for each row an index or slot, or -1."""

    @property
    def length(self) -> int:
        return len(self.columns[0].values)


class Spread(NamedTuple):
    """A histogram of the people by the distance that they go."""

    step: float
    people: Floats
    people_before: Floats | None
    across: str
    up: str
    """The titles of the axes."""


class Section(NamedTuple):
    """A section of the page and of the PDF, which show its parts in the order of these fields."""

    key: str
    title: str
    notes: Sequence[str] = ()
    table: Table | None = None
    facts: Sequence[Fact] = ()
    spread: Spread | None = None
    rows_on_paper: int = 25
    """The most rows that the PDF and the printed page list."""


def group_in_words(plan: Plan, customers: int, people: float) -> str:
    """Whom a table lists, such as "1,204 people (9% of all), from 32 customers"."""
    amount = f"{spoken.people(plan, people)} ({spoken.share(people / plan.total_people)} of all)"
    return amount if plan.noun == "customers" else f"{amount}, from {counted(customers, 'customer')}"


def of_texts(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """A small table whose first column names figures that are rounded already."""
    cells = np.array(rows, dtype=object).reshape(-1, len(titles))
    return Table([Column(title, cells[:, k], "figure" if k else "text") for k, title in enumerate(titles)])

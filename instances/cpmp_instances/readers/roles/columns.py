"""Which column of a table plays which role."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers.roles.directions import is_reverse
from cpmp_instances.readers.tables.column_names import (
    KIN,
    USUAL,
    could_be,
    could_be_key,
    folded,
    is_ranking,
    looks_like_cost,
    plain,
    says_more,
)
from cpmp_instances.readers.tables.table import Table, looks_numeric, quoted

GLANCE_CELLS = 20
"""How many cells show whether a column holds numbers. Few, since a table may have many thousand columns."""


@dataclass(eq=False)
class Columns:
    """Finds the columns of one table, and remembers its choices for the summary."""

    table: Table
    named: dict[str, str]
    """The names that the user gave, by role."""
    option: str
    """The option that names a column of this table."""
    chosen: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.chosen.update(
            {role: called(self.table, name, f"{self.option} {role}=NAME") for role, name in self.named.items()}
        )

    def free(self) -> list[int]:
        taken = {k for role, k in self.chosen.items() if role not in ("name", "node")}  # either may be the id too
        return [k for k in range(len(self.table.header)) if k not in taken]

    def candidates(self, role: str) -> list[int]:
        if role in self.chosen:
            return [self.chosen[role]]
        header, free = self.table.header, self.free()
        found = [k for k in free if could_be(role, header[k])]
        if len(found) > 1:  # a mere likeness is no rival if the column holds words
            found = [k for k in found if plain(header[k]) in USUAL[role] or self.numeric([k])] or found
        return found or [k for k in free if role in KIN and KIN[role].fullmatch(plain(header[k]))]

    def find(self, role: str) -> int | None:
        """The one column that could play this role, if there is one."""
        found = self.candidates(role)
        if len(found) > 1:
            raise InputError(
                f"{self.table.name}, row {self.table.header_row or 1}: {len(found)} columns could be the {role}: "
                f"{self.table.titles(found)}.\nChoose one with {self.option} {role}=NAME."
            )
        if found:
            self.chosen[role] = found[0]
        return self.chosen.get(role)

    def need(self, role: str, otherwise: str = "") -> int:
        column = self.find(role)
        if column is None:
            raise self.missing(role, otherwise)
        return column

    def missing(self, role: str, otherwise: str = "") -> InputError:
        numeric = self.numeric(k for k in self.free() if self.table.header[k])
        hint = f" Columns of numbers: {self.table.titles(numeric)}." if numeric else ""
        return InputError(
            f"{self.table.name}: no {role} column was found among {self.table.titles()}.{hint}\n"
            f"Name it with {self.option} {role}=NAME{otherwise}."
        )

    def numeric(self, columns: Iterable[int]) -> list[int]:
        """Those of these columns that mostly hold numbers."""
        samples = ((k, self.table.sample(k, GLANCE_CELLS)) for k in columns)
        return [k for k, cells in samples if 2 * sum(map(looks_numeric, cells)) > len(cells)]

    def cure(self, role: str) -> str:
        return f"Correct the cell, or choose another column with {self.option} {role}=NAME."

    def note(self, *more: str) -> str:
        order = ["id", "name", *USUAL]
        roles = [f"{role} = {self.table.title(self.chosen[role])}" for role in sorted(self.chosen, key=order.index)]
        return f"{self.table.name}: {', '.join([*roles, *more])}"

    def warn_if_named_in_part(self, role: str, others: Sequence[int] = ()) -> None:
        """For a column that was taken because its name holds the role's word, as "parking capacity" does."""
        header = self.table.header
        if role in self.chosen and role not in self.named and says_more(role, header[self.chosen[role]]):
            kin = [k for k in self.free() if role in KIN and KIN[role].fullmatch(plain(header[k]))]
            self._ask_to_confirm(role, [*kin, *others])

    def warn_of_other_costs(self, role: str) -> None:
        """For a table with a time beside the distance, or with any numbers beside a name such as distance_band."""
        header = self.table.header
        taken = plain(header[self.chosen[role]])
        in_part = could_be(role, taken) and taken not in USUAL[role] and says_more(role, taken)

        def is_rival(title: str) -> bool:
            is_amount = bool(title) and not (could_be_key(title) or is_ranking(title))
            return not is_reverse(title) and (looks_like_cost(title) or (in_part and is_amount))

        if role not in self.named and (rivals := self.numeric(k for k in self.free() if is_rival(header[k]))):
            self._ask_to_confirm(role, rivals)

    def _ask_to_confirm(self, role: str, rivals: list[int]) -> None:
        table = self.table
        instead = f", and not {table.titles(rivals)}" if rivals else ""
        message = f"{table.name}: the column {quoted(table.title(self.chosen[role]))} is taken for the {role}{instead}."
        warnings.warn(f"{message} Confirm it, or choose another, with {self.option} {role}=NAME.", InputWarning, 2)


def called(table: Table, name: str, usage: str) -> int:
    """The column of this name, which the user gave as in `usage`."""
    found = [k for k, title in enumerate(table.header) if title == name]
    found = found or [k for k, title in enumerate(table.header) if folded(title) == folded(name)]
    if len(found) > 1:
        raise InputError(f"{table.name}: {len(found)} columns are called {quoted(name)}. Rename all but one.")
    if not found:
        raise InputError(
            f"{table.name} has no column {quoted(name)}. Its columns are {table.titles()}.\n"
            f"Name one of them with {usage}."
        )
    return found[0]

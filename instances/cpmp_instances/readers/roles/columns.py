"""Which column of a table plays which role."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from cpmp_instances.errors import InputError
from cpmp_instances.readers.tables.column_names import KIN, USUAL, could_be, folded, plain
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
        self.chosen.update({role: self._called(name, role) for role, name in self.named.items()})

    def free(self) -> list[int]:
        taken = set(self.chosen.values())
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
        order = list(USUAL)
        roles = [f"{role} = {self.table.title(self.chosen[role])}" for role in sorted(self.chosen, key=order.index)]
        return f"{self.table.name}: {', '.join([*roles, *more])}"

    def _called(self, name: str, role: str) -> int:
        header = self.table.header
        found = [k for k, title in enumerate(header) if title == name]
        found = found or [k for k, title in enumerate(header) if folded(title) == folded(name)]
        if len(found) > 1:
            raise InputError(f"{self.table.name}: {len(found)} columns are called {quoted(name)}. Rename all but one.")
        if not found:
            raise InputError(
                f"{self.table.name} has no column {quoted(name)}. Its columns are {self.table.titles()}.\n"
                f"Name one of them with {self.option} {role}=NAME."
            )
        return found[0]

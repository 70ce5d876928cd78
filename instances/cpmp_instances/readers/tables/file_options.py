"""The options for reading one file, checked and brought into one form."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cpmp_instances.errors import InputError
from cpmp_instances.options import OPTIONS, Roles, flag_of
from cpmp_instances.units import parse_amount

ROLES = {flag_of(name): option.roles for name, option in OPTIONS.items() if option.roles}


@dataclass(frozen=True)
class Reading:
    """How to read one file."""

    option: str
    """The option that names its columns."""
    named: dict[str, str]
    sheet: str | None = None
    sheet_option: str = "--sheet NAME"
    encoding: str | None = None
    decimal: str | None = None
    problem: int | None = None
    usual_sheet: str = ""
    """The sheet to read, if there is one of this name and no other was asked for."""
    crs: str | None = None
    no_route: float | None = None

    @property
    def is_of_places(self) -> bool:
        return self.usual_sheet in ("customers", "sites")


def parse_roles(option: str, given: Roles) -> dict[str, str]:
    if isinstance(given, Mapping):
        pairs = [f"{role}={name}" for role, name in given.items()]
    else:
        pairs = [given] if isinstance(given, str) else list(given or ())
    roles: dict[str, str] = {}
    for pair in pairs:
        role, equals, name = (part.strip() for part in str(pair).partition("="))
        if not equals or not name or role.lower() not in ROLES[option]:
            raise InputError(f'{option} "{pair}": write ROLE=NAME, with one of the roles {" ".join(ROLES[option])}.')
        if roles.setdefault(role.lower(), name) != name:
            raise InputError(f"{option} gives {role} twice, as {roles[role.lower()]} and {name}. Keep one.")
    return roles


def parse_sheets(given: Roles, having_sheets: list[str]) -> dict[str, str]:
    """The sheet for each input. A bare name is for the first input that has sheets."""
    if given and not having_sheets:
        raise InputError("--sheet is given, but no input is a workbook or a GeoPackage. Leave it out.")
    if not isinstance(given, Mapping):
        names = map(str, given if isinstance(given, Iterable) and not isinstance(given, str) else filter(None, [given]))
        given = [
            name if name.partition("=")[0] in ROLES["--sheet"] and "=" in name else f"{having_sheets[0]}={name}"
            for name in names
        ]
    sheets = parse_roles("--sheet", given)
    for role in sheets.keys() - set(having_sheets):
        raise InputError(f"--sheet {role}={sheets[role]} is given, but that input has no sheets. Leave it out.")
    return sheets


def parse_systems(given: Roles) -> dict[str, str]:
    """The coordinate system of each table. A bare code is for those that are not named."""
    if isinstance(given, Mapping):
        return parse_roles("--crs", given)
    codes = list(map(str, as_list(given)))
    named = [code for code in codes if code.partition("=")[0].strip().lower() in ROLES["--crs"]]
    bare = [f"{role}={code}" for code in codes if code not in named for role in ROLES["--crs"]]
    return parse_roles("--crs", bare) | parse_roles("--crs", named)


def parse_blank_capacity(given: object) -> float | None:
    """Infinity for none, and NaN for skip."""
    if given is None:
        return None
    with suppress(InputError):
        return math.nan if str(given).strip().lower() == "skip" else parse_amount("", given, unlimited=True)
    raise InputError(f"--blank-capacity is {given}. Give a number, none for no limit, or skip to leave the site out.")


def parse_no_route(given: object) -> float | None:
    if given is None:
        return None
    with suppress(ValueError):
        if math.isfinite(value := float(str(given))):
            return value
    raise InputError(
        f"--no-route is {given}. Give the number that the file has for it; NA, NaN and inf need no option."
    )


def as_list(given: Any) -> list[Any]:
    """An option that may be left out, given once or given many times."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]

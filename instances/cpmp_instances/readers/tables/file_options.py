"""The options for reading one file, checked and brought into one form."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_MAGNITUDE
from cpmp_instances.options import OPTIONS, Roles, flag_of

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


def parse_amount(option: str, given: object, unlimited: bool = False) -> float | None:
    """One value for all places. Where `unlimited`, "none" is infinity."""
    if given is None:
        return None
    try:
        value = math.inf if str(given).strip().lower() == "none" else float(str(given))
    except ValueError:
        value = math.nan
    if not (0 <= value <= MOST_MAGNITUDE or (unlimited and value == math.inf)):
        raise InputError(f"{option} is {given}. Give one number, zero or more{', or none' * unlimited}.")
    return value

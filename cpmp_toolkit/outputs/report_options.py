"""The options that shape a report, declared once for every command and every format."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from cpmp_instances.errors import InputError
from cpmp_toolkit.outputs.atomic import PathLike, Paths, as_paths

if TYPE_CHECKING:
    from cpmp_toolkit.results.result import Result

COLOUR_BY = ("site", "distance", "use")
OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_HOST = re.compile(r"[A-Za-z0-9.-]+(:\d+)?")
"""A host that can stand in a content security policy, and add nothing else to it."""


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """How a plan is shown. None of these options changes the plan."""

    title: str | None = None
    within: float | str | Iterable[float | str] = ()
    """Distances for which the share of the demand in reach is given. Without any, round ones are chosen."""
    background: Paths | None = None
    """GIS layers to draw behind the map."""
    colour_by: str | None = None
    """One of `COLOUR_BY`. Without it a map is coloured by site, or by what changes from the baseline."""
    basemap: bool = False
    """Whether the page asks a server for tiles to put behind its map."""
    tiles: str | None = None
    """The address of the tiles, with {z}, {x} and {y}. Giving one turns `basemap` on."""
    baseline: Result | PathLike | None = None
    """Today's plan, which may break any rule."""

    def __post_init__(self) -> None:
        if not isinstance(self.title, str | None):
            raise InputError(f"The title is {self.title!r}. Give text.")
        if self.colour_by not in (None, *COLOUR_BY):
            raise InputError(f"colour_by is {self.colour_by!r}. Give one of {', '.join(COLOUR_BY)}.")
        one = isinstance(self.within, str) or not isinstance(self.within, Iterable)
        object.__setattr__(self, "within", () if self.within is None else (self.within,) if one else tuple(self.within))  # type: ignore[arg-type]
        object.__setattr__(self, "background", tuple(as_paths(self.background)))
        if self.tiles is not None:
            _check_tiles(self.tiles)
            object.__setattr__(self, "basemap", True)

    @property
    def backgrounds(self) -> list[Path]:
        return as_paths(self.background)

    @property
    def inputs(self) -> list[PathLike]:
        """The files that these options read, which no output may replace."""
        return [*self.backgrounds, *([self.baseline] if isinstance(self.baseline, str | os.PathLike) else [])]

    @property
    def tile_url(self) -> str:
        """Empty if the page is to ask for no tiles."""
        return (self.tiles or OSM_TILES) if self.basemap else ""


def _check_tiles(url: str) -> None:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and bool(_HOST.fullmatch(parts.netloc))
    except (ValueError, AttributeError):
        usable = False
    if not usable or not all(part in url for part in ("{z}", "{x}", "{y}")):
        raise InputError(
            f"--tiles {url!r} is no address of tiles. Give one host, and {{z}}, {{x}} and {{y}} after it, "
            "as in https://tiles.example.org/{z}/{x}/{y}.png."
        )


PLAIN = ReportOptions()
"""No option given."""

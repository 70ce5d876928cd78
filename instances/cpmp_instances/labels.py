"""What an instance carries for people, apart from its numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from cpmp_instances.arrays import Floats
from cpmp_instances.streets.street_map import StreetMap


class Column(Protocol):
    """A column of the input that plays no role. It stays packed until an output asks for it."""

    def tolist(self) -> list[Any]:
        """Text; or, where the whole column is plain numbers, those, with None for an empty cell."""


class InputFile(NamedTuple):
    path: Path
    """Absolute."""
    digest: str
    """Of the content. Empty for a pipe, which cannot be read twice."""


class Origin(NamedTuple):
    """What `read_instance` needs to read the same instance again."""

    inputs: Mapping[str, InputFile]
    """By the option that names each; the customers are under "instance"."""
    options: Mapping[str, Any]
    """The other options that were given, as values that JSON and TOML can hold."""


class StandIn(NamedTuple):
    """The distances of a file that may stand for "no route". They count as distances, and a plan may use them."""

    file: str
    least: float
    most: float


@dataclass(frozen=True, eq=False)
class Labels:
    """What people need and solvers never see: names, places on a map and how the input was read."""

    customer_ids: Sequence[str] | None = None
    site_ids: Sequence[str] | None = None
    customer_points: Floats | None = None
    """Rows of (x, y), which is (longitude, latitude) if `geographic`."""
    site_points: Floats | None = None
    geographic: bool = False
    crs: str | None = None
    """The coordinate system of planar points, where the input named one."""
    unit: str = ""
    """The unit of distance, such as "m"; empty if the input does not say."""
    notes: tuple[str, ...] = ()
    """One line for each choice made in reading, such as which column was taken as what."""
    customer_names: Sequence[str] | None = None
    """What outputs call the places, where that is not their id. Names may repeat."""
    site_names: Sequence[str] | None = None
    demand_is_people: bool = False
    """Whether the column of the demands has a name such as "population"."""
    customer_columns: Mapping[str, Column] = field(default_factory=dict)
    site_columns: Mapping[str, Column] = field(default_factory=dict)
    customer_shapes: NDArray[Any] | None = None
    """Shapely geometries in the system of the points, where the customers came as polygons."""
    streets: StreetMap | None = None
    """The street map that the distances were measured on."""
    left_out_sites: Sequence[str] = ()
    """The ids of sites that the input lists and the instance lacks, as after --exclude."""
    stand_in: StandIn | None = None
    numbered_before: tuple[str, ...] = ()
    """Holds "customer" or "site" where the ids are a column that only another file showed to be the key.

    Release 0.1 called those places by their row numbers, and so do the plans that it stored.
    """
    origin: Origin | None = None
    """None unless every input is a file."""

    @property
    def has_points(self) -> bool:
        return self.customer_points is not None and self.site_points is not None

    @property
    def is_on_earth(self) -> bool:
        return self.has_points and (self.geographic or self.crs is not None)

"""What an instance carries for people, apart from its numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from cpmp_instances.arrays import Floats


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

    @property
    def has_points(self) -> bool:
        return self.customer_points is not None and self.site_points is not None

    @property
    def is_on_earth(self) -> bool:
        return self.has_points and (self.geographic or self.crs is not None)

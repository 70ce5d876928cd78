"""Moved to `outputs.pictures`."""

from cpmp_toolkit.outputs.pictures.lettering import as_typed
from cpmp_toolkit.outputs.pictures.picture import save

__all__ = ["as_typed", "save"]

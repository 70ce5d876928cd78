"""Optional dependencies, imported when first needed."""

from __future__ import annotations

import importlib
from types import ModuleType

from cpmp_instances.errors import InputError


def require(module: str, extra: str) -> ModuleType:
    """Import a module that comes with one of the package's extras, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'This needs {module.partition(".")[0]}, from the extra "{extra}". '
            f'In the project\'s folder, run: pip install ".[{extra}]"'
        ) from error

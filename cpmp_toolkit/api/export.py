"""The model as a file, for another solver."""

from __future__ import annotations

import os
from pathlib import Path

from cpmp_instances.errors import InputError
from cpmp_instances.instance import Instance
from cpmp_models.whole import WRITERS, refuse_if_too_large, write_model
from cpmp_toolkit.api.solve import with_fewest_sites
from cpmp_toolkit.outputs import atomic
from cpmp_toolkit.results.solution_input import require_instance


def export(instance: Instance, output: str | os.PathLike[str]) -> None:
    """Write the model, with any variants, to an .lp or .mps file, whole or not at all.

    With `-p least` the fewest sites are searched for first, and the model is the one for that many.
    """
    check_model_path(Path(output), [])
    cure = "Forbid far pairs with --max-distance, or solve it here with --method exact."
    refuse_if_too_large(require_instance(instance), "The model", cure)
    instance = with_fewest_sites(instance)
    with atomic.replacing(output) as draft:
        write_model(instance, draft)


def check_model_path(path: Path, inputs: list[Path]) -> None:
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"{path}: the extension picks the format of the model. Use {' or '.join(WRITERS)}.")
    atomic.check_writable(path, inputs)

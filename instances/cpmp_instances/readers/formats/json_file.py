"""JSON text, within the limit on nesting."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_NESTING, refuse_above
from cpmp_instances.readers.formats.text import PIECE

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def parse_json(name: str, text: str) -> Any:
    refuse_above(MOST_NESTING, _nesting(text.encode()), name, "levels of brackets")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}.\nExport or save it again.") from error


def _nesting(data: bytes) -> int:
    """The greatest depth of brackets outside strings, or the first depth seen above the limit."""
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    deepest = depth = quotes = 0
    for start in range(0, len(marks), PIECE):
        codes = np.frombuffer(marks[start : start + PIECE], np.uint8)
        opened = quotes + np.cumsum(codes == ord('"'))
        steps = np.isin(codes, list(b"[{")).astype(np.int64) - np.isin(codes, list(b"]}"))
        depths = depth + np.cumsum(steps * (opened % 2 == 0))
        deepest, depth, quotes = max(deepest, int(depths.max())), int(depths[-1]), int(opened[-1])
        if deepest > MOST_NESTING:
            break
    return deepest

"""Users' text in matplotlib: shown as it was typed, measured, cut short and wrapped."""

from __future__ import annotations

import re
import warnings
from functools import cache
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from cpmp_toolkit.outputs.maps.fonts import families_for

Style = dict[str, Any]


def as_typed(*texts: str) -> Style:
    """The properties under which matplotlib shows users' text as it is."""
    return {"fontfamily": families_for("".join(texts)), "parse_math": False, "usetex": False}


def width_of(text: str, size: float, style: Style) -> float:
    """In points, without kerning."""
    families = tuple(style["fontfamily"])
    return size * sum(_advance(letter, families) for letter in text)


@cache
def _advance(letter: str, families: tuple[str, ...]) -> float:
    font = FontProperties(family=list(families), size=100)
    with warnings.catch_warnings(action="ignore"):  # `families_for` has named the letters that are missing
        with_it, without = (text_to_path.get_text_width_height_descent(f"|{x}|", font, False)[0] for x in (letter, ""))
    return float(with_it - without) / 100


def fitted(text: str, width: float, size: float, style: Style) -> str:
    """Cut short in the middle, since names often differ only at one end."""
    kept = len(text)
    shown = text
    while kept > 1 and (needed := width_of(shown, size, style)) > width:
        kept = min(kept - 1, max(1, int(len(shown) * width / needed)))
        shown = text[: kept - kept // 3] + "…" + text[len(text) - kept // 3 :]
    return shown


def wrapped(text: str, width: float, size: float, style: Style) -> list[str]:
    """Broken at spaces, but not between a number and its metres, and inside a word that no line could hold."""
    lines, used = [""], 0.0
    for word in re.findall(r"[^ ]*\d k?m\b[^ ]* *|[^ ]+ *", text):
        for part in [word] if width_of(word, size, style) <= width else list(word):
            if lines[-1] and used + width_of(part.rstrip(), size, style) > width:
                lines, used = [*lines, ""], 0.0
            lines[-1] += part
            used += width_of(part, size, style)
    return [line.rstrip() for line in lines]

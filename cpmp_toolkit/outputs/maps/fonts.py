"""Fonts that hold the letters of users' names, Japanese above all, on a machine that has none."""

from __future__ import annotations

import base64
import io
import warnings
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from cpmp_instances.errors import InputWarning

BASE_FAMILY = "DejaVu Sans"
"""Comes with matplotlib."""
FIRST_CJK_CODE = 0x2E80


def japanese_font() -> Path | None:
    """IPAexGothic, from the `plot` extra. Importing its package would change the caller's matplotlib settings."""
    spec = find_spec("matplotlib_fontja")
    return next(Path(spec.origin).parent.glob("fonts/*.ttf"), None) if spec and spec.origin else None


def families_for(text: str) -> list[str]:
    """Font families for matplotlib that between them hold these letters. Warns of letters that none holds."""
    from matplotlib import font_manager

    manager, packaged = font_manager.fontManager, japanese_font()
    families = [BASE_FAMILY]
    missing = _not_in(manager.findfont(BASE_FAMILY), {letter for letter in text if not letter.isspace()})
    if missing and packaged and all(font.fname != str(packaged) for font in manager.ttflist):
        manager.addfont(packaged)
    upright = [font for font in manager.ttflist if font.style == "normal" and "Last Resort" not in font.name]
    for font in sorted(upright, key=lambda font: (font.fname != str(packaged), font.weight != 400, font.name)):
        if missing and (left := _not_in(font.fname, missing)) != missing:
            families.append(font.name)
            missing = left
    if missing:
        warnings.warn(
            f"No font here has the letters {' '.join(sorted(missing)[:10])}, so the picture shows boxes for them. "
            f"Install one that has, such as Noto Sans, and delete fontlist-*.json from matplotlib's cache folder.",
            InputWarning,
            stacklevel=2,
        )
    return families


def _not_in(font_file: str, letters: set[str]) -> set[str]:
    from matplotlib.font_manager import get_font

    with suppress(OSError, RuntimeError):  # a font that is gone or broken holds nothing
        held = get_font(font_file).get_charmap()
        return {letter for letter in letters if ord(letter) not in held}
    return letters


def embedded_font_rule(text: str) -> str:
    """CSS that gives a page its own Japanese letters. Empty if there are none, or no font."""
    codes, packaged = [code for code in map(ord, set(text)) if code >= FIRST_CJK_CODE], japanese_font()
    if not codes or packaged is None:
        return ""
    from fontTools import subset, ttLib

    packed = io.BytesIO()
    with ttLib.TTFont(packaged) as font:
        subsetter = subset.Subsetter(subset.Options(hinting=False, layout_features=[]))
        subsetter.populate(unicodes=codes)
        subsetter.subset(font)
        font.save(packed)
    source = f"data:font/ttf;base64,{base64.b64encode(packed.getvalue()).decode()}"
    return f'@font-face {{ font-family: "Embedded"; src: url({source}); unicode-range: U+{FIRST_CJK_CODE:X}-10FFFF; }}'

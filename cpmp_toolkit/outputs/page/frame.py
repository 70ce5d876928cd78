"""One HTML file with its style, scripts and data. Its policy lets it load nothing but the tiles that were asked for."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import urlsplit

from cpmp_toolkit.outputs.maps.fonts import embedded_font_rule
from cpmp_toolkit.outputs.words import Fact


def write_page(
    path: Path, name: str, title: str, parts: dict[str, str], data: Any, scripts: Sequence[str] = (), tiles: str = ""
) -> None:
    """Fill `web/NAME.html` with these parts, which are HTML already, and run `web/NAME.js` on the data."""
    script = "\n".join(_asset(f"{part}.js") for part in ("common", "table", "charts", *scripts, name))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    images = f"data: {urlsplit(tiles).scheme}://{urlsplit(tiles).netloc}" if tiles else "data:"
    body = Template(_asset(f"{name}.html")).substitute(parts)
    # With no "<" left in the data, no id can end the script element that holds it.
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    page = Template(_asset("frame.html")).substitute(
        policy=f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; font-src data:; "
        f"img-src {images}",
        title=escape(title),
        style=_asset("page.css") + embedded_font_rule(title + body + text),
        body=body,
        data=text,
        script=script,
    )
    path.write_text(page, encoding="utf-8", errors="replace", newline="")


def listed(facts: Sequence[Fact]) -> str:
    return "\n".join(f"<div><dt>{escape(fact.name)}</dt><dd>{escape(fact.text)}</dd></div>" for fact in facts)


def _asset(name: str) -> str:
    return (files(__package__) / "web" / name).read_text(encoding="utf-8")

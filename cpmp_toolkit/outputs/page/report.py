"""The report as one HTML file. Its scripts are in `web`, and its policy lets it load nothing but asked-for tiles."""

from __future__ import annotations

import base64
import hashlib
import json
import math
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.distances import EARTH_RADIUS_M
from cpmp_toolkit.outputs.detours import detours
from cpmp_toolkit.outputs.maps.colours import PALETTE, cluster_colours
from cpmp_toolkit.outputs.maps.fonts import embedded_font_rule
from cpmp_toolkit.outputs.maps.places import as_given, closed_sites, in_degrees, in_one_piece
from cpmp_toolkit.outputs.words import Fact, counted, findings, objective_unit, settings
from cpmp_toolkit.results.figures import Plan, plain
from cpmp_toolkit.results.result import Result

TILE_URL = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
MERCATOR_LIMIT = 85.051
"""The latitude at which the tiles end."""
POSITION_DIGITS = 8
"""Of the map's width. More would only make the file larger."""


def write(result: Result, path: Path, basemap: bool = False) -> None:
    plan, instance = Plan(result), result.instance
    data = {
        "unit": instance.labels.unit,
        "objectiveUnit": objective_unit(instance),
        "sites": {name: plain(column) for name, column in plan.sites.items()},
        "customers": {
            "id": list(instance.customer_ids),
            "slot": plan.slots.tolist(),
            "distance": _short(plan.distances),
            "demand": _short(instance.demands),
        },
        "detours": _detours(plan),
        "history": _history(result),
        "map": _map(plan, basemap) if instance.labels.has_points else None,
    }
    title = f"{counted(plan.p, 'open site')} for {counted(instance.n, 'customer')}"
    status, *figures = findings(plan)
    parts = {
        "status": escape(status.text.capitalize()),
        "figures": listed(figures),
        "settings": listed(settings(result)),
    }
    write_page(path, "report", title, parts, data, ("tiles", "painter", "map"), TILE_URL if basemap else "")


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
        style=_asset("page.css") + embedded_font_rule(body + text),
        body=body,
        data=text,
        script=script,
    )
    path.write_text(page, encoding="utf-8", newline="")


def listed(facts: Sequence[Fact]) -> str:
    return "\n".join(f"<div><dt>{escape(fact.name)}</dt><dd>{_value(fact)}</dd></div>" for fact in facts)


def _value(fact: Fact) -> str:
    return f"{escape(fact._replace(unit='').text)} <small>{escape(fact.unit)}</small>"


def _asset(name: str) -> str:
    return (files(__package__) / "web" / name).read_text(encoding="utf-8")


def _short(values: Floats) -> list[float]:
    """With more digits than the page shows, and fewer than a float has."""
    return [float(f"{value:.10g}") for value in values.tolist()]


def _detours(plan: Plan) -> dict[str, Any]:
    found = detours(plan)
    return {"customer": found.customers.tolist(), "slot": found.slots.tolist(), "distance": _short(found.distances)}


def _history(result: Result) -> list[tuple[float, float | None, float | None]]:
    if not result.history:
        return []
    return [*result.history, (max(result.seconds, result.history[-1].seconds), result.objective, result.lower_bound)]


def _map(plan: Plan, basemap: bool) -> dict[str, Any]:
    """Positions with y running down. Those on Earth are in Web Mercator, where the world is the unit square."""
    places = in_one_piece(in_degrees(plan.instance) if basemap else as_given(plan.instance))
    closed = closed_sites(plan, places)
    groups = {
        "customers": places.customers,
        "sites": places.sites[plan.result.open_sites],
        "closed": places.sites[closed],
    }
    groups = {name: _mercator(points) if places.geographic else points * [1, -1] for name, points in groups.items()}
    width = float(np.ptp(np.concatenate(list(groups.values())), axis=0).max())
    decimals = POSITION_DIGITS - math.floor(math.log10(width or 1))
    return {
        **{name: points.round(decimals).T.tolist() for name, points in groups.items()},
        "closedIds": [plan.instance.site_ids[j] for j in closed.tolist()],
        "colours": cluster_colours(plan, places).tolist(),
        "palette": PALETTE,
        "equator": 2 * math.pi * EARTH_RADIUS_M if places.geographic else None,
        "tiles": TILE_URL if basemap else None,
    }


def _mercator(points: Floats) -> Floats:
    latitudes = np.radians(np.clip(points[:, 1], -MERCATOR_LIMIT, MERCATOR_LIMIT))
    return np.column_stack([0.5 + points[:, 0] / 360, 0.5 - np.arcsinh(np.tan(latitudes)) / (2 * math.pi)])

"""The report as a page. Its sentences are HTML, and the scripts in `web` draw its map, tables and charts."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from cpmp_instances.streets.street_map import OSM_CREDIT, OSM_CREDIT_URL
from cpmp_toolkit.outputs.content.report import Report
from cpmp_toolkit.outputs.content.sections import method_section, sections
from cpmp_toolkit.outputs.content.tables import NO_SITE, Section, Spread
from cpmp_toolkit.outputs.page.frame import listed, write_page
from cpmp_toolkit.outputs.page.map_data import map_data
from cpmp_toolkit.outputs.page.table_data import short, table_data
from cpmp_toolkit.outputs.words import headline, objective_unit
from cpmp_toolkit.results.result import Result

OSM_LINK = f'<a href="{OSM_CREDIT_URL}" rel="noreferrer">{OSM_CREDIT}</a>'


def write(report: Report, path: Path) -> None:
    plan, instance, parts, method = report.plan, report.plan.instance, sections(report), method_section(report)
    data = {
        "unit": instance.labels.unit,
        "objectiveUnit": objective_unit(instance),
        "names": {"customer": plan.customer_names.tolist(), "site": plan.site_names.tolist(), "noSite": NO_SITE},
        "tables": {part.key: table_data(part.table, part.rows_on_paper) for part in parts if part.table},
        "spreads": {part.key: _spread(part.spread) for part in parts if part.spread},
        "history": _history(report.result),
        "map": map_data(report) if instance.labels.has_points else None,
    }
    html = {
        "lead": "".join(f"<p>{escape(paragraph)}</p>" for paragraph in report.lead),
        "headline": listed(headline(plan, report.within)),
        "exceptions": listed(report.exceptions),
        "proof": escape(report.proof),
        "credit": OSM_LINK if report.credit == OSM_CREDIT else escape(report.credit),
        "tiles_credit": OSM_LINK if report.options.basemap else "",
        "sections": "\n".join(map(_section, parts)),
        "method_title": escape(method.title),
        "method": listed(method.facts),
    }
    scripts = ("tiles", "shapes", "labels", "painter", "describe", "gestures", "map")
    write_page(path, "report", report.title, html, data, scripts, report.options.tile_url)


def _section(part: Section) -> str:
    """An empty element stands for the table and for the chart."""
    inner = [f"<h2>{escape(part.title)}</h2>", *(f"<p>{escape(note)}</p>" for note in part.notes)]
    inner += [f'<div id="{part.key}" class="table"></div>'] if part.table else []
    inner += [f'<dl class="facts">{listed(part.facts)}</dl>'] if part.facts else []
    inner += [f'<div id="{part.key}-spread" class="chart"></div>'] if part.spread else []
    screen_only = "" if part.rows_on_paper else ' class="screen-only"'
    return f'<section id="{part.key}-section"{screen_only}>{"".join(inner)}</section>'


def _spread(spread: Spread) -> dict[str, Any]:
    before = None if spread.people_before is None else short(spread.people_before)
    return spread._asdict() | {"people": short(spread.people), "people_before": before}


def _history(result: Result) -> list[tuple[float, float | None, float | None]]:
    if not result.history:
        return []
    return [*result.history, (max(result.seconds, result.history[-1].seconds), result.objective, result.lower_bound)]

"""A result in plain words, the same in the terminal, the workbook, the picture and the page."""

from __future__ import annotations

import math
import re
from decimal import ROUND_CEILING, Context
from itertools import compress
from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats
from cpmp_instances.distances import PointDistances
from cpmp_instances.instance import Instance
from cpmp_toolkit.results.figures import Plan, is_weighted
from cpmp_toolkit.results.result import Result
from cpmp_toolkit.version import VERSION

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Fact(NamedTuple):
    name: str
    value: str | float
    unit: str = ""

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else f"{number(self.value)} {self.unit}".rstrip()


def number(value: float) -> str:
    """To two decimals, or to four significant digits where those say more. Whole numbers stay whole."""
    if math.isnan(value):
        return "-"
    if abs(value) >= 1e15 or abs(value) < 10:
        return f"{value:.4g}"
    return f"{value:,.0f}" if value == int(value) else f"{value:,.2f}"


def numbers(column: Floats) -> list[str]:
    """Written alike, so that their decimal points line up."""
    if (column % 1 > 0).any() and 10 <= np.nanmax(column) < 1e15:
        return ["-" if math.isnan(value) else f"{value:,.2f}" for value in column.tolist()]
    return [number(value) for value in column.tolist()]


def percent_at_most(percent: float) -> str:
    """Rounded up, so that a guarantee stays true."""
    digits = Context(prec=2 if percent < 10 else 3, rounding=ROUND_CEILING)
    return f"{digits.create_decimal(f'{percent:.12g}').normalize():,f}%"


def printable(text: str) -> str:
    """Users' text on one line, with the characters that would steer a terminal spelled out."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def status_in_words(result: Result) -> str:
    if result.status == "infeasible":
        return "infeasible: it is proven that there is no solution"
    if result.objective is None:
        return "unknown: no solution was found, and there is no proof that none exists"
    if result.status == "optimal":
        return "optimal: it is proven that no solution is better"
    if not result.lower_bound:
        return "feasible, with no proof of how near the optimum it is"
    # As a share of the bound: the optimum may be that low. `gap_percent` is a share of the objective.
    excess = max(0.0, 100 * (result.objective - result.lower_bound) / result.lower_bound)
    return f"feasible, at most {percent_at_most(excess)} above the optimum"


def weight_name(instance: Instance) -> str:
    """What multiplies a distance in the objective; empty if nothing does."""
    if not is_weighted(instance):
        return ""
    return "demand" if (instance.weights == instance.demands).all() else "weight"


def objective_unit(instance: Instance) -> str:
    weight, unit = weight_name(instance), instance.labels.unit
    return f"{weight} × {unit or 'distance'}" if weight else unit


def findings(plan: Plan) -> list[Fact]:
    """What was found."""
    result, instance, unit = plan.result, plan.instance, plan.instance.labels.unit
    facts = [Fact("Status", status_in_words(result))]
    if result.objective is None:
        return facts
    weight = weight_name(instance)
    total_unit = f"({objective_unit(instance)})" if weight else unit
    facts.append(Fact("Objective", result.objective, total_unit))
    if result.lower_bound is not None:
        facts.append(Fact("Lower bound", result.lower_bound, total_unit))
    weighting = f" (weighted by {weight})" if weight else ""
    return [
        *facts,
        Fact("Mean distance", plan.mean_distance, (unit + weighting).strip()),
        Fact("Longest distance", plan.longest_distance, unit),
    ]


def problem_in_words(result: Result) -> str:
    instance = result.instance
    return f"{counted(instance.n, 'customer')}, {counted(instance.m, 'candidate site')}, p = {instance.p:,}"


def search_in_words(result: Result) -> str:
    """Empty for a solution that was read from a table."""
    if not result.method:
        return ""
    stop = f", stopped by {result.stopped_by}" if result.stopped_by not in ("", "finished") else ""
    return f"{result.method}, seed {result.seed}, {result.seconds:.2f} s{stop}"


def how_read(instance: Instance) -> list[Fact]:
    notes = [Fact("" if k else "Input", printable(note)) for k, note in enumerate(instance.labels.notes)]
    return [*notes, Fact("Distance unit", instance.labels.unit or "that of the input")]


def settings(result: Result) -> list[Fact]:
    """What was asked for and how the input was read: enough to defend the plan and to repeat the run."""
    instance = result.instance
    facts = [Fact("Problem", problem_in_words(result)), Fact("Total demand", float(instance.demands.sum()))]
    facts += how_read(instance)
    if isinstance(instance.distances, PointDistances):
        facts.append(Fact("Metric", instance.distances.metric))
    if math.isfinite(instance.max_distance):
        facts.append(Fact("Distance limit", instance.max_distance, instance.labels.unit))
    if instance.required.any():
        facts.append(Fact("Required sites", ", ".join(compress(instance.site_ids, instance.required))))
    if instance.self_assign:
        facts.append(Fact("Self-assignment", "an open site serves its own node"))
    if result.method:
        facts.append(Fact("Search", search_in_words(result)))
    given = {name: value for name, value in result.options.items() if value is not None and value is not False}
    if given:
        facts.append(Fact("Options", ", ".join(f"{name} = {value}" for name, value in given.items())))
    return [*facts, Fact("Written by", f"cpmp-toolkit {VERSION}")]


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

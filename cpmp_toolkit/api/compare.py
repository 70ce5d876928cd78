"""How much better than today? Sets two plans of one instance side by side."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

from cpmp_instances.instance import Instance
from cpmp_toolkit.outputs.atomic import PathLike, Paths, as_paths
from cpmp_toolkit.outputs.formats import check_outputs, write_output, write_outputs
from cpmp_toolkit.outputs.report_options import PLAIN, ReportOptions
from cpmp_toolkit.outputs.terminal import comparison_summary
from cpmp_toolkit.results.any_plan import as_baseline, as_plan
from cpmp_toolkit.results.comparison import Comparison
from cpmp_toolkit.results.figures import Plan
from cpmp_toolkit.results.reach import Within, within_distances
from cpmp_toolkit.results.solution_input import Given, require_instance


@dataclass(frozen=True, eq=False, kw_only=True)
class CompareResult(Comparison):
    """`before` and `after` hold the figures of each plan. `sites` and `customers` are tables: dicts of columns."""

    stopped_by: str = "finished"
    """Or "interrupt", if Ctrl-C came while the outputs were written."""
    failures: tuple[str, ...] = ()
    """A line for each output that could not be written."""
    options: ReportOptions = PLAIN

    def summary(self) -> str:
        """The text that `cpmp compare` prints."""
        return comparison_summary(self, self.options.title)

    def save(self, path: PathLike) -> None:
        """Write the later plan beside the earlier one, whole or not at all. The extension picks the format."""
        write_output(self.after.result, path, self.options)


def compare(
    instance: Instance,
    before: Given,
    after: Given,
    *,
    output: Paths | None = None,
    title: str | None = None,
    within: Within = (),
    background: Paths | None = None,
    colour_by: str | None = None,
    basemap: bool = False,
    tiles: str | None = None,
) -> CompareResult:
    """Compare two plans, each a path, a Result, a Solution or an array. Either may break rules or have another p."""
    within = () if within is None else within
    options = ReportOptions(
        title=title, within=within, background=background, colour_by=colour_by, basemap=basemap, tiles=tiles
    )
    paths, plans = as_paths(output), [plan for plan in (before, after) if isinstance(plan, str | os.PathLike)]
    check_outputs(paths, plans, require_instance(instance), options)
    earlier, later = Plan(as_baseline(instance, before)), Plan(as_plan(instance, after))
    options = replace(options, baseline=earlier.result)
    distances = within_distances(later, options.within)
    batch = write_outputs(later.result, paths, options)
    stopped_by = "interrupt" if batch.interrupted else "finished"
    return CompareResult(
        earlier, later, distances, stopped_by=stopped_by, failures=tuple(batch.failures), options=options
    )

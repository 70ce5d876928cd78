"""Results for people: the summary, tables, GIS layers, pictures and the page."""

from cpmp_toolkit.outputs.formats import check_outputs, plot, write_output, write_outputs
from cpmp_toolkit.outputs.terminal import summary

__all__ = ["check_outputs", "plot", "summary", "write_output", "write_outputs"]

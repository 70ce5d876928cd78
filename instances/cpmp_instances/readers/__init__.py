"""From a user's files and DataFrames to an Instance."""

from cpmp_instances.readers.instance_reader import read_instance
from cpmp_instances.readers.solution_table import read_assignment_table, read_plan_table

__all__ = ["read_assignment_table", "read_instance", "read_plan_table"]

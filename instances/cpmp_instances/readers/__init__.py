"""From a user's files and DataFrames to an Instance."""

from cpmp_instances.readers.assignment import read_assignment_table
from cpmp_instances.readers.reading import read_instance

__all__ = ["read_assignment_table", "read_instance"]

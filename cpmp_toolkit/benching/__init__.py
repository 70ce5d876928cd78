"""The paper's protocol: seeded trials of each method on each instance, and their gaps to a reference."""

from cpmp_toolkit.benching.protocol import bench
from cpmp_toolkit.benching.results import BenchResult

__all__ = ["BenchResult", "bench"]

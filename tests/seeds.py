"""How many random problems a property test tries."""

import os


def seeds(usual):
    """CPMP_SEEDS=2000 makes every such test a long one."""
    return range(int(os.environ.get("CPMP_SEEDS", usual)))

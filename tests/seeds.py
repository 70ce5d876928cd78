"""How many random problems a property test tries."""

import os


def seeds(usual):
    """`usual` is a number or the seeds themselves. CPMP_SEEDS=2000, or 500:2000, makes every such test a long one."""
    if "CPMP_SEEDS" in os.environ:
        return range(*map(int, os.environ["CPMP_SEEDS"].split(":")))
    return range(usual) if isinstance(usual, int) else usual

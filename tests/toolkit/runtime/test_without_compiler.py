import os
import subprocess
import sys

import pytest

from cpmp_toolkit import generate, solve

PROGRAM = """
from cpmp_toolkit import generate, solve
result = solve(generate(12, 3), "exact", threads=1)
print(result.status, result.objective)
"""


def test_with_numba_switched_off_the_search_proves_the_optimum_of_the_mip():
    command, environment = [sys.executable, "-W", "error", "-c", PROGRAM], os.environ | {"NUMBA_DISABLE_JIT": "1"}
    status, objective = subprocess.check_output(command, env=environment, text=True).split()
    assert status == "optimal"
    assert float(objective) == pytest.approx(solve(generate(12, 3), "mip", cold=True).objective)

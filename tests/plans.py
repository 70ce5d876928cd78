"""Results made without a search, for the tests of the outputs."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cpmp_instances.check import check
from cpmp_instances.distances import PointDistances
from cpmp_instances.instance import Instance
from cpmp_instances.labels import Labels
from cpmp_toolkit.results.result import Progress, Result

CUSTOMERS = ("</script><b>", "=1+1", "007", "七尾町", "<r>x</r>", "'=1+1")
SITES = ("[red]", "$x^2$", "山王小学校", "@closed")


def result_of(instance, open_sites, assignment, **fields):
    open_sites, assignment = np.array(open_sites), np.array(assignment)
    verdict = check(instance, assignment, open_sites)
    assert verdict.feasible, verdict.violations
    found = {"status": "feasible", "objective": verdict.objective, "lower_bound": None, "seconds": 2.0}
    return Result(instance=instance, open_sites=open_sites, assignment=assignment, **found | fields)


def small_result(weighted=False, **labels):
    """Distances 3, 4, 5, 12, 5 and 0, and loads 30, 120 and 60. The fourth customer passes the first site, 8 away."""
    customers = np.array([[0, 3], [4, 0], [20, 5], [8, 0], [23, 4], [20, 20]], float)
    sites = np.array([[0, 0], [20, 0], [20, 20], [0, 20]], float)
    demands = np.array([10.0, 20, 30, 40, 50, 60])
    instance = Instance(
        PointDistances(customers, sites),
        demands,
        np.array([40, 120, np.inf, 5]),
        3,
        demands if weighted else np.ones(6),
        np.zeros(4),
        np.full(4, -1),
        labels=replace(Labels(CUSTOMERS, SITES, customers, sites, unit="km", notes=("<i>人口 as demand",)), **labels),
    )
    history = (Progress(0.1, 40.0, None), Progress(0.5, 40.0, 20.0), Progress(1.0, 29.0, 28.0))
    return result_of(instance, [0, 1, 2], [0, 0, 1, 1, 1, 2], lower_bound=28.0, method="ga", seed=7, history=history)


def scattered_result(n, p, seed=0):
    """Every customer at the nearest of the first p."""
    points = np.random.default_rng(seed).uniform(0, 1000, (n, 2))
    labels = Labels(customer_points=points, site_points=points)
    ones, distances = np.ones(n), PointDistances(points, points)
    instance = Instance(distances, ones, n * ones, p, ones, np.zeros(n), np.full(n, -1), labels=labels)
    return result_of(instance, np.arange(p), KDTree(points[:p]).query(points)[1])


def unsolved(result, status="infeasible"):
    nothing = np.empty(0, np.int64)
    found = {"status": status, "objective": None, "lower_bound": None, "reason": "Demand is 210.\nRaise p."}
    return Result(instance=result.instance, seconds=0.0, open_sites=nothing, assignment=nothing, **found)

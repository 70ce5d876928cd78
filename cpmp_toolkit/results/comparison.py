"""Two plans for the same customers, side by side: which sites change, who moves, and who is better or worse off."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.solution import SHARE_TOLERANCE
from cpmp_toolkit.results.any_plan import as_baseline
from cpmp_toolkit.results.figures import SAME_DISTANCE, Columns, Plan, at_slots, ratio, sums, texts
from cpmp_toolkit.results.reach import Within, within_distances
from cpmp_toolkit.results.solution_input import Given


@dataclass(frozen=True, eq=False)
class Comparison:
    """Sites are joined by their ids, since the instance of `before` may have some that the other excludes."""

    before: Plan
    after: Plan
    within: tuple[float, ...] = ()

    @cached_property
    def site_slots(self) -> tuple[Ints, Ints]:
        """For each row of `sites`, the slot before and the slot after; -1 where the site is closed."""
        before, after = ({site: k for k, site in enumerate(plan.sites["site"])} for plan in (self.before, self.after))
        pairs = [(-1, k) for site, k in after.items() if site not in before]
        pairs += [(before[site], k) for site, k in after.items() if site in before]
        pairs += [(k, -1) for site, k in before.items() if site not in after]
        slots = np.array(pairs, np.int64).reshape(-1, 2)
        return slots[:, 0], slots[:, 1]

    @cached_property
    def sites(self) -> Columns:
        """A row for each site that is open in either plan: the opened, the kept, and then the closed."""
        before, after = self.site_slots

        def of_either(earlier: NDArray[Any], later: NDArray[Any]) -> NDArray[Any]:
            return np.where(after >= 0, later[after], earlier[before])

        return {
            "site": of_either(self.before.sites["site"], self.after.sites["site"]),
            "name": of_either(self.before.site_names, self.after.site_names),
            "change": np.where(before < 0, "opened", np.where(after < 0, "closed", "kept")).astype(object),
            "capacity": of_either(self.before.sites["capacity"], self.after.sites["capacity"]),
            "load_before": np.where(before >= 0, self.before.loads[before], np.nan),
            "load_after": np.where(after >= 0, self.after.loads[after], np.nan),
        }

    @cached_property
    def _staying_shares(self) -> Floats:
        """For each trip of the earlier plan, the share of its customer that the later plan sends the same way."""
        count = len(self.site_slots[0]) + 1
        keys = []
        for plan, slots in zip((self.before, self.after), self.site_slots, strict=True):
            row_of = np.full(plan.p + 1, count - 1)  # slot -1, the unserved, has the last place
            row_of[slots[slots >= 0]] = np.flatnonzero(slots >= 0)
            keys.append(plan.trips.customers * count + row_of[plan.trips.slots])
        _, earlier, later = np.intersect1d(keys[0], keys[1], return_indices=True)
        staying = np.zeros(len(keys[0]))
        staying[earlier] = np.minimum(self.before.trips.shares[earlier], self.after.trips.shares[later])
        return staying

    @cached_property
    def moved_shares(self) -> Floats:
        """For each customer, the share that changes its site, gains one or loses one."""
        moving = 1 - sums(self.before.trips.customers, self._staying_shares, self.after.instance.n)
        return np.where(moving > SHARE_TOLERANCE, moving, 0.0)

    @cached_property
    def _distances(self) -> tuple[Floats, Floats]:
        return _mean_distances(self.before), _mean_distances(self.after)

    @cached_property
    def _outcomes(self) -> Ints:
        """For each customer, 1 if it is worse off and -1 if better. Being served counts before distance."""
        before, after = self._distances
        farther = np.where(np.abs(after - before) > SAME_DISTANCE * before, np.sign(after - before), 0)
        lost = self.after.unserved_shares - self.before.unserved_shares
        return np.where(np.abs(lost) > SHARE_TOLERANCE, np.sign(lost), farther).astype(np.int64)

    @property
    def moved(self) -> Ints:
        return np.flatnonzero(self.moved_shares)

    @property
    def better(self) -> Ints:
        """The customers who are better off, from the greatest gain down."""
        return self._by_change(-1)

    @property
    def worse(self) -> Ints:
        """The customers who are worse off: those who lose service, and then by the distance added."""
        return self._by_change(1)

    def _by_change(self, outcome: int) -> Ints:
        customers = np.flatnonzero(self._outcomes == outcome)
        served = (self.after.unserved_shares - self.before.unserved_shares)[customers] * self.after.people[customers]
        farther = np.nan_to_num(self._distances[1] - self._distances[0])[customers]
        return np.asarray(customers[np.lexsort((-outcome * farther, -outcome * served))])

    @property
    def moved_people(self) -> float:
        return self._people(self.moved)

    @property
    def better_people(self) -> float:
        return self._people(self.better)

    @property
    def worse_people(self) -> float:
        return self._people(self.worse)

    @property
    def worse_people_from_overloads(self) -> float:
        """Those of `worse_people` who leave an overloaded site, whose shorter trip may have led to no room."""
        trips = self.before.trips
        overloaded = np.isin(trips.slots, np.flatnonzero(self.before.overloads))
        leaving = self.before.people[trips.customers] * (trips.shares - self._staying_shares)
        return float(leaving[overloaded & (self._outcomes[trips.customers] > 0)].sum())

    def _people(self, customers: Ints) -> float:
        return float((self.after.people * self.moved_shares)[customers].sum())

    @cached_property
    def customers(self) -> Columns:
        """A row for each customer. One who is divided has the site of its largest share, and its mean distance."""
        before, after = self._distances
        return {
            "customer": texts(self.after.instance.customer_ids),
            "name": self.after.customer_names,
            "demand": self.after.instance.demands,
            "site_before": at_slots(self.before.site_names, self.before.slots),
            "site_after": at_slots(self.after.site_names, self.after.slots),
            "distance_before": before,
            "distance_after": after,
            "change": after - before,
            "outcome": texts(["better", "same", "worse"])[self._outcomes + 1],
        }


def comparison_of(after: Plan, baseline: Given, within: Within = ()) -> Comparison:
    """Set a plan beside today's, which may break any rule."""
    return Comparison(Plan(as_baseline(after.instance, baseline)), after, within_distances(after, within))


def _mean_distances(plan: Plan) -> Floats:
    trips, n = plan.served_trips, plan.instance.n
    return ratio(sums(trips.customers, trips.shares * trips.distances, n), sums(trips.customers, trips.shares, n))
